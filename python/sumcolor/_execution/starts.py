"""The plan that a caller gives to `Dispatcher` or `run`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._problems.choice import choice_of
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


def planned_ends(jobs: Jobs, plan: object) -> NDArray[np.int64]:
    """The codes of the sources and of the targets. `starts_of` must have matched the ids."""
    if not isinstance(plan, Schedule) or not plan._problem._are_transfers:
        raise InputError("the jobs have a choice of nodes; give a Schedule as plan, or no plan")
    assert jobs._holdings is not None
    code = {name: at for at, name in enumerate(jobs._holdings.names.tolist())}
    row = {id: at for at, id in enumerate(plan.ids.tolist())}
    named = (side[[row[id] for id in jobs.ids.tolist()]] for side in (plan.source, plan.target))
    ends = np.array([[code.get(name, -1) for name in side.tolist()] for side in named], np.int64)
    for job in np.flatnonzero(~choice_of(jobs._holdings).allows(*ends))[:1]:
        raise InputError(f"plan gives job {jobs.ids.item(job)!r} a node that it may not use")
    return ends


def open_starts(plan: Schedule) -> Column:
    return plan.start if plan._hours is None else plan._hours.open_time(plan.start)


def without_pauses(starts: Column, of_plan: OpenHours | None, release: Column) -> Column:
    """The starts in open time, which is how a dispatcher within windows follows them on any day.

    Starts that name no windows may yet begin with the wait for one.
    """
    if of_plan is not None:
        return of_plan.open_time(starts)
    return starts - max(starts.min() - release.min(), 0) if len(starts) else starts
