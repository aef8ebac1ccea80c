"""Planning the jobs that are left, with times that count from now."""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError, NoRoom
from .._messages import option, warn
from .._problems.columns import Column
from .._problems.jobs import Jobs, altered
from .._problems.open_hours import OpenHours, hours_from
from .._problems.remaining import remaining
from .._results.schedules import FinishBy
from .._solvers.schedule import LateWarning, schedule
from .caps import capped
from .dispatcher import Dispatcher
from .journal.history import Controls, History
from .journal.writing import Journal
from .ledger import Accounts
from .resuming import resumed
from .starts import Starts, open_starts, without_pauses
from .windows import with_windows_in_force
from .work import Work

# A change is to take effect within two seconds, and no job starts while the rest is planned.
_SECONDS_TO_PLAN_AGAIN = 0.5
# The dispatcher's clock may fall so many seconds behind the wall clock, but never get ahead of it.
_LAG = 0.1


def rehearsal(work: Work, journal: Journal) -> tuple[Work, RemainingPlan]:
    """The work within its limits, and the plan that a sitting would make for what is left."""
    done, history = resumed(work, journal).done, journal.history
    work = with_windows_in_force(work, journal.kept)[0]
    controls = next(reversed(history.controls), Controls()).restated(work.options())
    accounts = Accounts(work, journal, done)
    jobs = capped(replace(work, jobs=accounts.jobs), history.terms, controls).jobs
    work = replace(work, jobs=jobs)
    with accounts.explaining():
        return work, RemainingPlan(work, history, done, [], accounts.holding)


