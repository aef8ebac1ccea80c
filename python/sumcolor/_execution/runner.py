"""The loop that hands a back end each job that the dispatcher lets start."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass
from enum import StrEnum

from .attempts import Attempts
from .backends.interface import Ended, Outcome
from .job_states import JobStates
from .journal.writing import timestamp
from .sitting import Sitting
from .stopping import StopRequests

# Signals, time-outs and the observer are looked after this often.
_TICK = 0.1
# So many starts share one sync. More would delay the ends of other jobs, and Ctrl-C.
_BURST = 32
_SECONDS_BETWEEN_RECORDED_FORECASTS = 10.0


@dataclass(frozen=True)
class FailurePolicy:
    retries: int = 0
    timeout: float | None = None
    """Seconds for each attempt."""
    halt_after: int | None = None
    """Nothing new starts once so many jobs have been given up."""


class Ending(StrEnum):
    """Why a sitting ended. The values are written to journals."""

    FINISHED = "finished"
    """Every job is done, given up or skipped."""
    STOPPED = "stopped"
    HALTED = "halted"
    CANNOT_WRITE = "cannot write"
    REPLAN = "replan"


class Observer:
    """Is told of what happens. This one does nothing."""

    def tick(self, runner: Runner) -> None:
        """Called before the first start, and then about ten times a second."""

    def started(self, job: int) -> None: ...

    def ended(self, ended: Ended, pause: float | None) -> None:
        """`pause` is the time until the job's next attempt, if it gets one."""

    def skipped(self, jobs: list[int], cause: int) -> None: ...

    def notice(self, text: str) -> None: ...

    def late(self, by: float) -> None:
        """The run is now expected to end so many seconds after its `finish_by`."""


class Runner:
    """Before a job is submitted, the intent is on the disk, and so are all earlier ends."""

    def __init__(
        self,
        sitting: Sitting,
        observer: Observer,
        stop: StopRequests,
        on_failure: FailurePolicy | None = None,
    ) -> None:
        self.sitting, self.stop, self.states = sitting, stop, JobStates(sitting)
        self.ending: Ending | None = None
        """Set as soon as nothing new is to start."""
        self.error: OSError | None = None
        self.hold: str | None = None
        self._backend, self._dispatcher = sitting.backend, sitting.dispatcher
        self._observer, self._on_failure = observer, on_failure or FailurePolicy()
        self._attempts = Attempts(sitting, self.states, observer, self._on_failure)
        self._next_tick = self._next_recorded_forecast = 0.0
        self._lateness_told = 0.0
        self._began = time.monotonic()

    def now(self) -> float:
        return time.monotonic() - self._began

    def run(self) -> None:
        self._poll(0)
        while self._goes_on():
            if self.hold is None:
                self._start_due_jobs()
            self._poll(self._seconds_to_wait())
        if self.ending is not Ending.REPLAN:
            self._attempts.give_up_retries(self.now())
        self._let_finish()
        self._end_jobs()
        self.sitting.journal.note({"closed": timestamp(), "ending": self.ending})
        self._sync()

    def _goes_on(self) -> bool:
        if self.stop.signals:
            self._end(Ending.STOPPED)
        elif not self._dispatcher.is_active():
            self._end(Ending.FINISHED)
        elif len(self.states.failed) >= (self._on_failure.halt_after or math.inf):
            self._end(Ending.HALTED)
        return self.ending is None

    def _end(self, ending: Ending) -> None:
        self.ending = self.ending or ending

    def _let_finish(self) -> None:
        if self.ending is Ending.REPLAN:
            return
        if self.states.running and not self.stop.is_urgent():
            then = "leaves them running" if self._backend.leaves_jobs_running else "ends them"
            again = "Ctrl-C now" if self.stop.signals else "Ctrl-C twice"
            self._observer.notice(f"Starting nothing new, and waiting for jobs. {again} {then}.")
        while self.states.running and not self.stop.is_urgent():
            self._poll(_TICK)

    def _end_jobs(self) -> None:
        """Gives up waiting at the next signal."""
        if not self.states.running or self._backend.leaves_jobs_running:
            return
        requests = len(self.stop.signals)
        self._poll(0)
        for job in self.states.running:
            self._backend.cancel(job)
        self._observer.notice("Ending the running jobs.")
        while self.states.running and len(self.stop.signals) == requests:
            self._poll(_TICK)

    def _start_due_jobs(self) -> None:
        burst = self._attempts.take_due(self.now(), _BURST)
        for job in burst:
            self.sitting.note_start(job)
        self._sync()
        for job in burst:
            if self.ending is None and not self.stop.signals:
                self._submit(job)
            else:
                self.sitting.note_end(Ended(job, Outcome.INTERRUPTED, "never started"))

    def _submit(self, job: int) -> None:
        try:
            began = self.now()
            handle = self._backend.submit(job)
            self.states.running[job] = began
            self._observer.started(job)
            if handle is not None:
                self.sitting.note_handle(job, handle)
                self.sitting.journal.write()
        except OSError as error:
            self._cannot_write(error)

    def _seconds_to_wait(self) -> float:
        if self.hold is not None:
            return _TICK
        until = 0.0 if self.ending else self._attempts.next_due()
        return min(max(until - self.now(), 0.0), _TICK)

    def _poll(self, seconds: float) -> None:
        # While jobs are being started, their intents and the ends before them share one sync.
        if seconds > 0:
            self._sync()
        try:
            report = self._backend.poll(seconds)
        except OSError as error:
            self._cannot_write(error)
            time.sleep(seconds)
            return
        now = self.now()
        for ended in report.ended:
            self._attempts.settle(ended, now, is_stopping=self.ending is not None)
        for text in report.notices:
            self._observer.notice(text)
        if report.hold != self.hold:
            self.hold = report.hold
            self._observer.notice(
                f"Holding back new jobs: {self.hold}." if self.hold else "Going on."
            )
        if report.replan is not None and self.ending is None and not self.stop.signals:
            self._end(Ending.REPLAN)
            self._observer.notice(f"Planning again: {report.replan}.")
        if now >= self._next_tick:
            self._tick(now)

    def _tick(self, now: float) -> None:
        self._next_tick = now + _TICK
        for job in self._attempts.newly_overdue(now):
            self._backend.cancel(job)
        if self.sitting.journal.is_recording and now >= self._next_recorded_forecast:
            self._next_recorded_forecast = now + max(_SECONDS_BETWEEN_RECORDED_FORECASTS, now / 100)
            end = timestamp() + self.states.seconds_left(now)
            self.sitting.journal.note({"forecast": round(end, 3)})
        self._watch_the_end(now)
        self._observer.tick(self)

    def _watch_the_end(self, now: float) -> None:
        """Lateness is told at once, and again whenever it has doubled."""
        if (due := self.sitting.remaining.due) is None or self.ending is not None:
            return
        late = now + self.states.seconds_left(now) - due
        if late > 2 * self._lateness_told and self.states.done < self.states.total:
            self._lateness_told = max(late, abs(due) / 10, 1.0)
            self._observer.late(late)

    def _sync(self) -> None:
        try:
            self.sitting.journal.sync()
        except OSError as error:
            self._cannot_write(error)

    def _cannot_write(self, error: OSError) -> None:
        self.error = self.error or error
        self._end(Ending.CANNOT_WRITE)
