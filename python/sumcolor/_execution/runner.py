"""The loop that hands a back end each job that the dispatcher lets start."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from .._report.words import from_now
from .attempts import Attempts
from .backends.interface import Ended, Outcome, Report
from .control.receiver import Receiver
from .heartbeat import Heartbeat
from .job_states import JobStates
from .journal.writing import timestamp
from .sitting import Sitting
from .stalls import Stall, Stalls
from .stopping import StopRequests
from .windows import keep_next_window

# Signals, time-outs and the observer are looked after this often.
_TICK = 0.1
# So many starts share one sync. More would delay the ends of other jobs, and Ctrl-C.
_BURST = 32
_SECONDS_BETWEEN_LOOKS_FOR_STALLS = 1.0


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
    GIVEN_UP = "given up"
    """In place of the new plan that was to follow."""


class Observer:
    """Is told of what happens. This one does nothing."""

    def tick(self, runner: Runner) -> None:
        """Called before the first start, and then about ten times a second."""

    def started(self, job: int) -> None: ...

    def ended(self, ended: Ended, pause: float | None) -> None:
        """`pause` is the time until the job's next attempt, if it gets one."""

    def skipped(self, jobs: list[int], cause: int) -> None: ...

    def notice(self, text: str) -> None: ...

    def stalled(self, stalls: list[Stall]) -> None:
        """Gets each stall once, when it is found."""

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
        receiver: Receiver | None = None,
    ) -> None:
        self.sitting, self.stop, self.states = sitting, stop, JobStates(sitting)
        self.ending: Ending | None = None
        """Set as soon as nothing new is to start."""
        self.error: OSError | None = None
        self.hold: str | None = None
        """Why nothing new starts for now: a pause, or what the back end says."""
        self.next_window: float | None = None
        """When the window opens that the run waits for, in seconds since 1970."""
        self._backend, has_slots = sitting.backend, sitting.work.jobs._limits is not None
        self._receiver = receiver or Receiver(sitting.journal, has_slots=has_slots)
        self._stalls, self._heartbeat = (
            Stalls(sitting, self.states),
            Heartbeat(sitting, self.states),
        )
        self._observer, self._on_failure = observer, on_failure or FailurePolicy()
        self._attempts = Attempts(sitting, self.states, observer, self._on_failure)
        self._next_tick = self._next_look_for_stalls = self._last_poll = 0.0
        self._lateness_told = 0.0
        self._note_plan(lambda: sitting.remaining.planned, 0.0)
        self._began = time.monotonic()

    def now(self) -> float:
        return time.monotonic() - self._began

    @property
    def stalls(self) -> dict[int, Stall]:
        return {job: it for job, it in self._stalls.found.items() if job in self.states.running}

    def plan_again(self, *, keeps_order: bool) -> None:
        """The rest of the sitting begins now. The running jobs go on."""
        self._attempts.plan_again(self.now(), keeps_order=keeps_order)
        self._heartbeat.forecast_anew()
        if not keeps_order:
            self._note_plan(lambda: self.sitting.remaining.play(0.0, 1.0), self.now())

    def _note_plan(self, times: Callable[[], NDArray[np.float64]], now: float) -> None:
        if self.sitting.journal.is_recording:
            from .report.html.work import note_plan

            note_plan(self.sitting, times(), now)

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
        if self.ending is Ending.FINISHED and self.states.done == self.states.total:
            self._take_requests()
            self.sitting.journal.clear_controls()
        self.sitting.journal.note({"closed": timestamp(), "ending": self.ending})
        self._sync()

    def _goes_on(self) -> bool:
        if self.stop.signals:
            self._end(Ending.STOPPED)
        elif not self.states.running and not self.sitting.remaining.is_active():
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
            if self.ending is not None or self.stop.signals:
                self.sitting.note_end(Ended(job, Outcome.INTERRUPTED, "never started"))
            elif self.sitting.remaining.is_open():
                self._submit(job)
            else:
                self._attempts.take_back(job, self.now())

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
        self._settle(report, now := self.now())
        for text in report.notices:
            self._observer.notice(text)
        if report.replan is not None:
            self._end_for_new_plan(report.replan)
        if is_tick := now >= self._next_tick:
            self._take_requests()
        if (hold := self._receiver.hold or report.hold) != self.hold:
            self.hold, self.states.is_held = hold, hold is not None
            self._observer.notice(f"Holding back new jobs: {hold}." if hold else "Going on.")
        if is_tick:
            self._tick(self.now(), report)

    def _settle(self, report: Report, now: float) -> None:
        states = self.states
        if (self.hold is not None or self.next_window is not None) and not states.running:
            states.seconds_idle += now - self._last_poll
        self._last_poll = now
        states.record_moved(report.moved, now)
        stuck = {job for job in report.stuck if job in states.running}
        self._attempts.lend_slots(stuck.difference(each.job for each in report.ended), now)
        for ended in report.ended:
            self._attempts.settle(ended, now, is_stopping=self.ending is not None)

    def _end_for_new_plan(self, reason: str) -> None:
        if self.ending is None and not self.stop.signals:
            self._end(Ending.REPLAN)
            self._observer.notice(f"Planning again: {reason}.")

    def _take_requests(self) -> None:
        former = self.sitting.journal.controls
        try:
            news = self._receiver.serve()
        except OSError as error:
            self._cannot_write(error)
            return
        for text in news.notices:
            self._observer.notice(text)
        if news.has_new_throttle and self._backend.leaves_jobs_running:
            self._end_for_new_plan("the throttle has changed")
        if self.ending is not None:
            return
        now = self.sitting.journal.controls
        if has_new_limits := (now.slots, now.max_parallel) != (former.slots, former.max_parallel):
            self.sitting.take_limits()
        if has_new_limits or news.has_new_throttle or (former.paused and not now.paused):
            self.plan_again(keeps_order=not has_new_limits)
        if news.has_new_throttle:
            self.states.forget_speed()

    def _tick(self, now: float, report: Report) -> None:
        self._next_tick = now + _TICK
        for job in self._attempts.newly_overdue(now):
            self._backend.cancel(job)
        if now >= self._next_look_for_stalls:
            self._next_look_for_stalls = now + _SECONDS_BETWEEN_LOOKS_FOR_STALLS
            self._look_for_stalls(now, report)
        self._watch_the_windows()
        self._heartbeat.beat(now, self.hold, self.stalls)
        self._watch_the_end(now)
        self._observer.tick(self)

    def _look_for_stalls(self, now: float, report: Report) -> None:
        former = self._stalls.found
        self._stalls.look(now, report)
        if new := [stall for job, stall in self._stalls.found.items() if job not in former]:
            self._observer.stalled(new)

    def _watch_the_windows(self) -> None:
        opens = (
            None
            if self.ending
            else self.sitting.remaining.next_window(is_idle=not self.states.running)
        )
        if opens == self.next_window:
            return
        self.next_window = opens
        self._heartbeat.forecast_anew()
        if opens is not None:
            self._observer.notice(
                f"Waiting for the next window, which opens at {from_now(opens - time.time())}."
            )
        try:
            keep_next_window(self.sitting.journal, opens)
        except OSError as error:
            self._cannot_write(error)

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
