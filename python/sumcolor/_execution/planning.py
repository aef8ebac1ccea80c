"""Planning the jobs that are left, with times that count from now."""

from __future__ import annotations

import time
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._messages import option, warn
from .._problems.columns import Column
from .._problems.jobs import Jobs, altered
from .._problems.remaining import remaining
from .._results.schedules import FinishBy
from .._solvers.schedule import schedule
from .caps import capped
from .dispatcher import Dispatcher
from .journal.history import History
from .journal.writing import Journal
from .resuming import resumed
from .starts import Starts
from .work import Work


def rehearsal(work: Work, journal: Journal) -> list[int]:
    """The jobs that are left, in the order in which they start if the estimates come true."""
    done, history = resumed(work, journal).done, journal.history
    return RemainingPlan(
        replace(work, jobs=capped(work, history.terms).jobs), history, done, []
    ).order()


class RemainingPlan:
    """How a sitting is to go. The `dispatcher`'s ids are the jobs' positions in the work.

    Without a plan, it is given only the jobs that are left, so a resume costs what is left to do.
    """

    def __init__(
        self, work: Work, history: History, done: NDArray[np.intp], running: Collection[int]
    ) -> None:
        now = time.time()
        elapsed = max(now - history.began, 0) if history.terms and not work.is_all_pending else 0
        self.due = None if isinstance(work.finish_by, str | None) else work.finish_by - elapsed
        """In how many seconds all is to be done."""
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
                plan = _plan_that_ends(jobs, work.finish_by, elapsed)
        self._positions = jobs.ids
        completed = jobs.ids[is_done[jobs.ids]]
        self.dispatcher = Dispatcher(jobs, plan=plan, completed=completed, running=running)

    def order(self) -> list[int]:
        return list(self._positions[self.dispatcher._core.rehearse()].tolist())

    def estimate(self, job: int) -> float:
        """How long a running job should take, at the share of bandwidth that it has had."""
        return self.dispatcher._core.estimate(self.dispatcher._number("id", job))

    def play(self, overhead: float, slowdown: float) -> NDArray[np.float64]:
        """The starts and the finishes of the rest, at this pace. A job that is over has NaN."""
        times = np.full((2, len(self.release)), np.nan)
        times[:, self._positions] = self.dispatcher._core.play(overhead, slowdown)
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


def _plan_that_ends(jobs: Jobs, finish_by: FinishBy, elapsed: float) -> Column:
    """An end that is out of reach is an error at first. A run that has fallen behind must go on."""
    if not elapsed or isinstance(finish_by, str | None):
        return schedule(jobs, finish_by=finish_by).start
    try:
        return schedule(jobs, finish_by=max(finish_by - elapsed, 0)).start
    except InputError:
        warn(
            f"{option('finish_by')} can no longer be met, so the rest is to end as early as it can"
        )
        return schedule(jobs, finish_by="earliest").start
