"""Who sends. A new replica fetches from the leader, so choosing a sender means electing it."""

from __future__ import annotations

from collections import Counter

from ..._solvers.placement import place
from .assignments import Assignment
from .checks import added
from .cluster import Cluster


def handovers(cluster: Cluster, changes: Assignment) -> dict[str, int]:
    """The leaderships to hand over before the moves, so that the brokers send evenly.

    Only a leader that is to lose its replica gives way, and only to a replica in sync.
    """
    names, candidates, sizes = [], [], []
    load: Counter[int | None] = Counter()
    for name, wanted in changes.items():
        partition = cluster.partitions[name]
        if not (targets := added(partition, wanted)):
            continue
        size = partition.size * len(targets)
        able = frozenset(it for it in partition.in_sync if it in cluster.brokers)
        if partition.is_moving or partition.leader in wanted.replicas or len(able) < 2:
            load[partition.leader] += size
        else:
            names.append(name)
            candidates.append(able)
            sizes.append(size)
    if not names:
        return {}
    # What each target receives is settled, so the rows need not tell the targets apart.
    chosen = place(candidates, names, sizes, load=load, duplex=True, for_end=True).source
    return {
        name: sender
        for name, sender in zip(names, chosen, strict=True)
        if sender != cluster.partitions[name].leader
    }
