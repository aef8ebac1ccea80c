"""A plan's times as they are written: without the noise that adding floats leaves."""

from __future__ import annotations

import numpy as np

from .._problems.columns import Column
from .answers import Plan

_MOST_DECIMALS = 12
_SHORT_DIGITS = 13
# Both are well within what `check` allows for a spreadsheet's rounding.
_INPUT_NOISE, _NOISE = 1e-15, 4e-15
# Summing a million lengths can leave this much, and a time that is further off is meant to be.
_DRIFT = 1e-11


def plan_times(plan: Plan) -> dict[str, Column]:
    """The columns `start` and `finish`, and those that tie a plan with windows to the clock."""
    start, finish = plan.start, plan.finish
    if finish.dtype.kind == "f" and len(finish):
        jobs, times = plan._problem, np.stack([start, finish])
        # Without shared bandwidth, each time is a sum of lengths and releases.
        is_summed = jobs._network is None
        decimals = _decimals(np.concatenate([jobs.length, jobs.release])) if is_summed else None
        start, finish = _shortened(times) if decimals is None else _on_grid(times, decimals)
    clock = {} if plan._hours is None else plan._hours.columns(start)
    return {"start": start, "finish": finish, **clock}


def _decimals(amounts: Column) -> int | None:
    """How many decimals the input has, if it has few."""
    if amounts.max() < 2**53:
        for decimals in range(_MOST_DECIMALS + 1):
            if _is_close(amounts.round(decimals), amounts, _INPUT_NOISE).all():
                return decimals
    return None


def _on_grid(times: Column, decimals: int) -> Column:
    """Rounds all times or none, so that each finish stays its start plus its length."""
    rounded = times.round(decimals)
    is_noise = np.abs(rounded - times) <= np.minimum(times * _DRIFT, 0.01 / 10**decimals)
    lengths_hold = times.max() * 10**decimals < 2**53
    return rounded if lengths_hold and is_noise.all() else _shortened(times)


def _shortened(times: Column) -> Column:
    """Moves each time to a short decimal, if one is a few roundings away."""
    magnitude = np.floor(np.log10(np.where(times > 0, times, 1)))
    scale = 10.0 ** np.clip(_SHORT_DIGITS - 1 - magnitude, 0, 22)
    rounded = np.rint(times * scale) / scale
    return np.where(_is_close(rounded, times, _NOISE) & (scale > 1), rounded, times)


def _is_close(rounded: Column, exact: Column, share: float) -> Column:
    return np.asarray(np.abs(rounded - exact) <= exact * share)