class RemainingPlan:
    """How a sitting is to go. Jobs go by their positions in the work, and times are the sitting's.

    Without a plan, its dispatcher is given only the jobs that are left, so a resume costs what is
    left to do.
    """

    def __init__(
        self,
        work: Work,
        history: History,
        done: NDArray[np.intp],
        running: Collection[int],
        holding: Collection[int] = (),
    ) -> None:
        """The jobs `holding` are not running, but an earlier attempt has taken their space."""
        now = time.time()
        elapsed = max(now - history.began, 0) if history.terms and not work.is_all_pending else 0
        self.due = None if isinstance(work.finish_by, str | None) else work.finish_by - elapsed
        """In how many seconds all is to be done."""
        self.hours = None if work.windows is None else hours_from(work.windows, math.floor(now))
        if work.plan is not None and (self.hours or work.plan_hours):
            work = replace(work, plan=without_pauses(work.plan, work.plan_hours, work.jobs.release))
        self.release, starts = _from_now(work, now, elapsed)
        length = work.jobs.length.astype(np.float64)
        is_done = np.zeros(len(length), bool)
        is_done[done] = True
        plan: Any = None
        if starts is not None:
            jobs = altered(
                work.jobs, ids=np.arange(len(length)), length=length, release=self.release
            )
            plan = Starts(starts, work.keeps_end)
        else:
            jobs = remaining(work.jobs, is_done, length, self.release)
            if work.finish_by is not None:
                plan = Starts(_plan_that_ends(jobs, work.finish_by, elapsed, self.hours), True)
        self._keeps_end = work.keeps_end if starts is not None else work.finish_by is not None
        self._starts: NDArray[np.float64] | None = None
        holding = sorted({*holding} - {*running})
        self._follow(jobs, plan, is_done, [*running, *holding], 0.0)
        for job in holding:
            self.failed(job, 0.0)

    def _follow(
        self,
        jobs: Jobs,
        plan: Any,
        is_done: NDArray[np.bool_],
        running: Collection[int],
        now: float,
    ) -> None:
        completed = jobs.ids[is_done[jobs.ids]]
        hours = self._hours_now()
        self._dispatcher = Dispatcher(
            jobs, plan=plan, completed=completed, running=running, window=hours
        )
        self._zero = math.nan if hours is None else hours.origin
        """The moment that the dispatcher takes its time 0 for, in seconds since 1970."""
        self._positions = jobs.ids
        self.origin = now
        """When the dispatcher was made. Its own times count from then."""
        self.clock = now
        """When it was last told the time, which is where `play` begins."""

    def again(
        self,
        jobs: Jobs,
        now: float,
        is_done: NDArray[np.bool_],
        is_waiting: NDArray[np.bool_],
        running: Mapping[int, float],
        *,
        keeps_order: bool,
    ) -> None:
        """Goes on from here as from a new beginning, and within the limits of `jobs`.

        `running` has the share that is left of each job that holds its resources.
        """
        length = jobs.length.astype(np.float64)
        length[list(running)] *= list(running.values())
        release = np.maximum(self.release - now, 0)
        rest = remaining(jobs, is_done, length, release)

        def follow(starts: NDArray[np.float64]) -> None:
            former = self._dispatcher
            self._follow(rest, Starts(starts[rest.ids], self._keeps_end), is_done, running, now)
            if self.hours is not None:
                self._dispatcher._core.learn_from(former._core)
            self._starts = now + starts

        has_begun = is_done.copy()
        has_begun[list(running)] = True
        starts = self._same_order(is_waiting, has_begun, release)
        with suppress(NoRoom):
            if not keeps_order:
                starts[rest.ids] = self._new_order(rest, now)
            return follow(starts)
        # Where space is tight a search may find no order, but the old dispatcher has one. Only that
        # is taken, since its times have waits at the pace that it has learnt.
        turn = np.nan_to_num(self.play(0.0, 1.0)[0]).argsort(kind="stable").argsort()
        return follow(turn * (length.mean() / len(length)))

    def _same_order(
        self,
        is_waiting: NDArray[np.bool_],
        has_begun: NDArray[np.bool_],
        release: NDArray[np.float64],
    ) -> NDArray[np.float64]:
        """The old starts, from where the run has got to. A job waits no longer for its release.

        Jobs that have fallen behind get starts in the past, or all others would wait for them.
        """
        old = np.nan_to_num(self.planned[0] if self._starts is None else self._starts)
        if self.hours is not None and self._starts is None:
            old = self.hours.open_time(old)
        first = old[is_waiting].min() if is_waiting.any() else 0
        starts: NDArray[np.float64] = old - old[has_begun].max(initial=first)
        if self.hours is not None:
            return starts
        at_release = np.minimum(starts, release + old - self.release)
        starts = np.where(self.release > 0, at_release, starts)
        return np.where(is_waiting & (release == 0), starts, np.maximum(starts, release))

    def _new_order(self, jobs: Jobs, now: float) -> Column:
        solve = partial(schedule, jobs, window=self._hours_now(), time_limit=_SECONDS_TO_PLAN_AGAIN)
        # The runner tells of lateness.
        with warnings.catch_warnings(action="ignore", category=LateWarning):
            if self.due is not None and self.due > now:
                with suppress(InputError):
                    return open_starts(solve(finish_by=self.due - now))
            return open_starts(solve(finish_by="earliest" if self._keeps_end else None))

    def _hours_now(self) -> OpenHours | None:
        return None if self.hours is None else self.hours.counted_from(time.time())

    def ready(self, now: float, most: int) -> list[int]:
        """Within windows it names `most` jobs at a time, since any others might go stale."""
        if self.hours is None:
            return self._dispatcher.ready(self._at(now))
        core, at = self._dispatcher._core, self._at(now)
        # The wall clock may have been set, and a run's own stands still while the machine sleeps.
        if not 0 <= (zero := time.time() - at) - self._zero <= _LAG:
            self._zero = zero
            core.move_windows(self.hours.counted_from(zero).for_the_core())
        return list(self._positions[core.ready(at, most)].tolist())

    def is_open(self) -> bool:
        return self.hours is None or self.hours.is_open(time.time() - self.hours.origin)

    def next_window(self, *, is_idle: bool) -> float | None:
        """When that opens, in seconds since 1970, if nothing can start before then."""
        if (hours := self.hours) is None:
            return None
        opens = hours.origin + hours.next_opening(time.time() - hours.origin)
        wake_at = self._dispatcher.wake_at if is_idle else None
        is_spent = wake_at is not None and self._zero + wake_at >= opens - _LAG
        return opens if is_spent or not self.is_open() else None

    def done(self, job: int, now: float) -> None:
        self._dispatcher.done(job, self._at(now))

    def failed(self, job: int, now: float) -> list[int]:
        return self._dispatcher.failed(job, self._at(now))

    def abandon(self, job: int, now: float) -> list[int]:
        return self._dispatcher.abandon(job, self._at(now))

    def _at(self, now: float) -> float:
        self.clock = now
        return now - self.origin

    def wake_at(self) -> float | None:
        return None if (at := self._dispatcher.wake_at) is None else self.origin + at

    def is_active(self) -> bool:
        return self._dispatcher.is_active()

    def order(self) -> list[int]:
        """That in which the jobs start if the estimates come true."""
        return list(self._positions[self._dispatcher._core.rehearse()].tolist())

    def estimate(self, job: int) -> float:
        """How long a running job should take, at the share of bandwidth that it has had.

        For one that began before the `origin`, that counts from then.
        """
        return self._dispatcher._core.estimate(self._dispatcher._number("id", job))

    @cached_property
    def planned(self) -> NDArray[np.float64]:
        """The starts and the finishes of the first plan. Read it before any job starts."""
        return self.play(0.0, 1.0)

    def play(self, overhead: float, slowdown: float) -> NDArray[np.float64]:
        """The starts and the finishes of the rest, at this pace. A job that is over has NaN."""
        times = np.full((2, len(self.release)), np.nan)
        times[:, self._positions] = self._dispatcher._core.play(overhead, slowdown)
        times += self.origin
        return times


def _from_now(work: Work, now: float, elapsed: float) -> tuple[NDArray[np.float64], Column | None]:
    """The releases and the plan. No sitting waits again for time that has passed."""
    release, plan = work.jobs.release.astype(np.float64), work.plan
    latest = release.max(initial=0)
    if work.dates is None:
        passed = min(elapsed, latest)
        return np.maximum(release - passed, 0), None if plan is None else plan - passed
    if plan is not None:
        # The plan counts from the earliest date, but a job that has none need not wait for that.
        shifted = plan - min(now - np.nanmin(work.dates), latest)
        plan = np.where(np.isnan(work.dates), np.minimum(shifted, plan), shifted)
    return np.fmax(work.dates - now, 0), plan


def _plan_that_ends(
    jobs: Jobs, finish_by: FinishBy, elapsed: float, hours: OpenHours | None
) -> Column:
    """An end that is out of reach is an error at first. A run that has fallen behind must go on."""
    solve = partial(schedule, jobs, window=hours)
    if not elapsed or isinstance(finish_by, str | None):
        return open_starts(solve(finish_by=finish_by))
    try:
        return open_starts(solve(finish_by=max(finish_by - elapsed, 0)))
    except InputError:
        warn(
            f"{option('finish_by')} can no longer be met, so the rest is to end as early as it can"
        )
        return open_starts(solve(finish_by="earliest"))
