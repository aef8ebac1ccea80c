"""One sitting of a run that can be resumed: what is left to do, and getting ready to do it."""

from __future__ import annotations

import shlex
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from .._errors import InputError
from .._files.source import expanded
from .._messages import counted, warn
from .._problems.columns import Column
from .._problems.jobs import Jobs, altered
from .commands import Commands
from .dispatcher import Dispatcher
from .journal import History, Journal
from .logs import Logs


@dataclass(frozen=True)
class Session:
    jobs: Jobs
    plan: Column | None
    commands: Commands
    journal: Journal

    @cached_property
    def logs(self) -> Logs:
        return Logs(self.journal.path)

    def rehearse(self) -> Iterator[list[str]]:
        """The commands that are left, in the order in which they start if estimates come true."""
        history = self.journal.read()
        self._check_command(history)
        return map(self.commands.of, self._dispatcher(history)._core.rehearse())

    @contextmanager
    def claimed(self) -> Iterator[History]:
        """Keeps other runs off the journal, and gives what earlier ones did."""
        with self.journal.claimed() as history:
            if any(map(self.logs.is_in_use, history.in_flight)):
                raise self.journal.in_use()
            self._check_command(history)
            yield history
            with suppress(OSError):
                self.logs.folder.rmdir()  # Only if no job printed anything.

    def begin(self, history: History) -> Dispatcher:
        """Plans the jobs that are left, and records the command. The journal must be claimed."""
        dispatcher = self._dispatcher(history)
        try:
            self.logs.folder.mkdir(exist_ok=True)
            self.journal.note_command(self.commands.template)
        except OSError as error:
            raise InputError(self.cannot_write(error)) from None
        return dispatcher

    def _dispatcher(self, history: History) -> Dispatcher:
        """Releases count from the first run, so a later one does not wait for them again."""
        jobs, plan = self.jobs, self.plan
        length, release = jobs.length.astype(np.float64), jobs.release.astype(np.float64)
        passed = np.clip(time.time() - history.began, 0, release.max(initial=0))
        release = np.maximum(release - passed, 0)
        jobs = altered(jobs, ids=np.arange(len(jobs)), length=length, release=release)
        return Dispatcher(
            jobs, plan=None if plan is None else plan - passed, completed=history.done
        )

    def _check_command(self, history: History) -> None:
        """A mended command may resume. One that would run nothing must not pass for a success."""
        if history.command in (None, self.commands.template):
            return
        former = shlex.join(history.command or [])
        other = f"{self.journal.path} has {counted(len(history.done), 'job')} done by {former}"
        remedy = "to run this command on every job, name another journal with --journal"
        if len(history.done) == len(self.jobs):
            raise InputError(f"{other}, and none is left; {remedy}")
        warn(f"{other}, which are skipped; {remedy}")

    def cannot_write(self, error: OSError) -> str:
        where = error.filename or self.journal.path
        return f"cannot write {where}: {error.strerror}; mend that, and run the same command again"


def identity(content: bytes, columns: Mapping[str, str]) -> bytes:
    """Other columns for its nodes make the same file another list of jobs."""
    roles = [role for role in ("source", "target", "resources") if role in columns]
    return content + "".join(f"\0{role}={columns[role]}" for role in roles).encode()


def journal_path(file: str, journal: str | None) -> Path:
    if journal is not None:
        return expanded(journal)
    if file == "-" or file.startswith("/dev/") or not expanded(file).is_file():
        raise InputError("the jobs come from a pipe, so name the journal with --journal PATH")
    return expanded(file + ".journal")
