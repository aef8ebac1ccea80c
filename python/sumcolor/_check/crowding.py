"""Jobs that run at once and must not."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import polars as pl

from .._messages import quoted
from .._problems.columns import Column
from .._problems.resources import Holdings, LinkSlots
from .inputs import Neighbors
from .planned_times import Faults, PlannedTimes, shown

_JOBS_NAMED = 4


def overlapping_neighbors(times: PlannedTimes, graph: Neighbors) -> Faults:
    ends = np.sort(times.running[np.array(graph.edges, np.intp).reshape(-1, 2) - 1])
    one, other = np.unique(ends[ends[:, 0] >= 0], axis=0).T
    begins = np.maximum(times.start[one], times.start[other])
    clashes = np.flatnonzero(begins < np.minimum(times.until[one], times.until[other]))
    return (
        clashes[np.argsort(begins[clashes], kind="stable")],
        lambda at: f"{times.name(one[at])} clashes with its neighbor {times.name(other[at])}",
    )


def crowded_resources(times: PlannedTimes, holdings: Holdings, limits: LinkSlots) -> Faults:
    counts = 2 if holdings.offsets is None else np.diff(holdings.offsets)
    job, link = times.running.repeat(counts), holdings.links(limits.duplex).astype(np.int64)
    verbs = ("sends", "receives") if limits.duplex else ("serves",)

    def subject(at: int) -> str:
        return f"{quoted(holdings.names[at // len(verbs)])} {verbs[at % len(verbs)]}"

    return _crowded(times, job[job >= 0], link[job >= 0], limits.slots.astype(np.int64), subject)


def crowded_total(times: PlannedTimes, cap: int) -> Faults:
    job = times.running[times.running >= 0]
    room = np.array([min(cap, len(job))])
    return _crowded(times, job, np.zeros_like(job), room, lambda _: "the plan runs")


def _crowded(
    times: PlannedTimes, job: Column, resource: Column, room: Column, subject: Callable[[int], str]
) -> Faults:
    """With c slots, a resource's (i + c)th start must not come before its ith finish."""
    pairs = pl.Series(resource << 32 | job).unique().sort().to_numpy()
    job, resource = pairs & 0xFFFFFFFF, pairs >> 32
    holds = pl.DataFrame({"of": resource, "start": times.start[job], "end": times.until[job]})
    starts = holds.select("of", "start").sort("of", "start")["start"].to_numpy()
    ends = holds.select("of", "end").sort("of", "end")["end"].to_numpy()
    earlier = np.arange(len(job)) - room[resource]
    first = np.searchsorted(resource, np.arange(len(room)))[resource]
    clashes = np.flatnonzero((earlier >= first) & (starts < ends[np.maximum(earlier, 0)]))
    # Jobs that start together make one fault.
    again = np.zeros(len(clashes), bool)
    again[1:] = (np.diff(starts[clashes]) == 0) & (np.diff(resource[clashes]) == 0)
    clashes = clashes[~again]

    def describe(at: int) -> str:
        now, users = starts[at], job[resource == resource[at]]
        users = users[(times.start[users] <= now) & (now < times.until[users])]
        latest = users[np.argsort(times.start[users], kind="stable")][-_JOBS_NAMED:]
        named = ", ".join(["..."] * (len(users) > _JOBS_NAMED) + list(map(times.name, latest)))
        crowd = f"{len(users):,} jobs at once, and the limit is {room[resource[at]]:,}"
        return f"at {shown(now)}, {subject(resource[at])} {crowd}: {named}"

    return clashes[np.argsort(starts[clashes], kind="stable")], describe
