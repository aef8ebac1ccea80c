"""Planning the jobs that are left, with times that count from now."""

from __future__ import annotations

import time
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._messages import warn
from .._problems.columns import Column
from .._problems.jobs import Jobs, altered
from .._results.schedules import FinishBy
from .._solvers.schedule import schedule
from .dispatcher import Dispatcher
from .journal.history import History
from .journal.writing import Journal
from .work import Work, resumed


def rehearsal(work: Work, journal: Journal) -> list[int]:
    """The jobs that are left, in the order in which they start if the estimates come true."""
    done = resumed(work, journal).done
    return dispatcher_for(work, journal.history, done, [])[0]._core.rehearse()


def dispatcher_for(
    work: Work, history: History, done: NDArray[np.intp], running: Collection[int]
) -> tuple[Dispatcher, NDArray[np.float64]]:
    """Its ids are the jobs' positions. Also returns the releases."""
    now = time.time()
    elapsed = max(now - history.began, 0) if history.sittings or history.version == 1 else 0
    release, plan = _from_now(work, now, elapsed)
    length = work.jobs.length.astype(np.float64)
    if plan is None:
        length[done] = release[done] = 0
    jobs = altered(work.jobs, ids=np.arange(len(length)), length=length, release=release)
    if plan is None and work.finish_by is not None:
        plan = _plan_that_ends(jobs, work.finish_by, elapsed)
    return Dispatcher(jobs, plan=plan, completed=done, running=running), release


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
        warn("--finish-by can no longer be met, so the rest is planned to end as early as it can")
        return schedule(jobs, finish_by="earliest").start
