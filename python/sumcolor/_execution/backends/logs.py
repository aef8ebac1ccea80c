"""What the commands print: a file for each job, which all its attempts add to."""

from __future__ import annotations

import os
from contextlib import suppress
from io import FileIO
from pathlib import Path

from ..journal.locks import lock, private

_TAIL_BYTES = 4096
_TAIL_LINES = 10


class Logs:
    """Jobs go by their positions, and files by their rows from 1, even if the jobs have ids."""

    def __init__(self, journal: Path) -> None:
        self.folder = Path(f"{journal}.logs")
        self._attempt_begins: dict[int, int] = {}

    def path(self, job: int) -> Path:
        return self.folder / f"{job + 1}.log"

    def prepare(self) -> None:
        self.folder.mkdir(0o700, exist_ok=True)
        with suppress(OSError):
            self.folder.chmod(0o700)

    def open(self, job: int) -> FileIO:
        """The output for a child, locked for as long as the child has it.

        Programs such as ssh and sudo close the journal's lock, but they keep their output.
        """
        file = FileIO(self.path(job), "a+", opener=private)
        lock(file, shared=True)
        self._attempt_begins[job] = file.tell()
        return file

    def is_in_use(self, job: int) -> bool:
        try:
            with FileIO(self.path(job), "r+") as file:
                return not lock(file)
        except FileNotFoundError:
            return False

    def any_in_use(self) -> bool:
        rows = (int(path.stem) for path in self.folder.glob("*.log") if path.stem.isdecimal())
        return any(self.is_in_use(row - 1) for row in rows)

    def tail(self, job: int) -> list[str]:
        """The last lines of the last attempt."""
        with suppress(OSError), self.path(job).open("rb") as file:
            file.seek(max(self._attempt_begins[job], file.seek(0, os.SEEK_END) - _TAIL_BYTES))
            return file.read(_TAIL_BYTES).decode(errors="replace").splitlines()[-_TAIL_LINES:]
        return []

    def close(self, job: int) -> None:
        """Drops the log of an attempt that has ended, if it is empty."""
        del self._attempt_begins[job]
        with suppress(OSError):
            if (path := self.path(job)).stat().st_size == 0:
                path.unlink()
