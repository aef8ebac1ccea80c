"""Asking the cluster's own allocation rules where a copy may go."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import polars as pl

from .client import Client, Rejected
from .cluster import Cluster, live_copies
from .move_files import Move
from .rehearsal import Rehearsal
from .shards import SHARD

# A trial holds the cluster's manager up for as long as it takes.
_MOVES_IN_A_TRIAL = 200
_VERDICTS = "explanations.decisions"
# `enable` does not bind a move that is asked for, and the others are about one shard alone.
_NOT_SHARED = ("enable", "same_shard", "max_retry", "replica_after_primary_active")
_FILTERS = ("filter", "data_tier", "node_shutdown", "search_replica_allocation", "target_pool")
_MOVES = {"index": pl.String, "shard": pl.UInt32, "node": pl.String, "target": pl.String}
_MOST_ON_A_NODE = "index.routing.allocation.total_shards_per_node"
_AUTO_EXPAND = "index.auto_expand_replicas"
_SHARDS_LIMITS = ("total_shards_per_node", "total_primary_shards_per_node")


class TooFull(str):
    """The cause of a refusal, if that is only for lack of room."""


def _cause(decision: Mapping[str, Any]) -> str:
    cause: str = decision.get("explanation", "it is not allowed")
    return TooFull(cause) if decision.get("decider") == "disk_threshold" else cause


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


def _refusals(decisions: Iterable[Mapping[str, Any]]) -> list[str]:
    causes = (_cause(it) for it in decisions if it["decision"] == "NO")
    return sorted(causes, key=lambda cause: isinstance(cause, TooFull))


def _changed_shards(before: pl.DataFrame, after: pl.DataFrame) -> set[tuple[str, int]]:
    """Those of which a copy has another place, role or state."""
    both = pl.concat([before.select(after.columns), after]).drop("size")
    return set(both.filter(both.is_unique()).select(SHARD).rows())


class _No(NamedTuple):
    node: str
    decider: str
    cause: str


class Rules:
    """Without a client only the roles of the nodes are known, from the copies that they hold."""

    def __init__(self, client: Client | None, cluster: Cluster) -> None:
        self._client, self._cluster = client, cluster
        self._verdicts: dict[str, list[_No]] = {}

    def trial(self, moves: Sequence[Move]) -> dict[Move, str]:
        """Each move counts for those after it, as under a limit on an index's shards per node.

        A refusal says nothing if the shard has changed since the cluster was listed. Such a move
        passes, and a run that comes to it sees the change and plans again.
        """
        refused: dict[Move, str] = {}
        # Elasticsearch takes even a dry run into its desired balance, and later makes the move.
        if self._client is None or not self._client.is_opensearch:
            refused = self._rehearsed(moves)
        else:
            for at in range(0, len(moves), _MOVES_IN_A_TRIAL):
                batch = moves[at : at + _MOVES_IN_A_TRIAL]
                refused |= reroute(self._client, self._cluster, batch, is_trial=True)
        if not refused or self._client is None:
            return refused
        changed = _changed_shards(self._cluster.copies, live_copies(self._client))
        return {move: cause for move, cause in refused.items() if move[:2] not in changed}

    def _rehearsed(self, moves: Sequence[Move]) -> dict[Move, str]:
        asked = pl.DataFrame(moves, _MOVES, orient="row")
        copies = self._cluster.copies.with_columns(kind=self.kinds).join(asked, on=[*SHARD, "node"])
        self.ask_about(copies)
        forbidden = {kind: self.forbidden(kind) for kind in copies["kind"].unique()}
        kinds = {Move(*move): kind for *move, kind in copies.select(*_MOVES, "kind").iter_rows()}
        limits = {index: int(own.get(_MOST_ON_A_NODE, -1)) for index, own in self._indices.items()}
        rehearsal = Rehearsal(self._cluster, moves, {k: n for k, n in limits.items() if n > 0})
        return {
            move: cause
            for move in moves
            if move in kinds
            and (cause := forbidden[kinds[move]].get(move.target) or rehearsal.refusal(move))
        }

    @cached_property
    def _indices(self) -> dict[str, dict[str, Any]]:
        """Their settings that bear on where a copy may be."""
        if self._client is None:
            return {}
        query = {"flat_settings": "true", "expand_wildcards": "all"}
        path = f"/_settings/index.routing.*,index.store.type,{_AUTO_EXPAND}"
        return {
            index: it["settings"] for index, it in self._client.ask("GET", path, **query).items()
        }

    @cached_property
    def kinds(self) -> pl.Series:
        """A text for each copy, which is the same for copies that the rules treat alike."""
        of_index = {
            index: index
            if any(name.endswith(_SHARDS_LIMITS) for name in settings)
            else repr(sorted(settings.items()))
            for index, settings in self._indices.items()
        }
        parts = [pl.col("index").replace(of_index) if of_index else pl.lit(""), "primary", "search"]
        if attributes := self._cluster.awareness():
            zones = {
                name: repr([node.attributes.get(attribute) for attribute in attributes])
                for name, node in self._cluster.nodes.items()
            }
            zone = pl.col("node").replace(zones)
            parts += [zone, zone.sort().str.join().over(SHARD)]
        return self._cluster.copies.select(pl.concat_str(parts, separator="\0")).to_series()

    def fewest_copies(self) -> dict[str, int]:
        """For each index with auto_expand_replicas, the fewest copies that it shrinks to."""
        ranges = {index: own.get(_AUTO_EXPAND, "") for index, own in self._indices.items()}
        return {index: int(it.partition("-")[0]) + 1 for index, it in ranges.items() if "-" in it}

    def ask_about(self, copies: pl.DataFrame) -> None:
        """The smallest of each `kind` stands for all."""
        samples = copies.sort("size").unique("kind", keep="first")
        columns = ("kind", *SHARD, "node", "primary", "search")
        for kind, *copy, is_search in samples.select(columns).iter_rows():
            if kind not in self._verdicts:
                is_live = self._client is not None
                self._verdicts[kind] = (
                    self._explained(*copy) if is_live else self._by_role(is_search)
                )

    def forbidden(self, kind: str) -> dict[str, str]:
        """The nodes that cannot take copies of a kind that was asked about, and why."""
        lasting_last = sorted(
            self._verdicts[kind], key=lambda no: not isinstance(no.cause, TooFull)
        )
        return {no.node: no.cause for no in lasting_last}

    def filtered_out(self, kind: str) -> set[str]:
        """Those of them that auto_expand_replicas does not count."""
        return {no.node for no in self._verdicts[kind] if no.decider in _FILTERS}

    def _by_role(self, is_search: bool) -> list[_No]:
        searching = set(self._cluster.copies.filter("search")["node"])
        cause = "search replicas go to search nodes, and nothing else does"
        barred = (name for name in self._cluster.nodes if (name in searching) != is_search)
        return [_No(name, "search_replica_allocation", cause) for name in barred]

    def _explained(self, index: str, shard: int, node: str, is_primary: bool) -> list[_No]:
        if self._client is None or node not in self._cluster.nodes:
            return []
        body = {"index": index, "shard": shard, "primary": is_primary}
        body["current_node"] = self._cluster.nodes[node].id
        try:
            answer = self._client.ask("POST", "/_cluster/allocation/explain", body)
        except Rejected as error:
            if error.status not in (400, 404):
                raise
            return []  # The copy has just gone, and the others are judged with their moves.
        return [
            _No(verdict["node_name"], decision["decider"], _cause(decision))
            for verdict in answer.get("node_allocation_decisions", ())
            for decision in verdict.get("deciders", ())
            if decision["decision"] == "NO" and decision["decider"] not in _NOT_SHARED
        ]
