"""Jobs that run at once and must not."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._messages import quoted
from .._problems.columns import Column
from .._problems.resources import Holdings, LinkSlots
from .inputs import Neighbors
from .planned_times import Faults, PlannedTimes, shown

_JOBS_NAMED = 4


def overlapping_neighbors(times: PlannedTimes, graph: Neighbors) -> Faults:
    one, other = times.running[np.asarray(graph.edges, np.intp).reshape(-1, 2) - 1].T
    both_run = (one >= 0) & (other >= 0)
    one, other = one[both_run], other[both_run]
    meet = (times.start[one] < times.until[other]) & (times.start[other] < times.until[one])
    one, other = np.unique(np.sort(np.column_stack([one[meet], other[meet]])), axis=0).T
    begins = np.maximum(times.start[one], times.start[other])
    return (
        np.argsort(begins, kind="stable"),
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
    ends = times.until[_in_order_of(times.until, job, resource)[0]]
    job, resource = _in_order_of(times.start, job, resource)
    starts = times.start[job]
    earlier = np.arange(len(job)) - room[resource]
    first = np.searchsorted(resource, np.arange(len(room)))[resource]
    clashes = np.flatnonzero((earlier >= first) & (starts < ends[np.maximum(earlier, 0)]))
    # Jobs that start together make one fault.
    again = np.zeros(len(clashes), bool)
    again[1:] = (np.diff(starts[clashes]) == 0) & (np.diff(resource[clashes]) == 0)
    clashes = clashes[~again]

    def describe(at: int) -> str:
        now, users = starts[at], np.sort(job[resource == resource[at]])
        users = users[(times.start[users] <= now) & (now < times.until[users])]
        latest = users[np.argsort(times.start[users], kind="stable")][-_JOBS_NAMED:]
        named = ", ".join(["..."] * (len(users) > _JOBS_NAMED) + list(map(times.name, latest)))
        crowd = f"{len(users):,} jobs at once, and the limit is {room[resource[at]]:,}"
        return f"at {shown(now)}, {subject(resource[at])} {crowd}: {named}"

    return clashes[np.argsort(starts[clashes], kind="stable")], describe


def _in_order_of(time: Column, job: Column, resource: Column) -> tuple[Column, Column]:
    """The distinct pairs of a job and a resource, by resource and then by the job's `time`."""
    order = np.argsort(time)
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order))
    pairs = np.sort(resource << 32 | rank[job])
    pairs = pairs[np.diff(pairs, prepend=-1) > 0]
    return order[pairs & 0xFFFFFFFF], pairs >> 32
