"""What is known of a cluster at one moment: its nodes, shards and settings."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from ..._errors import InputError
from ..._files.source import Source
from ..moves import Limits
from .client import Client
from .shards import COLUMNS, copies_in, saved_shards

ALLOCATION = "cluster.routing.allocation."
THROTTLE = "indices.recovery.max_bytes_per_sec"
_DEFAULTS = {THROTTLE: "40mb"}
_DEFAULT_RECOVERIES = 2
# Measured: what a move takes beyond its data, from the request until it is seen to be done.
_OVERHEAD = 0.4
_BYTES = re.compile(r"([0-9.]+)\s*([kmgtp]?)b?")


@dataclass(frozen=True)
class Node:
    id: str
    holds_data: bool = True
    attributes: Mapping[str, str] = field(default_factory=dict)
    disk: float = math.inf
    free: float = math.inf


@dataclass(frozen=True, eq=False)
class Cluster:
    nodes: Mapping[str, Node]
    """By name."""
    copies: pl.DataFrame
    """See `copies_in`."""
    settings: Mapping[str, Any]
    """The values in force."""
    copied: Mapping[tuple[str, int, str], int] = field(default_factory=dict)
    """The bytes that a move under way has behind it, by index, shard and target."""
    health: str = "green"

    def node_named(self, name: str) -> str | None:
        """Looks a node up by its name or id."""
        if name in self.nodes:
            return name
        return next((known for known, node in self.nodes.items() if node.id == name), None)

    def limit(self, setting: str, default: int = -1) -> int | None:
        """A count under `cluster.routing.allocation`, where one below 0 means no limit."""
        count = int(self.settings.get(ALLOCATION + setting, default))
        return None if count < 0 else count

    def limits(self) -> Limits:
        """A node has one throttle for in and out together, so its slots are counted together too.

        The cluster starts any move that it is asked for, whatever its limits on recoveries.
        """
        slots = min(
            self.limit(f"node_concurrent_{way}_recoveries", _DEFAULT_RECOVERIES) or 1
            for way in ("incoming", "outgoing")
        )
        return Limits(
            bandwidth=_bytes_in(self.settings[THROTTLE]) or None,
            overhead=_OVERHEAD,
            slots=slots,
            max_parallel=self.limit("cluster_concurrent_recoveries") or None,
        )

    def room(self, name: str) -> float:
        """The bytes that a node can take before it reaches the low watermark."""
        node = self.nodes[name]
        if node.disk == math.inf or self.settings[ALLOCATION + "disk.threshold_enabled"] != "true":
            return node.free
        mark = str(self.settings[ALLOCATION + "disk.watermark.low"]).strip()
        if mark.lower().endswith("b"):
            return node.free - _bytes_in(mark)
        share = float(mark.removesuffix("%")) / (100 if mark.endswith("%") else 1)
        return node.free - (1 - share) * node.disk


def saved_cluster(source: Source) -> Cluster:
    """Only the nodes that hold shards are known, and the settings are the defaults."""
    copies, health = saved_shards(source)
    names = pl.concat([copies["node"], copies["moving_to"]]).drop_nulls().unique().sort()
    return Cluster({name: Node(name) for name in names}, copies, _DEFAULTS, health=health)


def health_of(client: Client) -> str:
    return str(client.ask("GET", "/_cluster/health")["status"])


def live_copies(client: Client) -> pl.DataFrame:
    rows = client.ask("GET", "/_cat/shards", h=",".join(COLUMNS), format="json", bytes="b")
    return copies_in(rows, client.url)


def live_cluster(client: Client) -> Cluster:
    health, copies = health_of(client), live_copies(client)
    if health == "green":
        health = health_of(client)  # A node may have failed just before its shards were listed.
    query = {"format": "json", "bytes": "b"}
    wanted = "index,shard,target_node,bytes_recovered"
    recoveries = client.ask("GET", "/_cat/recovery", h=wanted, active_only="true", **query)
    copied = {
        (row["index"], int(row["shard"]), row["target_node"]): int(row["bytes_recovered"])
        for row in recoveries
    }
    layers = client.ask("GET", "/_cluster/settings", include_defaults="true", flat_settings="true")
    settings = _DEFAULTS | layers["defaults"] | layers["persistent"] | layers["transient"]
    return Cluster(_nodes(client), copies, settings, copied, health)


def _nodes(client: Client) -> dict[str, Node]:
    """A node that does not answer is left out, and so it is given no shard."""
    wanted = "nodes.*.name,nodes.*.roles,nodes.*.attributes,nodes.*.fs.total"
    listed = client.ask("GET", "/_nodes/stats/fs", filter_path=wanted).get("nodes", {})
    for name, count in Counter(node["name"] for node in listed.values()).most_common(1):
        if count > 1:
            raise InputError(f"{count} nodes are named {name}; give each its own node.name")
    return {
        node["name"]: Node(
            id,
            any(role.startswith(("data", "warm", "search")) for role in node.get("roles", ())),
            node.get("attributes", {}),
            node.get("fs", {}).get("total", {}).get("total_in_bytes") or math.inf,
            node.get("fs", {}).get("total", {}).get("available_in_bytes", math.inf),
        )
        for id, node in sorted(listed.items(), key=lambda item: item[1]["name"])
    }


def _bytes_in(value: str) -> float:
    """OpenSearch's units are powers of 1024. It has -1 for no limit, which gives 0."""
    match = _BYTES.fullmatch(value.strip().lower())
    return float(match[1]) * 1024.0 ** " kmgtp".index(match[2] or " ") if match else 0.0
