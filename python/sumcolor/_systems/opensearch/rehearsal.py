"""The rules under which two moves that are each allowed may not both be made.

This stands in for a dry run where there is none. It counts copies as the cluster's deciders do.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import polars as pl

from .cluster import Cluster
from .layers import ALLOCATION, names_in
from .move_files import Move
from .shards import SHARD


class Rehearsal:
    """Each move that it accepts counts for those after it."""

    def __init__(self, cluster: Cluster, moves: Sequence[Move], most: Mapping[str, int]) -> None:
        """`most` has the limits of indices on their copies on one node."""
        self._cluster, self._most = cluster, most
        copies = cluster.copies.select(*SHARD, home=pl.coalesce("moving_to", "node"))
        self._on_node = Counter(copies["home"])
        concerned = copies.filter(pl.col("index").is_in([move.index_name for move in moves]))
        self._of_index = Counter(concerned.select("index", "home").iter_rows())
        self._homes: defaultdict[tuple[str, int], set[str]] = defaultdict(set)
        for index, shard, home in concerned.iter_rows():
            self._homes[index, shard].add(home)
        self._zones = {name: self._values(name) for name in cluster.awareness()}

    def refusal(self, move: Move) -> str | None:
        index, shard, origin, target = move
        others = self._homes[index, shard] - {origin}
        if (cause := self._too_many(move) or self._too_close(target, others)) is None:
            self._homes[index, shard] = others | {target}
            self._on_node.update({origin: -1, target: 1})
            self._of_index.update({(index, origin): -1, (index, target): 1})
        return cause

    def _too_many(self, move: Move) -> str | None:
        index, _, _, target = move
        if self._of_index[index, target] >= self._most.get(index, math.inf):
            return f"too many shards of {index} for index.routing.allocation.total_shards_per_node"
        if self._on_node[target] >= (self._cluster.limit("total_shards_per_node") or math.inf):
            return f"too many shards for {ALLOCATION}total_shards_per_node"
        return None

    def _too_close(self, target: str, others: set[str]) -> str | None:
        nodes = self._cluster.nodes
        node, holders = nodes[target], [nodes[name] for name in others if name in nodes]
        for name, values in self._zones.items():
            zone = node.attributes.get(name)
            there = sum(holder.attributes.get(name) == zone for holder in holders)
            if there >= math.ceil((len(others) + 1) / max(len(values), 1)):
                return f"too many copies of the shard would be on nodes with {name} {zone}"
        is_by_host = self._cluster.settings.get(ALLOCATION + "same_shard.host") == "true"
        if is_by_host and any(holder.host == node.host for holder in holders):
            return f"another copy of the shard would be on the host {node.host}"
        return None

    def _values(self, attribute: str) -> set[str]:
        forced = self._cluster.settings.get(f"{ALLOCATION}awareness.force.{attribute}.values")
        nodes = (node for node in self._cluster.nodes.values() if node.holds_data)
        present = (node.attributes[attribute] for node in nodes if attribute in node.attributes)
        return {*present, *names_in(forced)}
