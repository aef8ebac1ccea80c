"""Asking the cluster's own allocation rules where a copy may go."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import polars as pl

from .client import Client, Rejected
from .cluster import ALLOCATION, Cluster, live_copies
from .move_files import Move
from .shards import SHARD

# A trial holds the cluster's manager up for as long as it takes.
_MOVES_IN_A_TRIAL = 200
_VERDICTS = "explanations.decisions"
# `enable` does not bind a move that is asked for, and the others are about one shard alone.
_NOT_SHARED = ("enable", "same_shard", "max_retry", "replica_after_primary_active")
_AUTO_EXPAND = "index.auto_expand_replicas"
_SHARDS_LIMITS = ("total_shards_per_node", "total_primary_shards_per_node")


def _reroute_body(cluster: Cluster, moves: Iterable[Move]) -> dict[str, object]:
    """Nodes go by id, since the cluster reads a name as a pattern."""

    def id_of(name: str) -> str:
        return cluster.nodes[name].id if name in cluster.nodes else name

    commands = (
        {"index": index, "shard": shard, "from_node": id_of(origin), "to_node": id_of(target)}
        for index, shard, origin, target in moves
    )
    return {"commands": [{"move": command} for command in commands]}


def reroute(
    client: Client, cluster: Cluster, moves: Sequence[Move], *, is_trial: bool
) -> dict[Move, str]:
    """Starts the moves, or only tries them out together, and returns those that are refused."""
    ask = client.ask if is_trial else client.ask_once
    query = {"metric": "none", "explain": "true", "dry_run": str(is_trial).lower()}
    try:
        body = _reroute_body(cluster, moves)
        answer = ask("POST", "/_cluster/reroute", body, filter_path=_VERDICTS, **query)
    except Rejected as error:
        if error.status not in (400, 404):
            raise
        if len(moves) == 1:
            return {moves[0]: error.reason}
        # One illegal command fails them all.
        halves = moves[: len(moves) // 2], moves[len(moves) // 2 :]
        first, second = (reroute(client, cluster, half, is_trial=is_trial) for half in halves)
        return first | second
    verdicts = zip(moves, answer["explanations"], strict=True)
    return {move: no[0] for move, verdict in verdicts if (no := _refusals(verdict["decisions"]))}


def _refusals(decisions: Iterable[Mapping[str, Any]], ignored: Sequence[str] = ()) -> list[str]:
    return [
        decision.get("explanation", "it is not allowed")
        for decision in decisions
        if decision["decision"] == "NO" and decision.get("decider") not in ignored
    ]


def _changed_shards(before: pl.DataFrame, after: pl.DataFrame) -> set[tuple[str, int]]:
    """Those of which a copy has another place, role or state."""
    both = pl.concat([before, after]).drop("size")
    return set(both.filter(both.is_unique()).select(SHARD).rows())


class Rules:
    """Without a client nothing is known, and all is allowed."""

    def __init__(self, client: Client | None, cluster: Cluster) -> None:
        self._client, self._cluster = client, cluster

    def trial(self, moves: Sequence[Move]) -> dict[Move, str]:
        """Each move counts for those after it, as under a limit on an index's shards per node.

        A refusal says nothing if the shard has changed since the cluster was listed. Such a move
        passes, and a run that comes to it sees the change and plans again.
        """
        refused: dict[Move, str] = {}
        if self._client is None:
            return refused
        for at in range(0, len(moves), _MOVES_IN_A_TRIAL):
            batch = moves[at : at + _MOVES_IN_A_TRIAL]
            refused |= reroute(self._client, self._cluster, batch, is_trial=True)
        if not refused:
            return refused
        changed = _changed_shards(self._cluster.copies, live_copies(self._client))
        return {move: cause for move, cause in refused.items() if move[:2] not in changed}

    def kinds(self) -> pl.Expr:
        """A text for each copy, which is the same for copies that the rules treat alike."""
        if self._client is None:
            return pl.lit("")
        query = {"flat_settings": "true", "expand_wildcards": "all"}
        listed = self._client.ask("GET", "/_settings/index.routing.*,index.store.type", **query)
        of_index = {
            index: index
            if any(name.endswith(_SHARDS_LIMITS) for name in about["settings"])
            else repr(sorted(about["settings"].items()))
            for index, about in listed.items()
        }
        awareness = self._cluster.settings.get(ALLOCATION + "awareness.attributes") or []
        attributes = awareness.split(",") if isinstance(awareness, str) else awareness
        zones = {
            name: repr([node.attributes.get(attribute.strip()) for attribute in attributes])
            for name, node in self._cluster.nodes.items()
        }
        zone = pl.col("node").replace(zones) if attributes else pl.lit("")
        parts = [pl.col("index").replace_strict(of_index, default=""), pl.col("primary"), zone]
        if attributes:
            parts.append(zone.sort().str.join().over(SHARD))
        return pl.concat_str(parts, separator="\0")

    def fewest_copies(self) -> dict[str, int]:
        """For each index with auto_expand_replicas, the fewest copies that it shrinks to."""
        if self._client is None:
            return {}
        query = {"flat_settings": "true", "expand_wildcards": "all"}
        listed = self._client.ask("GET", f"/_settings/{_AUTO_EXPAND}", **query)
        ranges = {index: about["settings"].get(_AUTO_EXPAND, "") for index, about in listed.items()}
        return {index: int(it.partition("-")[0]) + 1 for index, it in ranges.items() if "-" in it}

    def forbidden(self, index: str, shard: int, node: str, is_primary: bool) -> dict[str, str]:
        """The nodes that cannot take copies of this one's kind, and why."""
        if self._client is None or node not in self._cluster.nodes:
            return {}
        body = {"index": index, "shard": shard, "primary": is_primary}
        body["current_node"] = self._cluster.nodes[node].id
        try:
            answer = self._client.ask("POST", "/_cluster/allocation/explain", body)
        except Rejected as error:
            if error.status not in (400, 404):
                raise
            return {}  # The copy has just gone, and the trial judges the others.
        return {
            verdict["node_name"]: cause
            for verdict in answer.get("node_allocation_decisions", ())
            for cause in _refusals(verdict.get("deciders", ()), _NOT_SHARED)
        }
