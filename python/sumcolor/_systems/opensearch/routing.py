"""A quick look at a live cluster: its health, and where some shards are."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..._execution.backends.interface import Outcome
from .client import Client, in_paths
from .move_files import Move
from .ordering import Step

_WANTED = "nodes.*.name,snapshots.snapshots.state,routing_table"
_UNFINISHED = ("INIT", "STARTED")


class Copy(NamedTuple):
    is_primary: bool
    state: str
    moving_to: str | None


@dataclass(frozen=True)
class Routing:
    trouble: str | None
    """Why no move may start."""
    is_green: bool
    relocating: int
    """How many copies were moving in the whole cluster, just before `indices` were read."""
    names: dict[str, str]
    """Of the nodes, by id."""
    indices: dict[str, Any]

    def end_of(self, move: Move) -> tuple[Outcome, str] | None:
        """How a move that was sent has ended, and why. `None` while it goes on."""
        copies = self._copies(move)
        if move.target in copies and move.origin not in copies:
            # If the origin leaves the cluster, its replica goes on as a recovery on the target.
            return None if copies[move.target].state == "INITIALIZING" else (Outcome.DONE, "")
        if move.origin in copies and copies[move.origin].moving_to == move.target:
            return None
        if (gone := self._gone(move)) is not None:
            return Outcome.GONE, gone
        return Outcome.UNDONE, "the cluster cancelled the move"

    def surprise(self, step: Step) -> str | None:
        """How a shard differs from what its next move was planned for."""
        move, copies = step.move, self._copies(step.move)
        if (gone := self._gone(move)) is not None:
            return gone
        if move.origin not in copies or copies[move.origin].moving_to or move.target in copies:
            return f"a copy of {move.index_name}/{move.shard} has moved"
        primary = (copy.moving_to or node for node, copy in copies.items() if copy.is_primary)
        if step.sender != move.target and step.sender not in primary:
            return f"{move.index_name}/{move.shard} has another primary"
        return None

    def is_moving(self, move: Move) -> bool:
        """Whether any copy of the move's shard is."""
        return any(copy.moving_to for copy in self._copies(move).values())

    def _gone(self, move: Move) -> str | None:
        if move.index_name not in self.indices:
            return f"the index {move.index_name} was deleted"
        left = {move.origin, move.target}.difference(self.names.values())
        return f"the node {min(left)} has left" if left else None

    def _copies(self, move: Move) -> dict[str, Copy]:
        """The copies of the move's shard, by node."""
        if move.index_name not in self.indices:
            return {}
        return {
            self.names.get(copy["node"], copy["node"]): Copy(
                copy["primary"], copy["state"], self.names.get(copy["relocating_node"])
            )
            for copy in self.indices[move.index_name]["shards"].get(str(move.shard), ())
            if copy["node"] is not None
        }


def routing_of(client: Client, indices: Collection[str]) -> Routing:
    """Does not retry."""
    health = client.ask_once("GET", "/_cluster/health")
    tables: dict[str, Any] = {}
    for part in [f",routing_table/{listed}" for listed in in_paths(indices)] or [""]:
        path = f"/_cluster/state/nodes,customs{part}"
        state = client.ask_once("GET", path, ignore_unavailable="true", filter_path=_WANTED)
        tables |= state.get("routing_table", {}).get("indices", {})
    snapshots = state.get("snapshots", {}).get("snapshots", ())
    trouble = None
    if health["status"] != "green":
        trouble = f"the cluster is {health['status']}"
    elif any(snapshot["state"] in _UNFINISHED for snapshot in snapshots):
        # The cluster would move a primary if it is asked to, and fail that shard's snapshot.
        trouble = "a snapshot is being taken"
    names = {id: node["name"] for id, node in state["nodes"].items()}
    return Routing(trouble, health["status"] == "green", health["relocating_shards"], names, tables)
