"""Moving a plan that knows no windows into them."""

from __future__ import annotations

import numpy as np

from .._core.realtime import pack
from .._core.run import SolverCall
from .._errors import InputError
from .._messages import option
from .._problems.columns import Column
from .._problems.jobs import Jobs, altered
from .._problems.open_hours import YEARS, OpenHours


def in_open_time(jobs: Jobs, hours: OpenHours) -> Jobs:
    """The same jobs, as they are if the time between the windows is cut out."""
    if not jobs.release.any():
        return jobs
    return altered(jobs, release=hours.open_time(jobs.release).astype(jobs.length.dtype))


def packed(
    jobs: Jobs,
    start: Column,
    hours: OpenHours,
    run: SolverCall,
    *,
    improves: bool = False,
    finish_by: float | str | None = None,
) -> tuple[Column, Column]:
    """The starts and the finishes, from starts in open time. Their order is kept by default."""
    length, release = jobs._least_durations(), jobs.release
    times = start.astype(np.float64), length.astype(np.float64), release.astype(np.float64)
    starts, finishes = pack(jobs._core, times, hours.for_the_core(), improves, finish_by, run)
    if np.isnan(finishes).any():
        raise InputError(
            f"the jobs do not fit into the windows of the next {YEARS} years; with "
            f"{option('window')}, lengths and releases are seconds, so check their unit"
        )
    return starts.astype(length.dtype, copy=False), finishes.astype(length.dtype, copy=False)
