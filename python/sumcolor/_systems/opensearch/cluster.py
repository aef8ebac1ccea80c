"""What is known of a cluster at one moment: its nodes, shards and settings."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import polars as pl

from ..._errors import InputError
from ..._files.source import Source
from ..._problems.stated_limits import Limits
from .client import Client
from .layers import ALLOCATION, THROTTLE, Layers, names_in
from .shards import COLUMNS, SHARD, copies_in, saved_shards

ENABLE = ALLOCATION + "enable"
_DEFAULTS = {THROTTLE: "40mb"}
_DEFAULT_RECOVERIES = 2
# Measured: what a move takes beyond its data, from the request until it is seen to be done.
_OVERHEAD = 0.4
_BYTES = re.compile(r"([0-9.]+)\s*([kmgtp]?)b?")
_WATERMARK = ALLOCATION + "disk.watermark.low"


@dataclass(frozen=True)
class Node:
    id: str
    holds_data: bool = True
    attributes: Mapping[str, str] = field(default_factory=dict)
    disk: float = math.inf
    free: float = math.inf
    host: str | None = None
    mounts: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Cluster:
    nodes: Mapping[str, Node]
    """By name."""
    copies: pl.DataFrame
    """See `copies_in`. `is_guessed` marks a size that is not known, and `replay` is the part of
    a size that is not copied as files.
    """
    layers: Layers
    copied: Mapping[tuple[str, int, str], int] = field(default_factory=dict)
    """The bytes that a move under way has behind it, by index, shard and target."""
    health: str = "green"
    stated_free: Mapping[str, float] = field(default_factory=dict)
    """What the user lets nodes take at most."""

    @property
    def settings(self) -> Mapping[str, Any]:
        return self.layers.in_force

    def node_named(self, name: str) -> str | None:
        """Looks a node up by its name or id."""
        if name in self.nodes:
            return name
        return next((known for known, node in self.nodes.items() if node.id == name), None)

    def limit(self, setting: str, default: int = -1) -> int | None:
        """A count under `cluster.routing.allocation`, where one below 0 means no limit."""
        count = int(self.settings.get(ALLOCATION + setting, default))
        return None if count < 0 else count

    def _recoveries(self) -> tuple[int, int | None]:
        """How many moves a node may take part in, and how many the cluster may have.

        A node has one throttle for in and out together, so its slots are counted together too.
        """
        names = [f"node_concurrent_{way}_recoveries" for way in ("incoming", "outgoing")]
        # The defaults shown for these two ignore a common limit in the configuration file.
        if not all(self.layers.is_set(ALLOCATION + name) for name in names):
            names.append("node_concurrent_recoveries")
        slots = min(self.limit(name, _DEFAULT_RECOVERIES) or 0 for name in names)
        return slots, self.limit("cluster_concurrent_recoveries")

    def limits(self) -> Limits:
        """The cluster starts any move that it is asked for, whatever its limits on recoveries."""
        slots, most = self._recoveries()
        bandwidth = _bytes_in(self.settings[THROTTLE]) or None
        return Limits(
            bandwidth=bandwidth, overhead=_OVERHEAD, slots=slots or 1, max_parallel=most or None
        )

    def brake(self, tolerated: str) -> str | None:
        """Why the cluster would start no move of its own. `tolerated` is a value of `ENABLE`."""
        if 0 in self._recoveries():
            return "the cluster's limit on recoveries is 0"
        return None if self.enabled() in ("all", tolerated) else f"{ENABLE} is {self.enabled()}"

    def enabled(self) -> str:
        return str(self.settings.get(ENABLE, "all")).lower()

    def awareness(self) -> list[str]:
        """The attributes, such as a zone, over whose values the copies of a shard are spread."""
        return names_in(self.settings.get(ALLOCATION + "awareness.attributes"))

    def disks(self) -> dict[str, str]:
        """For each node, the first node on its disk. They share the room."""
        first: dict[object, str] = {}
        return {
            name: first.setdefault((it.host, it.mounts, it.disk) if it.mounts else name, name)
            for name, it in self.nodes.items()
        }

    def room(self, name: str) -> float:
        """The bytes that a node can take before it reaches the low watermark."""
        return min(self._below_watermark(self.nodes[name]), self.stated_free.get(name, math.inf))

    def _below_watermark(self, node: Node) -> float:
        if node.disk == math.inf or self.settings[ALLOCATION + "disk.threshold_enabled"] != "true":
            return node.free
        mark = str(self.settings[_WATERMARK]).strip()
        if mark[-1].isalpha():
            return node.free - _bytes_in(mark)
        share = float(mark.removesuffix("%")) / (100 if mark.endswith("%") else 1)
        # Elasticsearch asks no more than this of a large disk.
        headroom = _bytes_in(str(self.settings.get(f"{_WATERMARK}.max_headroom", -1)), math.inf)
        return node.free - min((1 - share) * node.disk, headroom)


def saved_cluster(source: Source) -> Cluster:
    """Only the nodes that hold shards are known, and the settings are the defaults."""
    copies, health = saved_shards(source)
    names = pl.concat([copies["node"], copies["moving_to"]]).drop_nulls().unique().sort()
    nodes = {name: Node(name) for name in names}
    return Cluster(nodes, _with_guessed_sizes(copies), Layers(_DEFAULTS), health=health)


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
    if copies["size"].has_nulls():
        copies = _with_closed_sizes(client, copies)
    layers = Layers.of(client)
    layers = replace(layers, defaults={**_DEFAULTS, **layers.defaults})
    return Cluster(live_nodes(client), _with_guessed_sizes(copies), layers, copied, health)


def _with_closed_sizes(client: Client, copies: pl.DataFrame) -> pl.DataFrame:
    query = {
        "level": "shards",
        "expand_wildcards": "closed,hidden",
        "forbid_closed_indices": "false",
    }
    wanted = "indices.*.shards.*.store.size_in_bytes"
    listed = client.ask("GET", "/_stats/store", filter_path=wanted, **query).get("indices", {})
    sizes = {
        f"{index}/{shard}": max(copy["store"]["size_in_bytes"] for copy in stats)
        for index, about in listed.items()
        for shard, stats in about["shards"].items()
    }
    closed = pl.format("{}/{}", *SHARD).replace_strict(sizes, default=None, return_dtype=pl.Int64)
    return copies.with_columns(pl.col("size").fill_null(closed))


def _with_guessed_sizes(copies: pl.DataFrame) -> pl.DataFrame:
    size = pl.col("size")
    guess = size.mean().fill_null(0).cast(pl.Int64)
    return copies.with_columns(size.fill_null(guess), is_guessed=size.is_null(), replay=0)


def live_nodes(client: Client, ids: Collection[str] = ()) -> dict[str, Node]:
    """A node that does not answer is left out, and so it is given no shard."""
    wanted = "nodes.*.name,nodes.*.roles,nodes.*.attributes,nodes.*.host,nodes.*.fs.total"
    wanted += ",nodes.*.fs.data.mount"
    # A look at a few nodes comes between two polls, and must not wait for the cluster.
    ask, some = (client.ask_once, f"/{','.join(sorted(ids))}") if ids else (client.ask, "")
    listed = ask("GET", f"/_nodes{some}/stats/fs", filter_path=wanted).get("nodes", {})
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
            node.get("host"),
            tuple(sorted(path["mount"] for path in node.get("fs", {}).get("data", ()))),
        )
        for id, node in sorted(listed.items(), key=lambda item: item[1]["name"])
    }


def _bytes_in(value: str, unlimited: float = 0.0) -> float:
    """The units are powers of 1024, and -1 is no limit."""
    match = _BYTES.fullmatch(value.strip().lower())
    return float(match[1]) * 1024.0 ** " kmgtp".index(match[2] or " ") if match else unlimited
