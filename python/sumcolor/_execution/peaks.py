"""The most jobs that a plan runs at once. A plan is a plain table, and stores no limits."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .._problems.columns import Column
from .._problems.jobs import Jobs
from .._problems.loads import loads_of
from .journal.history import Caps


def peaks_of(jobs: Jobs, start: Column, finish: Column | None, *, may_raise: bool) -> Caps:
    """In all and on each node. Unless it `may_raise` them, none gets more than its slots."""
    loads, limits, holdings = loads_of(jobs), jobs._limits, jobs._holdings
    if loads is None or limits is None or holdings is None or not len(loads.job):
        return Caps()
    start = start.astype(np.float64)
    finish = start + jobs._least_durations() if finish is None else finish.astype(np.float64)
    # A finish may have been rounded up, past the start that follows it.
    finish = np.maximum(finish - 1e-12 * np.abs(finish), start)
    rank = np.empty(2 * len(start), np.int64)
    rank[np.argsort(np.concatenate([finish, start]), kind="stable")] = np.arange(len(rank))

    def most(job: NDArray[np.intp], group: NDArray[np.intp], count: int) -> NDArray[np.int64]:
        # An event is its group, its rank in time, and last whether it is a start.
        base = 2 * len(rank) * group
        events = np.sort(np.append(base + 2 * rank[job], base + 2 * rank[len(start) + job] + 1))
        peaks = np.ones(count, np.int64)
        np.maximum.at(peaks, events // (2 * len(rank)), (2 * (events & 1) - 1).cumsum())
        return peaks

    every, names = np.arange(len(jobs)), list(map(str, holdings.names.tolist()))
    slots = most(loads.job, loads.resource, len(loads.names))
    slots = (slots if may_raise else np.minimum(slots, limits.slots)).reshape(len(names), -1)
    if holdings.offsets is None and not limits.duplex and jobs._network is None:
        # The plan may be one for duplex, whose directions each have a limit.
        ways = most(every.repeat(2), holdings.links(True).astype(np.intp), 2 * len(names))
        slots = np.column_stack([ways.reshape(-1, 2), slots])
    by_node = dict(zip(names, slots.tolist(), strict=True))
    return Caps(int(most(every, 0 * every, 1)[0]), 0, by_node)
