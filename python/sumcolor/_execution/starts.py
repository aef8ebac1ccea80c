"""The plan that a caller gives to `Dispatcher` or `run`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._errors import InputError
from .._problems.columns import Column, numbers
from .._problems.jobs import Jobs
from .._problems.open_hours import OpenHours
from .._results.schedules import Schedule


@dataclass(frozen=True, eq=False)
class Starts:
    """A start for each job, in the order of the jobs, and whether the plan's end is to be kept."""

    times: Column
    keeps_end: bool
    finish: Column | None = None
    hours: OpenHours | None = None
    """The windows that the times were made for."""


def starts_of(jobs: Jobs, plan: object) -> Starts:
    """Plain starts do not tell whether their end matters, so it is taken to."""
    if isinstance(plan, Starts):
        return plan
    if not isinstance(plan, Schedule):
        return Starts(numbers("plan", plan, len(jobs)), keeps_end=True)
    times, finish = numbers("plan", plan.start, len(jobs)), plan.finish
    if (planned := plan.ids.tolist()) != (ids := jobs.ids.tolist()):
        number = dict(zip(ids, range(len(ids)), strict=True))
        try:
            order = np.argsort(list(map(number.__getitem__, planned)))
        except KeyError as error:
            found = f"an id in plan is {error}, which no job has"
            raise InputError(f"{found}; plan these jobs") from None
        times, finish = times[order], finish[order]
    return Starts(times, plan._finish_by is not None, finish, plan._hours)


def open_starts(plan: Schedule) -> Column:
    return plan.start if plan._hours is None else plan._hours.open_time(plan.start)


def without_pauses(starts: Column, of_plan: OpenHours | None, release: Column) -> Column:
    """The starts in open time, which is how a dispatcher within windows follows them on any day.

    Starts that name no windows may yet begin with the wait for one.
    """
    if of_plan is not None:
        return of_plan.open_time(starts)
    return starts - max(starts.min() - release.min(), 0) if len(starts) else starts
