"""What the commands print: a file for each job, which all its attempts add to."""

from __future__ import annotations

import hashlib
import os
from contextlib import suppress
from io import FileIO
from pathlib import Path
from urllib.parse import quote

from ..journal.locks import lock

_TAIL_BYTES = 4096
_TAIL_LINES = 10
_LONGEST_NAME = 200


class Logs:
    """Jobs go by the ids that they have in the journal."""

    def __init__(self, journal: Path) -> None:
        self.folder = Path(f"{journal}.logs")
        self._attempt_begins: dict[str, int] = {}

    def path(self, id: str) -> Path:
        name = quote(id, safe="")
        if len(name) > _LONGEST_NAME:
            name = f"{name[:_LONGEST_NAME]}-{hashlib.sha256(id.encode()).hexdigest()[:16]}"
        return self.folder / f"{name}.log"

    def open(self, id: str) -> FileIO:
        """The output for a child, locked for as long as the child has it.

        Programs such as ssh and sudo close the journal's lock, but they keep their output.
        """
        file = FileIO(self.path(id), "a+")
        lock(file, shared=True)
        self._attempt_begins[id] = file.tell()
        return file

    def is_in_use(self, id: str) -> bool:
        try:
            with FileIO(self.path(id), "r+") as file:
                return not lock(file)
        except FileNotFoundError:
            return False

    def tail(self, id: str) -> list[str]:
        """The last lines of the last attempt."""
        with suppress(OSError), self.path(id).open("rb") as file:
            file.seek(max(self._attempt_begins[id], file.seek(0, os.SEEK_END) - _TAIL_BYTES))
            return file.read(_TAIL_BYTES).decode(errors="replace").splitlines()[-_TAIL_LINES:]
        return []

    def close(self, id: str) -> None:
        """Drops the log of an attempt that has ended, if it is empty."""
        del self._attempt_begins[id]
        with suppress(OSError):
            if (path := self.path(id)).stat().st_size == 0:
                path.unlink()
