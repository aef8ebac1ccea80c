"""Jobs with a choice of nodes, as the core takes them."""

from __future__ import annotations

from .._core.choice import Candidates, Offer
from .jobs import Jobs


def offer_of(jobs: Jobs) -> Offer:
    holdings, limits, network, space = jobs._holdings, jobs._limits, jobs._network, jobs._space
    assert holdings is not None
    assert holdings.choice is not None
    assert limits is not None
    room = None
    if space is not None:
        room = space.free, space.size, None if space.vacates_source else space.vacates
    return Offer(
        jobs._core,
        Candidates(*holdings.choice, len(holdings.names), limits.duplex),
        limits.slots,
        limits.max_parallel,
        None if network is None else (network.bandwidth, *network.by_link()),
        room,
    )
