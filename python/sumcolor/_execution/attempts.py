"""Which attempt is due, and what follows from its end: done, another attempt, or given up."""

from __future__ import annotations

import heapq
import math
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Set
from dataclasses import replace
from itertools import takewhile
from typing import TYPE_CHECKING

from .backends.interface import Ended, Outcome
from .job_states import JobStates
from .midway import with_spare_slots, without_claims
from .sitting import Sitting

if TYPE_CHECKING:
    from .runner import FailurePolicy, Observer

_FIRST_PAUSE, _LONGEST_PAUSE = 0.5, 60.0
# The share of its length that a stuck job is taken to have left, since it takes no bandwidth.
_NEXT_TO_NOTHING = 1e-9


class Attempts:
    """Keeps the dispatcher, the journal, the states and the observer in step."""

    def __init__(
        self, sitting: Sitting, states: JobStates, observer: Observer, on_failure: FailurePolicy
    ) -> None:
        self._sitting, self._remaining, self._states = sitting, sitting.remaining, states
        self._observer, self._on_failure = observer, on_failure
        # Jobs that have their slots and are not running: about to start, or between two attempts.
        self._due: deque[int] = deque()
        self._pausing: list[tuple[float, int, Ended]] = []
        self._failures: Counter[int] = Counter()
        self._timed_out: set[int] = set()
        self._cut_short = set(sitting.holding)
        """The jobs with an attempt that ended undone. What it wrote still takes space."""
        self._stuck: Set[int] = set()

    def plan_again(self, now: float, *, keeps_order: bool) -> None:
        """Starts a new dispatcher, within the sitting's limits, and tells it how things stand."""
        states, remaining = self._states, self._remaining
        over = sorted(states.failed.keys() | states.skipped)
        held = states.begin_again(now) | {job: 1.0 for _, job, _ in self._pausing}
        begun = [job for job in self._cut_short - held.keys() if not states.is_done[job]]
        is_waiting = ~states.is_done
        is_waiting[[*over, *held]] = False
        running = held | dict.fromkeys(begun, 1.0) | dict.fromkeys(self._stuck, _NEXT_TO_NOTHING)
        jobs = with_spare_slots(without_claims(self._sitting.work.jobs, over, begun), self._stuck)
        remaining.again(jobs, now, states.is_done, is_waiting, running, keeps_order=keeps_order)
        self._due.clear()
        for job in over:
            self._skip(remaining.abandon(job, now), job)
        for job in begun:
            if not states.is_settled(job):
                self._skip(remaining.failed(job, now), job)

    def lend_slots(self, stuck: Set[int], now: float) -> None:
        """Those of just these running jobs. Call it before any of them is settled."""
        former, self._stuck = self._stuck, stuck
        for job in stuck:
            self._states.set_aside(job)
        if stuck != former:
            self.plan_again(now, keeps_order=True)

    def take_due(self, now: float, most: int) -> list[int]:
        while self._pausing and self._pausing[0][0] <= now:
            _, job, _ = heapq.heappop(self._pausing)
            self._skip(self._remaining.failed(job, now), job)
        self._due.extend(self._remaining.ready(now, most))
        return [self._due.popleft() for _ in range(min(len(self._due), most))]

    def take_back(self, job: int, now: float) -> None:
        """Queues a job again that was due, and has not been started."""
        self._sitting.note_end(Ended(job, Outcome.INTERRUPTED, "never started"))
        self._skip(self._remaining.failed(job, now), job)

    def next_due(self) -> float:
        """When an attempt may be due although none has ended."""
        wake_at = 0.0 if self._due else self._remaining.wake_at()
        next_retry = self._pausing[0][0] if self._pausing else math.inf
        return next_retry if wake_at is None else min(wake_at, next_retry)

    def newly_overdue(self, now: float) -> list[int]:
        # The running jobs are in the order of their starts.
        running, timeout = self._states.running, self._on_failure.timeout or math.inf
        overdue = takewhile(lambda job: now - running[job] >= timeout, running)
        jobs = [job for job in overdue if job not in self._timed_out]
        self._timed_out.update(jobs)
        return jobs

    def give_up_retries(self, now: float) -> None:
        while self._pausing:
            _, _, failure = self._pausing.pop()
            self._sitting.note_end(failure)
            self._give_up(failure, now)

    def settle(self, ended: Ended, now: float, *, is_stopping: bool) -> None:
        job = ended.job
        if job not in self._states.running:
            if not self._states.is_settled(job):
                self._settle_out_of_turn(ended, now)
            return
        self._states.record_end(job, now, is_done=ended.outcome is Outcome.DONE)
        if ended.outcome is Outcome.INTERRUPTED and job in self._timed_out:
            cause = f"a time-out after {self._on_failure.timeout:g} s"
            ended = replace(ended, outcome=Outcome.FAILED, cause=cause)
        self._timed_out.discard(job)
        may_retry = ended.outcome is Outcome.FAILED and not is_stopping
        pause = self._pause_after(ended) if may_retry else None
        self._sitting.note_end(ended, will_retry=pause is not None)
        self._observer.ended(ended, pause)
        if ended.outcome is Outcome.DONE:
            self._remaining.done(job, now)
            return
        self._cut_short.add(job)
        if pause is not None:
            # It keeps its slots meanwhile, which gives its nodes a rest too.
            heapq.heappush(self._pausing, (now + pause, job, ended))
        elif ended.outcome is not Outcome.INTERRUPTED or not is_stopping:
            self._give_up(ended, now)

    def _settle_out_of_turn(self, ended: Ended, now: float) -> None:
        job = ended.job
        if job in self._due:
            self._due.remove(job)
        self._pausing = sorted(pause for pause in self._pausing if pause[1] != job)
        self._sitting.note_end(ended)
        self._observer.ended(ended, None)
        if ended.outcome is Outcome.DONE:
            self._states.record_end(job, now, is_done=True)
            self._skip(self._remaining.abandon(job, now), job)
        else:
            self._give_up(ended, now)

    def _pause_after(self, failure: Ended) -> float | None:
        """`None` if the job gets no other attempt."""
        earlier = self._failures[failure.job]
        self._failures[failure.job] += 1
        if earlier >= self._on_failure.retries:
            return None
        return min(_FIRST_PAUSE * 2.0 ** min(earlier, 30), _LONGEST_PAUSE)

    def _give_up(self, ended: Ended, now: float) -> None:
        self._states.failed[ended.job] = ended
        self._skip(self._remaining.abandon(ended.job, now), ended.job)

    def _skip(self, jobs: list[int], after: int) -> None:
        # A new dispatcher names those again that an earlier one has.
        if jobs := [job for job in jobs if not self._states.is_settled(job)]:
            self._states.skipped.update(jobs)
            id, without_room = self._sitting.work.id(after), set(self._without_room(jobs, after))
            self._states.without_room |= without_room
            for job in jobs:
                why = (
                    "its target has no room without" if job in without_room else "it was to follow"
                )
                self._sitting.note_end(Ended(job, Outcome.SKIPPED, f"{why} {id}"))
            self._observer.skipped(jobs, after)
            if without_room:
                self._observer.notice(f"No room is left for {len(without_room):,} of them.")

    def _without_room(self, jobs: list[int], after: int) -> Iterator[int]:
        """Those that wait for no job that was given up."""
        states, problem = self._states, self._sitting.work.jobs
        waits = problem._dependencies
        for job in jobs if problem._space is not None else ():
            earlier: Iterable[int] = (
                () if waits is None else waits.earlier[slice(*waits.offsets[job : job + 2])]
            )
            if not any(
                it == after or it in states.failed or it in states.skipped for it in earlier
            ):
                yield job
