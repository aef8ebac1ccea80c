"""Turns the core's answers into results, with the cost worked out from the user's own numbers."""

from __future__ import annotations

from typing import TypeVar

import numpy as np

from .._core.results import Answer, Plan, PreemptivePlan
from .._problems.columns import Column
from .._problems.graphs import ConflictGraph
from .._problems.jobs import Jobs
from .colorings import Coloring
from .costs import lower_bound, weighted_sum
from .schedules import PreemptiveSchedule, Schedule

_Timetable = TypeVar("_Timetable", Schedule, PreemptiveSchedule)


def schedule_of(jobs: Jobs, plan: Plan) -> Schedule:
    return _timetable(Schedule, jobs, plan, plan.start + jobs._length, start=plan.start)


def preemptive_schedule_of(jobs: Jobs, plan: PreemptivePlan) -> PreemptiveSchedule:
    finish = plan.end[np.bincount(plan.job).cumsum() - 1]
    return _timetable(
        PreemptiveSchedule, jobs, plan, finish, _job=plan.job, _start=plan.start, _end=plan.end
    )


def _timetable(
    kind: type[_Timetable], jobs: Jobs, plan: Plan | PreemptivePlan, finish: Column, **own: Column
) -> _Timetable:
    """`own` has the fields that only this `kind` of schedule has."""
    cost = weighted_sum(jobs._weight, finish)
    return kind(
        ids=jobs.ids,
        finish=finish,
        cost=cost,
        lower_bound=lower_bound(plan.lower_bound, cost),
        guarantee=plan.guarantee,
        method=plan.method,
        _problem=jobs,
        **own,
    )


def coloring_of(problem: ConflictGraph, answer: Answer, method: str) -> Coloring:
    cost = weighted_sum(problem.weight, answer.colors)
    return Coloring(
        ids=problem.ids,
        colors=answer.colors,
        cost=cost,
        lower_bound=lower_bound(answer.lower_bound, cost),
        guarantee=answer.guarantee,
        method=method,
        _problem=problem,
    )
