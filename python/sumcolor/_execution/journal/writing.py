"""Claiming a journal, and adding to it."""

from __future__ import annotations

import json
import os
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from io import FileIO
from pathlib import Path
from typing import Any, Self

from ..._errors import InputError
from .history import VERSION, History


class Journal:
    """Records wait in memory until `write` or `sync`. Without a path, nothing is recorded.

    Those two raise `OSError` if the disk is full. What they could not write is tried again with the
    next records, so a line is torn only by a crash.
    """

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self._history: History | None = None
        self._file: FileIO | None = None
        self._unwritten = bytearray()
        self._is_synced = True
        self._version: int | None = None
        self._kept: dict[str, Any] | None = None

    @property
    def history(self) -> History:
        """What the file says. It is read again after any new record, so do not poll it."""
        if self.path is None:
            return History()
        if self._history is None:
            from .reading import read_history

            self._history = read_history(self.path)
        return self._history

    @property
    def kept(self) -> Mapping[str, Any]:
        """The records of `keep`. Under a claim they are in memory, so that settings can be put back
        even if the file has been deleted or its disk has failed.
        """
        return self.history.kept if self._kept is None else self._kept

    @contextmanager
    def claimed(self) -> Iterator[Self]:
        """Opens the journal for this run alone."""
        if self.path is None:
            yield self
            return
        if os.name != "posix":
            raise InputError("a journal needs Linux or macOS; on Windows, use WSL")
        from .locks import lock, unlock
        from .reading import check_is_journal, explaining_errors

        check_is_journal(self.path)
        with ExitStack() as stack:
            with explaining_errors(self.path):
                file = stack.enter_context(FileIO(self.path, "a+"))
                # The lock has a descriptor of its own, so that a child cannot move our position.
                self._lock = stack.enter_context(FileIO(self.path, "a+"))
                if not lock(self._lock):
                    raise InputError(
                        f"{self.path} is in use: another run has it, or commands of a run that was "
                        "killed are still working; wait until they end"
                    )
                # A daemon that a child left behind must not keep the lock.
                stack.callback(unlock, self._lock)
                self._file, self._history = file, None
                stack.callback(setattr, self, "_file", None)
                self._mend_end(file)
                self._kept = dict(self.history.kept)
            yield self

    def _mend_end(self, file: FileIO) -> None:
        self._version = self.history.version
        if self._version is None:
            file.truncate(0)
        elif os.pread(file.fileno(), 1, file.seek(0, os.SEEK_END) - 1) != b"\n":
            self._unwritten += b"\n"

    @property
    def is_recording(self) -> bool:
        return self._file is not None

    def lock_descriptor(self) -> int:
        """A child that inherits this keeps other runs off the journal, even if we are killed."""
        return self._lock.fileno()

    def begin(self, **about: object) -> None:
        """Heads a new journal, or goes on in this version below the lines of an older one."""
        if self.path is not None and self._version != VERSION:
            self.note({"sumcolor_journal": VERSION, "began": self.history.began, **about})
            self._version = VERSION
            self.sync()
            _sync_folder(self.path.parent)

    def keep(self, name: str, value: Any) -> None:
        """Stores a back end's own record, of any JSON value, and returns when it is on the disk."""
        if self._version == 1:
            raise InputError(f"{self.path} is the journal of another run; name a new one")
        self.begin()
        self.note({"keep": name, "value": value})
        self.sync()
        self._kept = {**self.kept, name: json.loads(json.dumps(value))}

    def note(self, record: dict[str, Any]) -> None:
        if self._file is not None:
            self._unwritten += json.dumps(record).encode() + b"\n"

    def write(self) -> None:
        """After this, the records outlive the process, but not a power cut."""
        while self._unwritten and self._file is not None:
            self._is_synced, self._history = False, None
            del self._unwritten[: self._file.write(bytes(self._unwritten))]

    def sync(self) -> None:
        self.write()
        if not self._is_synced and self._file is not None:
            os.fsync(self._file.fileno())
            self._is_synced = True

    def cannot_write(self, error: OSError) -> str:
        where = error.filename or self.path
        return f"cannot write {where}: {error.strerror}; mend that, and run the same command again"


def timestamp() -> float:
    return round(time.time(), 3)


def _sync_folder(path: Path) -> None:
    folder = os.open(path, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)
