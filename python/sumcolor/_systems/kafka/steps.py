"""A reassignment as moves, each of which gives a partition one new replica.

A move then has one sender, one receiver and one broker that it relieves, so the planner's slots,
bandwidth and space hold for it as for any transfer.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

import polars as pl

from ..moves import Moves
from .assignments import Placement
from .checks import Review, added
from .cluster import Cluster, Partition, split

COLUMNS = {
    "id": pl.String,
    "source": pl.String,
    "target": pl.String,
    "size": pl.Int64,
    "topic": pl.String,
    "partition": pl.Int64,
}
_OF_STEPS = {"vacates": pl.String, "after": pl.String, "weight": pl.Float64}
# The planner goes by size over weight, so this outweighs the ratio of two partitions' sizes.
_PRECEDENCE = 1e6


def moves_of(cluster: Cluster, review: Review, senders: Mapping[str, int] | None = None) -> Moves:
    """`senders` has the brokers that will lead by then, in place of the present leaders."""
    rows: list[tuple[object, ...]] = []
    weights = dict.fromkeys(review.urgent, _PRECEDENCE)
    weights |= dict.fromkeys(review.held, 1 / _PRECEDENCE)
    for name, wanted in review.changes.items():
        partition = cluster.partitions[name]
        leader = (senders or {}).get(name, partition.leader)
        replicas, earlier = partition.old, None
        in_sync = partition.in_sync.union(targets := added(partition, wanted))
        for target in targets:
            then = _step(replicas, leader, in_sync, wanted, target)
            # One that lags may hold next to nothing, so no room is expected of it.
            relieved = [str(it) for it in replicas if it not in then and it in in_sync]
            move = (f"{name}:{target}", str(leader), str(target), partition.size, *split(name))
            rows.append((*move, next(iter(relieved), None), earlier, weights.get(name, 1.0)))
            replicas, earlier = then, move[0]
    table = pl.DataFrame(rows, schema=COLUMNS | _OF_STEPS, orient="row")
    if not weights:
        table = table.drop("weight")
    return Moves(table if table["after"].count() else table.drop("after"))


def under_way(cluster: Cluster, moves: Moves) -> list[int]:
    """The positions of the moves whose target is fetching."""
    fetching = [f"{name}:{to}" for name, it in cluster.partitions.items() for to in it.adding]
    return moves.rows["id"].is_in(fetching).arg_true().to_list()


def next_replicas(partition: Partition, wanted: Placement, target: int) -> tuple[int, ...]:
    """The list that makes the move to `target`. That of a partition's last move is `wanted`."""
    return _step(partition.old, partition.leader, partition.in_sync, wanted, target)


def _step(
    replicas: Sequence[int],
    leader: int | None,
    in_sync: Collection[int],
    wanted: Placement,
    target: int,
) -> tuple[int, ...]:
    """Replicas that lag leave first, since they could hold the move up, and the leader last."""
    later = [it for it in wanted.replicas if it != target and it not in replicas]
    if not later:
        return wanted.replicas
    leaving = [it for it in replicas if it not in wanted.replicas]
    dropped = [it for it in leaving if it not in in_sync]
    if not dropped and len(leaving) > len(later):
        dropped = [it for it in leaving if it != leader][:1]
    return tuple(it for it in dict.fromkeys((*replicas, target)) if it not in dropped)
