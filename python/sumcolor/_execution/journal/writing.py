"""Claiming a journal, and adding to it."""

from __future__ import annotations

import errno
import json
import os
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, replace
from io import FileIO
from pathlib import Path
from typing import Any, Self

from ..._errors import InputError
from .history import VERSION, Controls, History


class JournalLost(OSError):
    """Somebody else has deleted or changed a claimed journal."""


class Journal:
    """Records wait in memory until `write` or `sync`. Without a path, nothing is recorded.

    Those two raise `OSError` if the disk is full. What they could not write is tried again with the
    next records, so a line is torn only by a crash.
    """

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self._history: History | None = None
        self._file: FileIO | None = None
        self._written: list[bytes] = []
        """All of a claimed file, which can thus be put back whatever is done to it."""
        self._size = 0
        self._unwritten = bytearray()
        self._is_synced = True
        self.next_plan = 0.0
        """The monotonic time before which no further large plan is worth recording."""
        self._version: int | None = None
        self._kept: dict[str, Any] | None = None
        self.controls = Controls()
        """Those in force, under a claim."""
        self.began = 0.0
        """As in the header, under a claim."""

    @property
    def history(self) -> History:
        """What the file says. It is read again after any new record, so do not poll it."""
        if self.path is None:
            return History()
        if self._history is None:
            from .reading import history_in, read_history

            content = None if self._file is None else b"".join(self._written)
            self._history = (
                read_history(self.path) if content is None else history_in(content, self.path)
            )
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
        from .reading import check_is_journal, explaining_errors

        check_is_journal(self.path)
        with ExitStack() as self._cleanup, ExitStack() as first:
            with explaining_errors(self.path):
                # The program may change its folder meanwhile.
                self._place = self.path.resolve()
                self._open(self._place)
                first.callback(self._release)
                self._load()
            yield self

    def _open(self, path: Path) -> None:
        from .locks import lock, private, unlock

        # The lock has a descriptor of its own, so that a child cannot move our position.
        file, held = (
            self._cleanup.enter_context(FileIO(path, "a+", opener=private)) for _ in range(2)
        )
        if not lock(held):
            raise InputError(
                f"{self.path} is in use: another run has it, or jobs of a run that was "
                "stopped or killed are still working; wait until they end"
            )
        # A daemon that a child left behind must not keep the lock.
        self._cleanup.callback(unlock, held)
        self._file, self._lock = file, held

    def _load(self) -> None:
        assert self._file is not None
        self._file.seek(0)
        self._written, self._history = [content := self._file.readall()], None
        self._size = len(content)
        self._version, self._kept = self.history.version, dict(self.history.kept)
        self.began = self.history.began
        self.controls = next(reversed(self.history.controls), Controls())
        if self._version is None:
            self._file.truncate(0)
            self._written, self._size = [], 0
        elif not content.endswith(b"\n"):
            self._unwritten += b"\n"
        if (self._version or 0) < 3:
            # Those versions have the command in the clear. Only the owner may change a mode.
            with suppress(OSError):
                os.fchmod(self._file.fileno(), 0o600)

    def _release(self) -> None:
        """A run that was refused leaves no file behind."""
        if self._is_in_place() and not self._size:
            with suppress(OSError):
                self._place.unlink()
        self._file = None

    @property
    def is_recording(self) -> bool:
        return self._file is not None

    @property
    def place(self) -> Path:
        """Where a claimed file is, whatever the working folder has become."""
        return self._place

    @property
    def unwritten(self) -> int:
        return len(self._unwritten)

    def lock_descriptor(self) -> int:
        """A child that inherits this keeps other runs off the journal, even if we are killed."""
        return self._lock.fileno()

    def begin(self) -> None:
        """Heads a new journal, or goes on in this version below the lines of an older one."""
        if self.path is not None and self._version != VERSION:
            self.note({"sumcolor_journal": VERSION, "began": self.began})
            self._version = VERSION
            self.sync()
            _sync_folder(self._place.parent)

    def keep(self, name: str, value: Any) -> None:
        """Stores a back end's own record, of any JSON value, and returns when it is on the disk."""
        if self._version == 1:
            raise InputError(f"{self.path} is the journal of another run; name a new one")
        self.begin()
        self.note({"keep": name, "value": value})
        self.sync()
        self._kept = {**self.kept, name: json.loads(json.dumps(value))}

    def note_controls(self, controls: Controls, request: str | None = None) -> None:
        self.controls = replace(controls, at=timestamp())
        self.note({"controls": asdict(self.controls), "request": request})

    def restate(self, **options: float | None) -> None:
        """Takes the run's own `slots`, `max_parallel` and `throttle`, before they are used."""
        former, self.controls = self.controls, self.controls.restated(options)
        if self.controls.settings() != former.settings():
            self.note_controls(self.controls)

    def clear_controls(self) -> None:
        """They end with the work, since the journal may go on to serve another migration."""
        if self.controls.paused or self.controls.settings():
            self.note_controls(Controls())

    def note(self, record: dict[str, Any]) -> None:
        if self._file is not None:
            self._unwritten += json.dumps(record).encode() + b"\n"

    def write(self) -> None:
        """After this, the records outlive the process, but not a power cut."""
        while self._unwritten and self._file is not None:
            self._is_synced, self._history = False, None
            count = self._file.write(content := bytes(self._unwritten))
            self._written.append(content[:count])
            self._size += count
            del self._unwritten[:count]

    def sync(self) -> None:
        """Raises `JournalLost` if the file is not as we left it, after putting it back."""
        if self._file is not None and not self._is_in_place():
            self._put_back()
        self.write()
        if not self._is_synced and self._file is not None:
            os.fsync(self._file.fileno())
            self._is_synced = True

    def _is_in_place(self) -> bool:
        assert self._file is not None
        try:
            found = self._place.stat()
        except FileNotFoundError:
            return False
        return os.path.samestat(found, os.fstat(self._file.fileno())) and (
            found.st_size == self._size
        )

    def _put_back(self) -> None:
        """What took the journal's place is kept beside it, since that may be wanted too."""
        what = "deleted, and has been written again"
        if self._place.exists():
            aside = f"{self._place}.replaced-{time.time_ns()}"
            self._place.rename(aside)
            what = f"replaced, and has been written again; the other file is now {aside}"
        self._open(self._place)
        self._unwritten[:0] = b"".join(self._written)
        self._written, self._size = [], 0
        self.sync()
        _sync_folder(self._place.parent)
        raise JournalLost(errno.ENOENT, f"during the run it was {what}", str(self.path))

    def cannot_write(self, error: OSError) -> str:
        where = error.filename or self.path
        if isinstance(error, JournalLost):
            return f"{where}: {error.strerror}; the same command resumes"
        return f"cannot write {where}: {error.strerror}; mend that, and run the same command again"


def journal_at(name: object) -> Path:
    """The path that a caller has given."""
    from ..._files.source import expanded

    if not isinstance(name, str | os.PathLike):
        raise InputError(f"journal is {name!r}; give the name of a file")
    return expanded(name)


def timestamp() -> float:
    return round(time.time(), 3)


def _sync_folder(path: Path) -> None:
    folder = os.open(path, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)
