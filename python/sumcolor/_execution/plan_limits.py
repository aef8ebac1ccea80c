"""Telling from a plan's times that it was made for other limits. A plan does not store them."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .._problems.columns import Column
from .._problems.jobs import Jobs
from .._problems.loads import Loads, loads_of

# Times that differ by less than this share of the plan's length may be the same but for rounding.
_ROUNDING = 1e-7


def differences(jobs: Jobs, start: Column, finish: Column | None) -> list[str]:
    """Says where the plan runs more at once than the limits allow, or waits without need."""
    loads = loads_of(jobs)
    if loads is None or jobs._limits is None or (finish is None and jobs._network is not None):
        return []
    start = start.astype(np.float64)
    finish = start + jobs.length if finish is None else finish.astype(np.float64)
    slack = _ROUNDING * finish.max(initial=0)
    holds = (finish > start)[loads.job]
    job, resource = loads.job[holds], loads.resource[holds]
    if not len(job):
        return []
    on_node = _Counts(resource, start[job], finish[job], slack)
    in_all = _Counts(np.zeros(len(start), np.intp), start, finish, slack)
    peaks = np.zeros(len(loads.names), np.intp)
    np.maximum.at(peaks, resource, on_node.at_start)
    peak, cap = int(in_all.at_start.max()), jobs._limits.max_parallel or len(jobs)

    found = []
    if (peaks > loads.slots).any():
        found.append(_about_node(loads, peaks, int(np.argmax(peaks - loads.slots)), "up to"))
    if peak > cap:
        found.append(f"runs up to {peak:,} jobs at once, and this run has --max-parallel {cap}")

    if jobs._network is not None:
        return found  # Jobs that share bandwidth wait on purpose.

    # In a plan for these limits, a job waits only for its release, for the jobs that it follows, or
    # for something that is full.
    idles = (start > jobs.release + slack) & (finish - start > slack) & (in_all.before < cap)
    idles[job[on_node.before >= loads.slots[resource]]] = False
    if (waits := jobs._dependencies) is not None:
        later = waits.later()
        idles[later[start[later] <= finish[waits.earlier] + slack]] = False
    if idles.any() and (in_all.before[idles] >= peak).all():
        allowed = "no --max-parallel" if jobs._limits.max_parallel is None else f"up to {cap:,}"
        found.append(f"seems made for --max-parallel {peak}, and this run has {allowed}")
    elif idles.any():
        is_at_peak = idles[job] & (on_node.before >= peaks[resource])
        if idles.sum() == len(np.unique(job[is_at_peak])):
            node = int(np.bincount(resource[is_at_peak]).argmax())
            found.append(_about_node(loads, peaks, node, "at most"))
        else:
            found.append("lets jobs wait that this run's limits would start sooner")
    return found


def _about_node(loads: Loads, peaks: NDArray[np.intp], node: int, how: str) -> str:
    name, slots = loads.names[node], loads.slots[node]
    return f"runs {how} {peaks[node]:,} at once on {name!r}, and this run has --slots {slots} there"


class _Counts:
    """For each span, how many of its group run at its start, and how many just before."""

    def __init__(
        self, group: NDArray[np.intp], start: Column, finish: Column, slack: float
    ) -> None:
        # With the groups laid end to end on one line, a search counts within a group.
        offset = group * 2 * (finish.max() - start.min() + slack)
        start, finish = start + offset, finish + offset
        starts, finishes = np.sort(start), np.sort(finish)
        self.at_start = starts.searchsorted(start, "right") - finishes.searchsorted(start + slack)
        self.before = starts.searchsorted(start) - finishes.searchsorted(start - slack)
