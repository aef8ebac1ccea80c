"""How much work each resource has, for summaries and pictures."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .jobs import Jobs, altered
from .limits import NO_LIMIT
from .resources import DIRECTIONS

# OpenSearch, for one, lets a node send two shards and receive two.
_USUAL_SLOTS = 4


@dataclass(frozen=True, eq=False)
class Loads:
    """Job `job[i]` holds `resource[i]`. The other columns are by resource.

    `busy` is the time that a resource's jobs need of its slots or, if that is more, of its
    bandwidth. No schedule ends sooner.
    """

    job: NDArray[np.intp]
    resource: NDArray[np.intp]
    names: list[str]
    slots: NDArray[np.uint32]
    bandwidth: NDArray[np.float64] | None
    busy: NDArray[np.float64]

    def busiest(self, count: int) -> NDArray[np.intp]:
        order = np.argsort(-self.busy, kind="stable")[:count]
        return order[self.busy[order] > 0]


def loads_of(jobs: Jobs) -> Loads | None:
    """`None` for a conflict graph. Under duplex, each direction of a node is a resource."""
    holdings, limits = jobs._holdings, jobs._limits
    if holdings is None or limits is None:
        return None
    names, slots = list(map(str, holdings.names.tolist())), limits.slots
    resource = holdings.links(limits.duplex).astype(np.intp)
    counts = 2 if holdings.offsets is None else np.diff(holdings.offsets)
    job = np.arange(len(jobs)).repeat(counts)
    if limits.duplex:
        names = [f"{name} ({way})" for name in names for way in DIRECTIONS]
    elif holdings.offsets is None:
        if len(twice := 2 * np.flatnonzero(holdings.codes[0::2] == holdings.codes[1::2])):
            job, resource = np.delete(job, twice), np.delete(resource, twice)
    elif names:
        job, resource = np.divmod(np.unique(job * len(names) + resource), len(names))
    held = np.bincount(
        resource, jobs._least_durations().astype(np.float64, copy=False)[job], len(names)
    )
    if jobs._network is None:
        return Loads(job, resource, names, slots, None, held / slots)
    bandwidth = jobs._network.bandwidth
    flowing = np.bincount(resource, jobs.length[job], len(names)) / bandwidth
    return Loads(job, resource, names, slots, bandwidth, np.maximum(held / slots, flowing))


def with_usual_slots(jobs: Jobs) -> Jobs:
    """The jobs as a system without a plan would limit them, if nothing else does.

    No real system starts all its transfers at once. So a resource without slots gets the usual few,
    or as many as it takes to fill its bandwidth if its jobs are slow on their own.
    """
    limits = jobs._limits
    if jobs._network is None or limits is None or limits.max_parallel is not None:
        return jobs
    loads = loads_of(jobs)
    assert loads is not None
    held, size = (
        np.bincount(loads.resource, amount[loads.job], len(loads.names))
        for amount in (jobs._least_durations(), jobs.length)
    )
    flowing = size / jobs._network.bandwidth
    needed = np.divide(held, flowing, out=np.zeros(len(held)), where=flowing > 0)
    usual = _USUAL_SLOTS // len(DIRECTIONS) if limits.duplex else _USUAL_SLOTS
    enough = np.ceil(needed.clip(usual, NO_LIMIT - 1).round(6)).astype(np.uint32)
    slots = np.where(limits.slots == NO_LIMIT, enough, limits.slots)
    return altered(jobs, limits=replace(limits, slots=slots))


@dataclass(frozen=True)
class Bottleneck:
    """`slots` and `bandwidth` are `None` if the resource has no such limit."""

    node: str
    jobs: int
    slots: int | None
    busy: float
    bandwidth: float | None


def bottlenecks(jobs: Jobs, count: int) -> list[Bottleneck]:
    """The busiest resources, the busiest first."""
    loads = loads_of(jobs)
    if loads is None:
        return []
    counts = np.bincount(loads.resource, minlength=len(loads.names))
    return [
        Bottleneck(
            loads.names[at],
            int(counts[at]),
            None if loads.slots[at] == NO_LIMIT and jobs._network else int(loads.slots[at]),
            float(loads.busy[at]),
            None if loads.bandwidth is None else float(loads.bandwidth[at]),
        )
        for at in loads.busiest(count)
    ]
