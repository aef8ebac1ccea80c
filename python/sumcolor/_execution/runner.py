"""The loop that starts a command for each job that the dispatcher hands out."""

from __future__ import annotations

import math
import signal
import time
from collections import Counter, deque
from typing import Protocol

from .children import Children
from .commands import Commands
from .dispatcher import Dispatcher
from .journal import Journal
from .logs import Logs

# What a shell returns for a command that it cannot start.
_CANNOT_START = 126
_SECONDS_TO_END = 5.0


class Observer(Protocol):
    def refresh(self, runner: Runner) -> float:
        """Returns the seconds after which it wants to be called again."""

    def failure(self, job: int, status: int, is_final: bool) -> None: ...

    def notice(self, text: str) -> None: ...


class Runner:
    """One run. The dispatcher's ids are the jobs' positions."""

    def __init__(
        self,
        dispatcher: Dispatcher,
        commands: Commands,
        journal: Journal,
        logs: Logs,
        retries: int,
        observer: Observer,
    ) -> None:
        self.done = 0
        self.failed: dict[int, int] = {}
        """The last exit status of each job that was given up."""
        self.error: OSError | None = None
        """Why the journal or a log could not be written. Nothing new starts after that."""
        self.children = Children()
        self._dispatcher, self._commands, self._observer = dispatcher, commands, observer
        self._journal, self._logs, self._retries = journal, logs, retries
        self._failures: Counter[int] = Counter()
        self._due: deque[int] = deque()
        self._began = time.monotonic()

    def now(self) -> float:
        return time.monotonic() - self._began

    def seconds_left(self) -> float:
        return max(0.0, self._dispatcher._core.forecast() - self.now())

    def run(self) -> None:
        """Returns when no command is running."""
        with self.children:
            self._work()
            self._let_finish()
            self._end_children()

    def _work(self) -> None:
        while self._goes_on():
            self._due.extend(self._dispatcher.ready(self.now()))
            if self._due:
                # One at a time, so that a long burst of starts delays no sync and no Ctrl-C.
                self._start(self._due.popleft())
            wake_at = 0.0 if self._due else self._dispatcher.wake_at
            if self._goes_on():
                self._wait(math.inf if wake_at is None else wake_at - self.now())
            self._settle(self.children.reap())

    def _let_finish(self) -> None:
        if self.children and not self._must_end():
            self._observer.notice("Starting nothing new. Ctrl-C now ends the running jobs.")
        while self.children and not self._must_end():
            self._wait(math.inf)
            self._settle(self.children.reap())

    def _end_children(self) -> None:
        """No end is recorded: a command that is cut short may well exit with 0."""
        self._settle(self.children.reap())
        requests = len(self.children.signals)
        if self.children:
            self._observer.notice("Ending the running jobs.")
        self.children.send(signal.SIGTERM)
        deadline = self.now() + _SECONDS_TO_END
        while self.children and self.now() < deadline and len(self.children.signals) == requests:
            self._wait(deadline - self.now())
            self.children.reap(with_their_own=True)

    def _goes_on(self) -> bool:
        return self._dispatcher.is_active() and not self._is_stopping()

    def _is_stopping(self) -> bool:
        return bool(self.children.signals) or self.error is not None

    def _must_end(self) -> bool:
        return self.children.signals not in ([], [signal.SIGINT])

    def _wait(self, seconds: float) -> None:
        self.children.wait(min(seconds, self._observer.refresh(self)))

    def _start(self, job: int) -> None:
        command = self._commands.of(job)
        try:
            self._journal.note_start(job)
            with self._logs.open(job) as log:
                try:
                    self.children.start(job, command, log)
                except OSError as error:
                    log.write(f"cannot start {command[0]}: {error.strerror}\n".encode())
                    self._settle([(job, _CANNOT_START)])
        except OSError as error:
            self.error = error

    def _settle(self, ended: list[tuple[int, int]]) -> None:
        if not ended:
            return
        now = self.now()
        try:
            self._journal.note_ends(ended)
        except OSError as error:
            self.error = error
        for job, status in ended:
            if status == 0:
                self.done += 1
                self._dispatcher.done(job, now)
            else:
                self._fail(job, status, now)
            self._logs.close(job)

    def _fail(self, job: int, status: int, now: float) -> None:
        self._failures[job] += 1
        is_final = self._failures[job] > self._retries or self._is_stopping()
        self._observer.failure(job, status, is_final)
        if is_final:
            self.failed[job] = status
            self._dispatcher.done(job, now)
        else:
            self._dispatcher.failed(job, now)
