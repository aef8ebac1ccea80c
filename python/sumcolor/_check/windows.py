"""Whether jobs start within a window, and end before it closes."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime

import numpy as np

from .._problems.columns import Column
from .._problems.open_hours import YEARS, OpenHours, hours_from, open_hours
from .._problems.windows import checked_windows
from .planned_times import Faults, PlannedTimes

# Seconds by which rounding may move a time across the edge of a window.
_ROUNDING = 1e-5


def hours_to_check(
    window: object, begin: object, of_plan: OpenHours | None, first_date: float | None
) -> OpenHours | None:
    """What is not stated is as the plan has it. Failing that, times count from now."""
    windows = of_plan.windows if window is None and of_plan else checked_windows(window)
    origin = first_date if of_plan is None else of_plan.origin
    if windows is None or origin is None or begin is not None:
        return open_hours(windows, begin, first_date)
    return hours_from(windows, origin)


def outside_windows(times: PlannedTimes, hours: OpenHours) -> Iterator[Faults]:
    """Only a job that is longer than every window may run past the end of one."""
    start = times.start.astype(np.float64)
    window = np.searchsorted(hours.opens, start + _ROUNDING, "right") - 1
    closes = np.where(window >= 0, hours.closes[window], -np.inf)

    def clock(time: float) -> str:
        if not 0 < hours.origin + time < hours.origin + hours.closes[-1]:
            return f"a time beyond the {YEARS} years that a plan may span"
        return f"{datetime.fromtimestamp(hours.origin + time):%a %Y-%m-%d %H:%M:%S}"

    yield (
        np.flatnonzero(start >= closes),
        lambda job: f"{times.name(job)} starts outside the windows, at {clock(start[job])}",
    )
    runs_over = (start < closes) & (times.until > closes + _ROUNDING)
    yield (
        np.flatnonzero(runs_over & (_time_alone(times) <= hours.windows.longest)),
        lambda job: f"{times.name(job)} runs past the end of its window, at {clock(closes[job])}",
    )


def _time_alone(times: PlannedTimes) -> Column:
    if times.flows is None:
        return times.jobs.length[times.planned]
    return np.asarray(times.flows.begin - times.start + times.flows.time_alone())
