"""One call of `sumcolor run`: what is left to do, and how it went."""

from __future__ import annotations

import shlex
import time
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from .._errors import InputError
from .._files.messages import warn
from .._files.table import Table
from .._problems.columns import Column
from .._problems.jobs import Jobs
from .._realtime.dispatcher import Dispatcher, altered
from .._runner.commands import Commands
from .._runner.journal import History, Journal
from .._runner.logs import Logs
from .._runner.runner import Runner
from .check import FAILED
from .run_view import RunView
from .terminal import counted, say

# As in a shell, the exit status after a signal is this plus its number.
_SIGNALLED = 128


@dataclass(frozen=True)
class Session:
    jobs: Jobs
    table: Table
    plan: Column | None
    commands: Commands
    journal: Journal

    def print_commands(self) -> None:
        """In the order in which they start if the estimates come true."""
        history = self.journal.read()
        self._check_command(history)
        order = self._dispatcher(history)._core.rehearse()
        say(*(shlex.join(self.commands.of(job)) for job in order))

    def carry_out(self, retries: int) -> int:
        """Returns the exit status."""
        logs = Logs(self.journal.path)
        with self.journal.claimed() as history:
            if any(map(logs.is_in_use, history.in_flight)):
                raise self.journal.in_use()
            self._check_command(history)
            if history.done or history.in_flight:
                say(self._resuming(history), aside=True)
            dispatcher = self._dispatcher(history)
            try:
                logs.folder.mkdir(exist_ok=True)
                self.journal.note_command(self.commands.template)
            except OSError as error:
                raise InputError(self._cannot_write(error)) from None
            with RunView(self.table, self.commands, logs, len(history.done)) as view:
                runner = Runner(dispatcher, self.commands, self.journal, logs, retries, view)
                runner.run()
            with suppress(OSError):
                logs.folder.rmdir()  # Only if no job printed anything.
        with suppress(OSError):
            if runner.error is not None:
                say(f"error: {self._cannot_write(runner.error)}", aside=True)
            say(*view.summary(runner))
        if runner.children.signals:
            return _SIGNALLED + runner.children.signals[0]
        return FAILED if runner.failed or runner.error else 0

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

    def _resuming(self, history: History) -> str:
        done = f"{len(history.done):,} of {counted(len(self.jobs), 'job')} done"
        again = f", {len(history.in_flight):,} cut short" if history.in_flight else ""
        return f"Resuming from {self.journal.path}: {done}{again}."

    def _cannot_write(self, error: OSError) -> str:
        where = error.filename or self.journal.path
        return f"cannot write {where}: {error.strerror}; mend that, and run the same command again"
