"""How the moves would go if the cluster were left to order them."""

from __future__ import annotations

import numpy as np

from ..._problems.columns import Column
from ..._problems.jobs import Jobs, altered
from ..._problems.limits import NO_LIMIT, Network
from ..._problems.resources import Holdings, LinkSlots
from ..._problems.stated_limits import Limits
from ..._report.html.contents import Baseline
from ..._report.html.plans import baseline
from ..._results.schedules import Schedule, in_file_order

ONE_REROUTE = (
    "All at once is a simulation of one reroute with every move, which starts them together."
)


def built_in_drain(plan: Schedule, own: Limits) -> Baseline | None:
    rule = (
        "The built-in drain is a simulation of the same moves at the same throttle: shards go in "
        f"the order of their indices' names, and a node sends {own.slots} and receives {own.slots} "
        "at once. The real one also chooses other targets."
    )
    return baseline("the built-in drain", rule, plan._problem, _finishes(plan._problem, own.slots))


def _finishes(jobs: Jobs, slots: int) -> Column:
    """The jobs are in the order of the names. A node's slots count each way, but its throttle is
    one for both, so a move holds four resources.
    """
    holdings, network = jobs._holdings, jobs._network
    assert holdings is not None
    assert jobs._limits is not None
    nodes = len(holdings.names)
    shared = holdings.links(jobs._limits.duplex).reshape(-1, 2) + 2 * nodes
    codes = np.hstack([holdings.links(duplex=True).reshape(-1, 2), shared]).astype(np.uint32)
    limits = np.append(np.full(2 * nodes, slots), np.full(len(jobs._limits.slots), NO_LIMIT))
    if network is not None:
        # No direction can take more than its node, so this limits nothing.
        each_way = np.full(2 * nodes, network.bandwidth.max())
        network = Network(np.append(each_way, network.bandwidth), network.overhead, network.rate)
    own = altered(
        jobs,
        holdings=Holdings(np.arange(len(limits)), codes.ravel(), 4 * np.arange(len(jobs) + 1)),
        limits=LinkSlots(limits.astype(np.uint32), False, len(jobs)),
        network=network,
        space=None,
    )
    return in_file_order(own).finish
