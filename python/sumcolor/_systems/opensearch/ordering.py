"""Who sends each move's data, and the order among the copies of one shard.

A copy is always made from the primary, and starts again if the primary arrives elsewhere meanwhile.
So the copies of a shard move one at a time, in the order in which they are asked for. Those that
follow the primary are sent by its new node. A search replica has no sender but its target, which
fetches it from the remote store.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import polars as pl

from ..moves import FOLLOWS, Moves
from .cluster import Cluster
from .move_files import Move
from .shards import SHARD

_SCHEMA = {
    **dict.fromkeys(["id", "source", "target"], pl.String),
    "size": pl.Int64,
    "index": pl.String,
    "shard": pl.Int64,
    "primary": pl.Boolean,
    **dict.fromkeys(["from_node", "after", "vacates"], pl.String),
}


class Step(NamedTuple):
    move: Move
    sender: str
    size: int
    files: int
    """The part of the size that is copied under the throttle."""
    after: str | None
    is_under_way: bool
    takes: int
    """The whole size, also of a move under way."""


class _Copy(NamedTuple):
    is_primary: bool
    is_search: bool
    state: str
    moving_to: str | None
    size: int
    replay: int


@dataclass
class Ordered:
    steps: list[Step] = field(default_factory=list)
    obstacles: list[str] = field(default_factory=list)
    made: list[Move] = field(default_factory=list)
    """The moves asked for that are made already."""
    surplus: int = 0
    """See `Drain.surplus`."""
    staying: Counter[str] = field(default_factory=Counter)
    """How many copies cannot leave each drained node."""
    disks: Mapping[str, str] = field(default_factory=dict)
    free_space: dict[str, float] = field(default_factory=dict)
    """What each node can take, as if none of the steps had begun."""

    def under_way(self) -> list[int]:
        return [job for job, step in enumerate(self.steps) if step.is_under_way]

    def without_room(self) -> dict[Move, str]:
        """A shard's later moves may do without one that is left out, so they are judged again."""
        causes = self.moves().without_room(self.free_space, self.under_way())
        own = {job: cause for job, cause in causes.items() if cause != FOLLOWS}
        return {self.steps[job].move: cause for job, cause in (own or causes).items()}

    def waiting_on(self, nodes: Iterable[str]) -> list[str]:
        """Those of the nodes from which a move is yet to start."""
        origins = {step.move.origin for step in self.steps if not step.is_under_way}
        return [name for name in nodes if name in origins]

    def moves(self) -> Moves:
        rows = [
            (
                *(move.id, sender, move.target, size, move.index_name, move.shard),
                *(sender == move.origin, move.origin, after, move.origin),
            )
            for move, sender, size, _, after, *_ in self.steps
        ]
        files = [step.files for step in self.steps]
        takes = [step.takes for step in self.steps]
        table = pl.DataFrame(rows, _SCHEMA, orient="row")
        return Moves(table, throttled=files, takes=takes, disks=self.disks)


def in_order(cluster: Cluster, wanted: Iterable[Move], refused: Mapping[Move, str]) -> Ordered:
    """Adds every move that is under way, since it takes slots and bandwidth whoever began it."""
    asked: defaultdict[tuple[str, int], list[Move]] = defaultdict(list)
    for move in wanted:
        asked[move.index_name, move.shard].append(move)
    shards: dict[tuple[str, int], dict[str, _Copy]] = {shard: {} for shard in asked}
    is_moving = pl.col("moving_to").is_not_null().any().over(SHARD)
    columns = (*SHARD, "node", "primary", "search", "state", "moving_to", "size", "replay")
    for index, number, node, *copy, moves in cluster.copies.select(
        *columns, moves=is_moving
    ).iter_rows():
        if moves or (index, number) in shards:
            shards.setdefault((index, number), {})[node] = _Copy(*copy)
    ordered = Ordered()
    for shard, copies in sorted(shards.items()):
        _Shard(cluster, shard, copies, ordered).play(asked[shard], refused)
    _add_space(ordered, cluster)
    return ordered


