"""Turns the core's answers into results, with the cost worked out from the user's own numbers."""

from __future__ import annotations

from typing import Any, TypeVar

import numpy as np

from .._core.results import Answer, Plan, PreemptivePlan
from .._problems.columns import Column
from .._problems.graphs import ConflictGraph
from .._problems.jobs import Jobs
from .colorings import Coloring
from .costs import cost_of, lower_bound, weighted_sum
from .schedules import FinishBy, PreemptiveSchedule, Schedule

_Timetable = TypeVar("_Timetable", Schedule, PreemptiveSchedule)


def schedule_of(jobs: Jobs, plan: Plan, finish_by: FinishBy = None) -> Schedule:
    finish = plan.start + jobs._least_durations() if plan.finish is None else plan.finish
    return _timetable(Schedule, jobs, plan, finish, start=plan.start, _finish_by=finish_by)


def preemptive_schedule_of(jobs: Jobs, plan: PreemptivePlan) -> PreemptiveSchedule:
    finish = plan.end[np.bincount(plan.job).cumsum() - 1]
    return _timetable(
        PreemptiveSchedule, jobs, plan, finish, _job=plan.job, _start=plan.start, _end=plan.end
    )


def _timetable(
    kind: type[_Timetable], jobs: Jobs, plan: Plan | PreemptivePlan, finish: Column, **own: Any
) -> _Timetable:
    """`own` has the fields that only this `kind` of schedule has."""
    cost = cost_of(jobs, finish)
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
