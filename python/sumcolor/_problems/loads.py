"""How much work each resource has, for summaries and pictures."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .jobs import Jobs


@dataclass(frozen=True, eq=False)
class Loads:
    """Job `job[i]` holds `resource[i]`. The other columns are by resource.

    `busy` is the length of a resource's jobs over its slots: no schedule ends sooner.
    """

    job: NDArray[np.intp]
    resource: NDArray[np.intp]
    names: list[str]
    slots: NDArray[np.uint32]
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
    resource = holdings.codes.astype(np.intp)
    counts = 2 if holdings.offsets is None else np.diff(holdings.offsets)
    job = np.arange(len(jobs)).repeat(counts)
    if limits.duplex:
        names = [f"{name} ({way})" for name in names for way in ("out", "in")]
        resource *= 2
        resource[1::2] += 1
    elif holdings.offsets is None:
        once = np.ones(len(job), bool)
        once[1::2] = resource[0::2] != resource[1::2]
        job, resource = job[once], resource[once]
    elif names:
        job, resource = np.divmod(np.unique(job * len(names) + resource), len(names))
    busy = np.bincount(resource, jobs.length[job], len(names)) / slots
    return Loads(job, resource, names, slots, busy)


@dataclass(frozen=True)
class Bottleneck:
    node: str
    jobs: int
    slots: int
    busy: float


def bottlenecks(jobs: Jobs, count: int) -> list[Bottleneck]:
    """The busiest resources, the busiest first."""
    loads = loads_of(jobs)
    if loads is None:
        return []
    counts = np.bincount(loads.resource, minlength=len(loads.names))
    return [
        Bottleneck(loads.names[at], int(counts[at]), int(loads.slots[at]), float(loads.busy[at]))
        for at in loads.busiest(count)
    ]