def _add_space(ordered: Ordered, cluster: Cluster) -> None:
    """A move under way goes on even if it does not fit. Then it is charged beforehand."""
    ordered.disks = disks = cluster.disks()
    room = {name: cluster.room(name) for name in cluster.nodes}
    to_come, whole = Counter[str](), Counter[str]()
    begun = [job for job in ordered.under_way() if ordered.steps[job].move.target in disks]
    for step in map(ordered.steps.__getitem__, begun):
        to_come[disks[step.move.target]] += step.size
        whole[disks[step.move.target]] += step.takes
    overfilled = {disks[name] for name in room if room[name] < to_come[disks[name]]}
    stated = cluster.stated_free
    overfilled |= {
        disks[name] for name in stated.keys() & room if stated[name] < whole[disks[name]]
    }
    for job in begun:
        if (disk := disks[ordered.steps[job].move.target]) in overfilled:
            ordered.steps[job], whole[disk] = ordered.steps[job]._replace(takes=0), 0
    ordered.free_space = {
        name: min(free - to_come[disks[name]] + whole[disks[name]], stated.get(name, math.inf))
        for name, free in room.items()
        if free < math.inf
    }


class _Shard:
    """Plays the moves of one shard, and adds them to `ordered`."""

    def __init__(
        self, cluster: Cluster, shard: tuple[str, int], copies: dict[str, _Copy], ordered: Ordered
    ) -> None:
        self._cluster, self._shard, self._ordered = cluster, shard, ordered
        self._copies = copies
        self._primary = next((node for node, copy in copies.items() if copy.is_primary), None)
        self._last: str | None = None

    def play(self, asked: list[Move], refused: Mapping[Move, str]) -> None:
        under_way = [
            Move(*self._shard, node, copy.moving_to)
            for node, copy in self._copies.items()
            if copy.moving_to is not None
        ]
        for move in sorted(under_way, key=self._moves_primary):
            self._make(move, is_under_way=True)
        left = [move for move in asked if move not in under_way]
        while ready := [move for move in left if not self._obstacle(move, refused)]:
            left.remove(move := ready[0])
            self._make(move, is_under_way=False)
        are_all_made = self._are_made(left)
        for move in left:
            if are_all_made or self._are_made([move]):
                self._ordered.made.append(move)
            else:
                cause = self._obstacle(move, refused)
                self._ordered.obstacles.append(f"{move.id} to {move.target}: {cause}")
                self._ordered.staying[move.origin] += 1

    def _moves_primary(self, move: Move) -> bool:
        return move.origin == self._primary

    def _obstacle(self, move: Move, refused: Mapping[Move, str]) -> str | None:
        is_search = move.origin in self._copies and self._copies[move.origin].is_search
        if self._primary is None and not is_search:
            return "the shard has gone, or has no primary"
        if move.target not in self._cluster.nodes:
            return f"the cluster has no node {move.target}"
        if move.origin not in self._copies:
            return f"{move.origin} has no copy of the shard"
        if move.target in self._copies:
            return f"{move.target} has a copy of the shard"
        if self._copies[move.origin].state == "INITIALIZING":
            return "the copy is still being recovered"
        return refused.get(move)

    def _are_made(self, moves: list[Move]) -> bool:
        """Goes by where they leave the copies, since one's origin may be another's target."""
        origins, targets = {move.origin for move in moves}, {move.target for move in moves}
        vacated, held = origins - targets, self._copies.keys()
        return bool(vacated) and held.isdisjoint(vacated) and held >= targets - origins

    def _make(self, move: Move, *, is_under_way: bool) -> None:
        copy = self._copies[move.target] = self._copies.pop(move.origin)
        size = copy.size
        if is_under_way:
            size = max(size - self._cluster.copied.get((*self._shard, move.target), 0), 0)
        after = None if is_under_way else self._last
        sender = move.target if copy.is_search else self._primary or move.origin
        step = Step(move, sender, size, max(size - copy.replay, 0), after, is_under_way, copy.size)
        self._ordered.steps.append(step)
        self._last = move.id
        if self._moves_primary(move):
            self._primary = move.target
