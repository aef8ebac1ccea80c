"""What the operator has asked for, and the moves that it takes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from ..._errors import InputError
from ..._messages import abridged, option, quoted
from ..._problems.columns import Column
from ..moves import Moves
from .cluster import Cluster
from .drain import Drain
from .move_files import Move
from .ordering import Ordered, in_order
from .rules import Rules, TooFull

# Targets are chosen node by node, so nodes that share a disk may together get too much.
_MOST_CHOICES = 3


class Task:
    """The nodes to drain or the moves to make, and the moves that must not be tried again."""

    def __init__(
        self, nodes: Sequence[str], moves: Sequence[Move], approved: Mapping[str, str] | None
    ) -> None:
        """`approved` has the targets of a plan that the run is held to, by id."""
        self.drained, self._moves, self.approved = list(nodes), moves, approved
        self.refused: dict[Move, str] = {}
        self._staying: Counter[str] = Counter()

    def check(self, cluster: Cluster) -> None:
        """Only at the start, since later a drained node may leave."""
        for name in self.drained:
            if cluster.node_named(name) is None and not _has_retired(name, cluster):
                known = abridged(list(cluster.nodes))
                raise InputError(f"there is no node {quoted(name)} to drain; the nodes are {known}")
        self.drained = sorted({cluster.node_named(name) or name for name in self.drained})
        for name in self.drained:
            if "," in name or "*" in name:
                raise InputError(f"excluding {quoted(name)} could exclude other nodes; rename it")
        holders = {name for name, node in cluster.nodes.items() if node.holds_data}
        if self.drained and holders <= set(self.drained):
            found = f"{option('drain')} names every node that holds data"
            raise InputError(f"{found}; leave some to take it")

    def ordered(self, cluster: Cluster, rules: Rules) -> Ordered:
        if self.drained:
            return self._drain(cluster, rules)
        names = {node.id: name for name, node in cluster.nodes.items()}
        moves = [
            Move(index, shard, names.get(origin, origin), names.get(target, target))
            for index, shard, origin, target in self._moves
        ]
        ordered = in_order(cluster, moves, self.refused)
        # A move that waits for another may be illegal until then, so it is judged when it is due.
        first = (step.move for step in ordered.steps if not step.is_under_way and not step.after)
        # So is a move to a disk that others relieve, or have just relieved.
        disks = cluster.disks()
        relieved = {disks.get(move.origin) for move in moves}
        refused = {
            move: cause
            for move, cause in rules.trial(list(first)).items()
            if not (isinstance(cause, TooFull) and disks.get(move.target) in relieved)
        }
        return _fitting(cluster, moves, {**self.refused, **refused})

    def _drain(self, cluster: Cluster, rules: Rules) -> Ordered:
        refused, disks = dict(self.refused), cluster.disks()
        for _ in range(_MOST_CHOICES):
            drain = Drain(cluster, self.drained, rules, refused, self.approved or {})
            moves, obstacles = drain.choose()
            ordered = in_order(cluster, moves, {})
            if not (crowded_out := ordered.without_room()):
                break
            for move, cause in crowded_out.items():
                alike = (name for name in disks if disks[name] == disks[move.target])
                refused |= {move._replace(target=name): cause for name in alike}
        else:
            ordered = _fitting(cluster, moves, crowded_out)
        ordered.obstacles += obstacles
        ordered.surplus = drain.surplus
        ordered.staying += drain.staying
        self._staying = ordered.staying
        return ordered

    def outlook(self, moves: Moves, finish: Column) -> list[dict[str, Any]]:
        """What leaves each drained node under the last plan, and when it is empty, if ever."""
        rows = moves.rows.with_columns(finish=pl.Series(finish, dtype=pl.Float64))
        nodes = rows.filter(pl.col("from_node").is_in(self.drained)).group_by(node="from_node")
        totals = nodes.agg(shards=pl.len(), size=pl.sum("size"), finish=pl.max("finish"))
        by_node = {row["node"]: row for row in totals.sort("finish", "node").to_dicts()}
        for name in sorted(self._staying.keys() & self.drained):
            leaving = by_node.pop(name, {"node": name, "shards": 0, "size": 0})
            by_node[name] = leaving | {"finish": None, "staying": self._staying[name]}
        return list(by_node.values())


def _fitting(cluster: Cluster, moves: Sequence[Move], refused: Mapping[Move, str]) -> Ordered:
    """The moves that find no room become obstacles."""
    while crowded_out := (ordered := in_order(cluster, moves, refused)).without_room():
        refused = {**refused, **crowded_out}
    return ordered


def _has_retired(name: str, cluster: Cluster) -> bool:
    """Whether a node that is gone was excluded first, and has taken no shard with it."""
    return name in cluster.layers.excluded() and cluster.health == "green"
