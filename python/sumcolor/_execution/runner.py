"""The loop that hands a back end each job that the dispatcher lets start."""

from __future__ import annotations

import heapq
import math
import time
from collections import Counter, deque
from dataclasses import dataclass, replace
from enum import StrEnum

from .backends.interface import Ended, Outcome
from .journal.writing import timestamp
from .sitting import Sitting
from .stopping import StopRequests
from .tally import Tally

_FIRST_PAUSE, _LONGEST_PAUSE = 0.5, 60.0
# Signals, time-outs and the observer are looked after this often.
_TICK = 0.1
# So many starts share one sync. More would delay the ends of other jobs, and Ctrl-C.
_BURST = 32
_SECONDS_BETWEEN_RECORDED_FORECASTS = 10.0


@dataclass(frozen=True)
class Patience:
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


class Runner:
    """Before a job is submitted, the intent is on the disk, and so are all earlier ends."""

    def __init__(
        self,
        sitting: Sitting,
        observer: Observer,
        stop: StopRequests,
        patience: Patience | None = None,
    ) -> None:
        self.sitting, self.stop, self.tally = sitting, stop, Tally(sitting)
        self.ending: Ending | None = None
        """Set as soon as nothing new is to start."""
        self.error: OSError | None = None
        self.hold: str | None = None
        self._backend, self._dispatcher = sitting.backend, sitting.dispatcher
        self._observer, self._patience = observer, patience or Patience()
        # Jobs that have their slots and are not running: about to start, or between two attempts.
        self._due: deque[int] = deque()
        self._pausing: list[tuple[float, int, Ended]] = []
        self._failures: Counter[int] = Counter()
        self._timed_out: set[int] = set()
        self._next_tick = self._next_recorded_forecast = 0.0
        self._began = time.monotonic()

    def now(self) -> float:
        return time.monotonic() - self._began

    def run(self) -> None:
        self._poll(0)
        while self._goes_on():
            if self.hold is None:
                self._start_due_jobs()
            self._poll(self._seconds_to_wait())
        self._give_up_retries()
        self._let_finish()
        self._end_jobs()
        self.sitting.journal.note({"closed": timestamp(), "ending": self.ending})
        self._sync()

    def _goes_on(self) -> bool:
        if self.stop.signals:
            self._end(Ending.STOPPED)
        elif not self._dispatcher.is_active():
            self._end(Ending.FINISHED)
        return self.ending is None

    def _end(self, ending: Ending) -> None:
        self.ending = self.ending or ending

    def _give_up_retries(self) -> None:
        for _, _, failure in self._pausing if self.ending is not Ending.REPLAN else ():
            self.sitting.note_end(failure)
            self._give_up(failure, self.now())

    def _let_finish(self) -> None:
        if self.ending is Ending.REPLAN:
            return
        if self.tally.running and not self.stop.is_urgent():
            then = "leaves them running" if self._backend.leaves_jobs_running else "ends them"
            again = "Ctrl-C now" if self.stop.signals else "Ctrl-C twice"
            self._observer.notice(f"Starting nothing new, and waiting for jobs. {again} {then}.")
        while self.tally.running and not self.stop.is_urgent():
            self._poll(_TICK)

    def _end_jobs(self) -> None:
        """Gives up waiting at the next signal."""
        if not self.tally.running or self._backend.leaves_jobs_running:
            return
        requests = len(self.stop.signals)
        self._poll(0)
        for job in self.tally.running:
            self._backend.cancel(job)
        self._observer.notice("Ending the running jobs.")
        while self.tally.running and len(self.stop.signals) == requests:
            self._poll(_TICK)

    def _start_due_jobs(self) -> None:
        now = self.now()
        while self._pausing and self._pausing[0][0] <= now:
            _, job, _ = heapq.heappop(self._pausing)
            self._skip(self._dispatcher.failed(job, now), job)
        self._due.extend(self._dispatcher.ready(now))
        burst = [self._due.popleft() for _ in range(min(len(self._due), _BURST))]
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
            self.tally.running[job] = began
            self._observer.started(job)
            if handle is not None:
                self.sitting.note_handle(job, handle)
                self.sitting.journal.write()
        except OSError as error:
            self._cannot_write(error)

    def _seconds_to_wait(self) -> float:
        if self.hold is not None:
            return _TICK
        if self._due or self.ending:
            return 0.0
        wake_at = self._dispatcher.wake_at
        next_attempt = self._pausing[0][0] if self._pausing else math.inf
        until = min(math.inf if wake_at is None else wake_at, next_attempt)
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
            if ended.job in self.tally.running:
                self._settle(ended, now)
            elif not self.tally.is_settled(ended.job):
                self._settle_out_of_turn(ended, now)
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
        timeout = self._patience.timeout or math.inf
        for job, began in self.tally.running.items():
            if now - began < timeout:
                break  # The others began later.
            if job not in self._timed_out:
                self._timed_out.add(job)
                self._backend.cancel(job)
        if self.sitting.journal.is_recording and now >= self._next_recorded_forecast:
            self._next_recorded_forecast = now + max(_SECONDS_BETWEEN_RECORDED_FORECASTS, now / 100)
            end = timestamp() + self.tally.seconds_left(now)
            self.sitting.journal.note({"forecast": round(end, 3)})
        self._observer.tick(self)

    def _settle(self, ended: Ended, now: float) -> None:
        job, began = ended.job, self.tally.running.pop(ended.job)
        if ended.outcome is Outcome.INTERRUPTED and job in self._timed_out:
            cause = f"a time-out after {self._patience.timeout:g} s"
            ended = replace(ended, outcome=Outcome.FAILED, cause=cause)
        self._timed_out.discard(job)
        pause = self._pause_after(ended) if ended.outcome is Outcome.FAILED else None
        self.sitting.note_end(ended, will_retry=pause is not None)
        self._observer.ended(ended, pause)
        if ended.outcome is Outcome.DONE:
            self.tally.record_done(job, began, now)
            self._dispatcher.done(job, now)
        elif pause is not None:
            # It keeps its slots meanwhile, which gives its nodes a rest too.
            heapq.heappush(self._pausing, (now + pause, job, ended))
        elif ended.outcome is not Outcome.INTERRUPTED or self.ending is None:
            self._give_up(ended, now)

    def _settle_out_of_turn(self, ended: Ended, now: float) -> None:
        job = ended.job
        if job in self._due:
            self._due.remove(job)
        self._pausing = sorted(pause for pause in self._pausing if pause[1] != job)
        self.sitting.note_end(ended)
        self._observer.ended(ended, None)
        if ended.outcome is Outcome.DONE:
            self.tally.record_done(job, math.nan, now)
            self._skip(self._dispatcher.abandon(job, now), job)
        else:
            self._give_up(ended, now)

    def _pause_after(self, failure: Ended) -> float | None:
        """`None` if the job gets no other attempt."""
        earlier = self._failures[failure.job]
        self._failures[failure.job] += 1
        if earlier >= self._patience.retries or self.ending is not None:
            return None
        return min(_FIRST_PAUSE * 2.0 ** min(earlier, 30), _LONGEST_PAUSE)

    def _give_up(self, ended: Ended, now: float) -> None:
        self.tally.failed[ended.job] = ended
        self._skip(self._dispatcher.abandon(ended.job, now), ended.job)
        if len(self.tally.failed) == self._patience.halt_after and self._dispatcher.is_active():
            self._end(Ending.HALTED)

    def _skip(self, jobs: list[int], after: int) -> None:
        if jobs:
            self.tally.skipped.update(jobs)
            cause = f"it was to follow {self.sitting.work.id(after)}"
            for job in jobs:
                self.sitting.note_end(Ended(job, Outcome.SKIPPED, cause))
            self._observer.skipped(jobs, after)

    def _sync(self) -> None:
        try:
            self.sitting.journal.sync()
        except OSError as error:
            self._cannot_write(error)

    def _cannot_write(self, error: OSError) -> None:
        self.error = self.error or error
        self._end(Ending.CANNOT_WRITE)
