"""The record from which a run resumes: JSON Lines, only ever appended to.

Version 1 has these lines, in which jobs are the input's rows, counted from 1:

    {"sumcolor_journal": 1, "sha256": "...", "jobs": 3, "began": 1767225600.0}
    {"command": ["cp", "{source}", "{target}"]}     once for each run
    {"started": 2}
    {"ended": 2, "status": 0}                       0 is success; below 0, a signal

Journals must open in every later release, so a change of meaning needs a new version.
"""

from __future__ import annotations

import fcntl
import hashlib
import json
import os
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

from .._errors import InputError

_VERSION = 1
_OPENING = b'{"sumcolor_journal":'
_ELSEWHERE = "name another with --journal"


@dataclass
class History:
    """What earlier runs did. Jobs count from 0."""

    began: float = field(default_factory=time.time)
    done: set[int] = field(default_factory=set)
    in_flight: set[int] = field(default_factory=set)
    command: list[str] | None = None
    """The last command that finished a job."""


class Journal:
    """The journal at `path`, for an input with this content and so many jobs."""

    def __init__(self, path: Path, content: bytes, count: int) -> None:
        self.path = path
        self._digest, self._count = hashlib.sha256(content).hexdigest(), count
        self._file: BinaryIO

    def read(self) -> History:
        """Changes nothing, and needs no lock."""
        return self._history(self._content())

    @contextmanager
    def claimed(self) -> Iterator[History]:
        """Opens the journal for this run alone.

        Children inherit the lock, so it outlives a run that is killed for as long as they work.
        """
        self._content()
        with ExitStack() as stack:
            with self._explaining_errors():
                self._file = stack.enter_context(self.path.open("ab", buffering=0))
                lock = stack.enter_context(self.path.open("rb"))
                try:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    raise self.in_use() from None
                os.set_inheritable(lock.fileno(), True)
                content = self._content()
                history = self._history(content)
                if b"\n" not in content:
                    self._begin(history)
                elif not content.endswith(b"\n"):
                    self._file.write(b"\n")
            try:
                yield history
            finally:
                # The children have ended. A daemon that one of them left must not keep the lock.
                fcntl.flock(lock, fcntl.LOCK_UN)

    def in_use(self) -> InputError:
        return InputError(
            f"{self.path} is in use: another run has it, or commands of a run that was killed are "
            "still working; wait until they end"
        )

    def note_command(self, command: Sequence[str]) -> None:
        self._append([{"command": list(command)}])

    def note_start(self, job: int) -> None:
        """Not synced: it only helps to find children, and those do not outlive the machine."""
        self._append([{"started": job + 1}])

    def note_ends(self, ends: Iterable[tuple[int, int]]) -> None:
        """Takes jobs and their exit statuses, and returns when they are on the disk."""
        self._append({"ended": job + 1, "status": status} for job, status in ends)
        os.fsync(self._file.fileno())

    def _append(self, records: Iterable[dict[str, Any]]) -> None:
        data = "".join(json.dumps(record) + "\n" for record in records).encode()
        while data:
            data = data[self._file.write(data) :]

    def _begin(self, history: History) -> None:
        self._file.truncate(0)
        about = {"sha256": self._digest, "jobs": self._count, "began": history.began}
        self._append([{"sumcolor_journal": _VERSION, **about}])
        os.fsync(self._file.fileno())
        folder = os.open(self.path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)

    @contextmanager
    def _explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            complaint = f"cannot use {self.path} as the journal: {error.strerror}"
            raise InputError(f"{complaint}; {_ELSEWHERE}") from None

    def _content(self) -> bytes:
        """Refuses a file that is no journal, nor the torn beginning of one."""
        with self._explaining_errors():
            if not self.path.exists():
                return b""
            if self.path.is_file():
                content = self.path.read_bytes()
                if _OPENING.startswith(content[: len(_OPENING)]):
                    return content
        raise InputError(f"{self.path} is not a journal of sumcolor; {_ELSEWHERE}")

    def _history(self, content: bytes) -> History:
        first, complete, rest = content.partition(b"\n")
        if not complete:
            return History()
        history, command = History(self._began(_record(first))), None
        for number, line in enumerate(rest.split(b"\n"), 2):
            match _record(line):
                case None:
                    pass  # Torn by a crash. At worst its job runs again.
                case {"command": list(words)}:
                    command = list(map(str, words))
                case {"started": int(job)} if 0 < job <= self._count:
                    history.in_flight.add(job - 1)
                case {"ended": int(job), "status": int(status)} if 0 < job <= self._count:
                    history.in_flight.discard(job - 1)
                    if status == 0:
                        history.done.add(job - 1)
                        history.command = command
                case _:
                    raise InputError(f"{self.path}, line {number} is damaged; delete that line")
        return history

    def _began(self, header: object) -> float:
        afresh = f"to run every job, delete it or {_ELSEWHERE}"
        match header:
            case {"sumcolor_journal": int(version)} if version > _VERSION:
                raise InputError(f"{self.path} has format version {version}; upgrade sumcolor")
            case {"sha256": digest, "jobs": count, "began": float(began)}:
                if (digest, count) == (self._digest, self._count):
                    return began
                raise InputError(
                    f"{self.path} is the journal of a different input; to resume, restore that "
                    f"input and its --column options, and {afresh}"
                )
        raise InputError(f"{self.path}, line 1 is damaged; {afresh}")


def _record(line: bytes) -> object:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None
