"""What is left of a guarantee once float times have been rounded to a grid."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeVar

from .._problems.jobs import Jobs
from .._results.schedules import PreemptiveSchedule, Schedule

_Plan = TypeVar("_Plan", Schedule, PreemptiveSchedule)

# A length of this share of the horizon has about a million steps of the grid.
_FINE_SHARE = 2.0**-30
_ROUNDING = 1e-6


def with_true_guarantee(plan: _Plan, jobs: Jobs) -> _Plan:
    """Drops the guarantee if some lengths are too short for the grid, unless the bound shows it."""
    length, release = jobs.length, jobs.release
    if plan.guarantee is None or plan.finish.dtype.kind != "f":
        return plan
    horizon = length.sum(dtype=float) + release.max(initial=0)
    is_coarse = ((length > 0) & (length < _FINE_SHARE * horizon)).any()
    if is_coarse and plan.cost > plan.guarantee * plan.lower_bound * (1 + _ROUNDING):
        return replace(plan, guarantee=None)
    return plan
