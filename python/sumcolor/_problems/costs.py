"""Costs and bounds in the user's terms: exact for integers, safely rounded for floats."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from .._core.columns import exact_dot
from .._core.results import Units
from .columns import Column
from .jobs import Jobs

# A float result may miss an exact one by this share.
ROUNDING = 1e-9


def weighted_sum(weight: Column | None, values: Column) -> int | float:
    """The sum of `weight * values`, where no weight means 1. Neither is negative."""
    if weight is None:
        weight = np.broadcast_to(np.int64(1), values.shape)
    if weight.dtype.kind == "f" or values.dtype.kind == "f":
        return float(np.sum(weight * values))
    high, low = exact_dot(weight, values.astype(np.int64, copy=False))
    return (high << 64) + low


def counted_finishes(jobs: Jobs, finish: Column) -> tuple[Column | None, Column]:
    """The weights and the finishes that the cost adds up: of the groups, or else of the jobs."""
    if (groups := jobs._groups) is None:
        return jobs._weight, finish
    return None if jobs._weight is None else groups.greatest(jobs._weight), groups.greatest(finish)


def cost_of(jobs: Jobs, finish: Column) -> int | float:
    return weighted_sum(*counted_finishes(jobs, finish))


def lower_bound(proved: Units, cost: int | float) -> int | float:
    """The proved bound, as a number of the same type as `cost`."""
    exact = proved.count * Fraction(2) ** proved.exponent
    if isinstance(cost, int):
        return math.ceil(exact)
    nearest = float(exact)
    below = nearest if nearest <= exact else math.nextafter(nearest, 0)
    # A float cost is itself rounded, and may fall just under a bound that is tight.
    return cost if cost < below <= cost * (1 + ROUNDING) else below
