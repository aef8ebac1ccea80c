"""What the commands print: a file for each job, which all its attempts add to."""

from __future__ import annotations

import fcntl
import os
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

_TAIL_BYTES = 4096
_TAIL_LINES = 10


class Logs:
    def __init__(self, journal: Path) -> None:
        self.folder = Path(f"{journal}.logs")
        self._attempt_begins: dict[int, int] = {}

    def path(self, job: int) -> Path:
        return self.folder / f"{job + 1}.log"

    def open(self, job: int) -> BinaryIO:
        """The output for a child, locked for as long as the child has it.

        Programs such as ssh and sudo close the journal's lock, but they keep their output.
        """
        file = self.path(job).open("ab", buffering=0)
        fcntl.flock(file, fcntl.LOCK_SH)
        self._attempt_begins[job] = file.tell()
        return file

    def is_in_use(self, job: int) -> bool:
        try:
            with self.path(job).open("rb") as file:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
        except FileNotFoundError:
            pass
        return False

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
