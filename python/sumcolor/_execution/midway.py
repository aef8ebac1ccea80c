"""The jobs as a dispatcher is to see them that takes over in the middle of a sitting."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from .._problems.jobs import Jobs, altered
from .._problems.limits import NO_LIMIT
from .._problems.resources import Holdings


def without_claims(jobs: Jobs, given_up: Collection[int], begun: Collection[int]) -> Jobs:
    """A job that was given up will free no space, and takes none unless it had begun."""
    if (space := jobs._space) is None or not given_up:
        return jobs
    size, vacates = space.size.copy(), space.vacates.copy()
    size[list({*given_up} - {*begun})] = 0
    vacates[list(given_up)] = -1
    return altered(jobs, space=replace(space, size=size, vacates=vacates, vacates_source=False))


def with_spare_slots(jobs: Jobs, stuck: Collection[int]) -> Jobs:
    """Each of these gets a slot of its own on its nodes, so that it holds up no other job."""
    holdings, limits = jobs._holdings, jobs._limits
    if holdings is None or limits is None or not stuck:
        return jobs
    links, slots = holdings.links(limits.duplex), limits.slots.astype(np.int64)
    for job in stuck:
        slots[links[span(holdings, job)]] += 1
    most = limits.max_parallel and min(limits.max_parallel + len(stuck), NO_LIMIT)
    counts = np.minimum(slots, NO_LIMIT).astype(np.uint32)
    return altered(jobs, limits=replace(limits, slots=counts, max_parallel=most))


def span(holdings: Holdings, job: int) -> slice:
    """Where a job's resources are in the `codes`."""
    if holdings.offsets is None:
        return slice(2 * job, 2 * job + 2)
    return slice(holdings.offsets[job], holdings.offsets[job + 1])
