"""Choosing a target for each copy on the nodes that are drained."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..._problems.node_sets import Alternatives
from ..._solvers.placement import Held, Placement, place
from .cluster import Cluster
from .move_files import Move
from .rules import Rules
from .shards import SHARD

# A disk may get this much fuller than the average before load yields to it.
_DISK_SLACK = 0.05
_CAUSES_NAMED = 3
_NO_NODE = "every other node has a copy of the shard, or no room"


class Drain:
    """Chooses, tries the choice out on the cluster, and chooses again for what was refused.

    A copy that is moving counts as arrived. Copies are known by their rows.
    """

    def __init__(
        self,
        cluster: Cluster,
        drained: Collection[str],
        rules: Rules,
        refused: Mapping[Move, str],
        approved: Mapping[str, str],
    ) -> None:
        """A move whose id is in `approved` gets that target or none, and keeps that order."""
        self._cluster, self._rules, self._approved = cluster, rules, approved
        self.staying: Counter[str] = Counter()
        """How many copies no node can take, by the node that they are on."""
        holders = pl.concat([cluster.copies["node"], cluster.copies["moving_to"]]).drop_nulls()
        self._names = sorted({*cluster.nodes, *holders.unique()})
        self._number = {name: at for at, name in enumerate(self._names)}
        self._is_open = np.array(
            [
                name in cluster.nodes and cluster.nodes[name].holds_data and name not in drained
                for name in self._names
            ],
            bool,
        )
        home = pl.coalesce("moving_to", "node")

        def of_original(node: pl.Expr) -> pl.Expr:
            primary = pl.when("primary").then(node).max().over(SHARD)
            return pl.coalesce(pl.when(~pl.col("search")).then(primary), node)

        self._copies = copies = cluster.copies.with_columns(
            pl.col("size").cast(pl.Float64),
            kind=rules.kinds,
            home=home,
            sender=of_original(pl.col("node")),
            original=of_original(home),
        )
        numbers = copies.select(pl.col("index").rle_id(), pl.struct(SHARD).rle_id().alias("shard"))
        self._index_and_shard = numbers.to_numpy().astype(np.uint32).reshape(-1, 2)
        self._size = copies["size"].to_numpy()
        self._node = self._numbers(copies["home"])
        rules.ask_about(copies.filter(pl.col("home").is_in(list(drained))))
        is_surplus = self._surplus(drained)
        self.surplus = int(is_surplus.sum())
        """How many copies need no move, since their indices shrink once the nodes are excluded."""
        is_leaving = copies["home"].is_in(list(drained)).to_numpy() & ~is_surplus
        self._is_received = is_leaving | copies["moving_to"].is_not_null().to_numpy()
        self._sender = self._numbers(copies["sender"])
        self._is_primary = copies["primary"].to_numpy()
        self._goes_first = np.zeros(len(copies), bool)
        self._leaving = np.flatnonzero(is_leaving)
        self._node[self._leaving] = -1
        self._refused: defaultdict[str, dict[str, str]] = defaultdict(dict)
        """By a move's id and target."""
        for move, cause in refused.items():
            self._refused[move.id][move.target] = cause

    def choose(self) -> tuple[list[Move], list[str]]:
        """Returns the moves in order, and a line for each copy that no node can take."""
        accepted: dict[Move, int] = {}
        obstacles: list[str] = []
        rows = self._leaving
        while len(rows):
            copies = self._copies[rows].select(*SHARD, "home", "kind", "state").rows()
            ids = [Move(index, shard, home, "").id for index, shard, home, *_ in copies]
            placed = self._place(rows, ids, [copy[3] for copy in copies])
            targets, self._goes_first[rows] = placed.target, placed.goes_first
            chosen: dict[Move, int] = {}
            for row, id, copy, target in zip(rows.tolist(), ids, copies, targets, strict=True):
                if target is None:
                    obstacles.append(f"{id}: {self._why_not(id, copy[3])}")
                    self.staying[copy[2]] += 1
                else:
                    chosen[Move(copy[0], copy[1], copy[2], self._names[target])] = row
                    self._node[row] = target
            # Earlier choices count against an index's limits. A copy that is still on its way
            # here cannot be tried out.
            is_started = (self._copies["state"] == "STARTED").to_numpy()
            indices = {move.index_name for move in chosen}
            trial = [move for move in accepted if move.index_name in indices]
            trial += (move for move, row in chosen.items() if is_started[row])
            refused = self._rules.trial(sorted(trial, key=lambda move: move.index_name))
            accepted |= {move: row for move, row in chosen.items() if move not in refused}
            rows = np.array([row for move, row in chosen.items() if move in refused], np.intp)
            self._node[rows] = -1
            for move, cause in refused.items():
                self._refused[move.id][move.target] = cause
        turn = np.where(self._goes_first, -1, self._is_primary).tolist()
        turn_of = {id: at for at, id in enumerate(self._approved)}
        moves = sorted(accepted, key=lambda it: (turn_of.get(it.id, math.inf), turn[accepted[it]]))
        return moves, obstacles

    def _surplus(self, drained: Collection[str]) -> NDArray[np.bool_]:
        """The copies of shards that every eligible node has, and that may do with so few."""
        staying = {name for name, at in self._number.items() if self._is_open[at]}
        fewest = self._rules.fewest_copies()
        to_exclude = list(set(drained).difference(self._cluster.layers.excluded()))
        copies = self._copies.with_row_index("row").filter(pl.col("index").is_in(list(fewest)))
        shards = copies.group_by(SHARD).agg(homes="home")
        leaving = copies.filter(pl.col("home").is_in(to_exclude)).join(shards, on=SHARD)
        is_surplus = np.zeros(len(self._copies), bool)
        for row, index, kind, homes in leaving.select("row", "index", "kind", "homes").iter_rows():
            eligible = staying - self._rules.filtered_out(kind)
            is_surplus[row] = fewest[index] <= len(eligible) and eligible <= set(homes)
        return is_surplus

    def _place(self, rows: NDArray[np.intp], ids: list[str], kinds: list[str]) -> Placement:
        """A rule is a kind of copy, its approved target, and the nodes that have refused it."""
        rules: dict[tuple[str, ...], int] = {}
        keys = (
            (kind, self._approved.get(id, ""), *self._refused.get(id, ()))
            for id, kind in zip(ids, kinds, strict=True)
        )
        rule = [rules.setdefault(key, len(rules)) for key in keys]
        allowed = np.tile(self._is_open, (len(rules), 1))
        for (kind, approved, *refusing), at in rules.items():
            closed = self._number.keys() & {*self._rules.forbidden(kind), *refusing}
            closed |= self._number.keys() - {approved} if approved else set()
            allowed[at, [self._number[name] for name in closed]] = False
        (index, shard), stays = self._index_and_shard.T, self._node >= 0
        return place(
            self._numbers(self._copies["original"])[rows],
            Alternatives(rule, [np.flatnonzero(nodes).tolist() for nodes in allowed]),
            self._size[rows],
            shard=shard[rows],
            family=index[rows],
            held=Held(self._node[stays], shard[stays], index[stays]),
            leads=self._is_primary[rows],
            **self._nodes(np.logical_or.reduce(allowed)),
        )

    def _nodes(self, is_candidate: NDArray[np.bool_]) -> dict[str, Any]:
        """Each one's load, room, fair room and most copies."""
        cluster = self._cluster
        is_settled = self._is_received & (self._node >= 0)
        received = self._by_node(self._node, is_settled)
        sent = self._by_node(self._sender, is_settled)
        room, disk, free = np.full((3, len(self._names)), math.inf)
        for name, node in cluster.nodes.items():
            at = self._number[name]
            room[at], disk[at], free[at] = cluster.room(name), node.disk, node.free
        fair_room = np.full(len(self._names), math.inf)
        if (known := is_candidate & np.isfinite(disk + free)).any():
            used = disk[known] - free[known]
            level = (used.sum() + self._size[self._leaving].sum()) / disk[known].sum()
            fair_room[known] = np.maximum((level + _DISK_SLACK) * disk[known] - used, 0)
        most = np.full(len(self._names), cluster.limit("total_shards_per_node") or math.inf)
        room, fair_room = np.maximum(np.stack([room, fair_room]) - received, 0)
        limits = {"load": sent + received, "room": room, "fair_room": fair_room, "most_items": most}
        return {name: dict(enumerate(values.tolist())) for name, values in limits.items()}

    def _why_not(self, id: str, kind: str) -> str:
        """The rule that bars the most nodes comes first, since that is the one to look at."""
        barred: defaultdict[str, list[str]] = defaultdict(list)
        for name, cause in sorted(
            (self._refused.get(id, {}) | self._rules.forbidden(kind)).items()
        ):
            is_open = name in self._number and self._is_open[self._number[name]]
            if is_open and self._approved.get(id, name) == name:
                barred[cause].append(name)
        reasons = [
            f"for {first}{f' and {len(others)} more' if others else ''}: {cause}"
            for cause, (first, *others) in sorted(barred.items(), key=lambda it: -len(it[1]))
        ]
        if id in self._approved:
            why = "; ".join(barred) or "it has left, or has a copy of the shard, or no room"
            return f"its approved target {self._approved[id]} cannot take it: {why}"
        return "; ".join(["no node can take it", *reasons[:_CAUSES_NAMED]]) if barred else _NO_NODE

    def _numbers(self, names: pl.Series) -> NDArray[np.int64]:
        return names.cast(pl.Enum(self._names)).to_physical().to_numpy().astype(np.int64)

    def _by_node(self, node: NDArray[np.int64], counts: NDArray[np.bool_]) -> NDArray[np.float64]:
        return np.bincount(node[counts], self._size[counts], len(self._names)).astype(np.float64)
