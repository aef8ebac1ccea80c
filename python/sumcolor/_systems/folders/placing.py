"""Choosing a sender and a target for each group of entries."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..._solvers.placement import place
from .groups import Group
from .listing import Entry
from .roots import Root
from .space import Disk

# An item takes about as long as so many bytes, and so counts towards evening the targets out.
_BYTES_FOR_AN_ITEM = 10_000


@dataclass(frozen=True)
class Room:
    """What a disk can take."""

    space: int
    inodes: float


class Ends(NamedTuple):
    source: Root
    target: Root


def choose(
    groups: Sequence[Group], rooms: Mapping[Disk, Room], pinned: Callable[[Group], Root | None]
) -> list[Ends | None]:
    """`None` stands for a group that finds no room. One that is `pinned` can go only there."""
    disk_of = {folder: disk for disk in rooms for folder in disk.folders}
    pins, every = [pinned(group) for group in groups], tuple(rooms)
    offered = [every if pin is None else (disk_of[pin],) for pin in pins]
    senders = [_senders(group.entries) for group in groups]
    spaces = [group.space for group in groups]
    sources, disks = _place(senders, offered, spaces, {it: rooms[it].space for it in rooms})
    _keep_to_the_inodes(groups, disks, offered, rooms)
    # The folders of a disk take like shares of what goes there.
    placed = [at for at, disk in enumerate(disks) if disk is not None]
    folders = {disk: tuple(disk.folders) for disk in rooms}
    _, targets = _place(
        [(sources[at],) for at in placed],
        [folders[disks[at]] if pins[at] is None else (pins[at],) for at in placed],
        [spaces[at] + _BYTES_FOR_AN_ITEM * groups[at].inodes for at in placed],
    )
    ends: list[Ends | None] = [None] * len(groups)
    for at, target in zip(placed, targets, strict=True):
        ends[at] = Ends(sources[at], target)
    return ends


def _senders(entries: Sequence[Entry]) -> tuple[Root, ...]:
    first = entries[0]
    return tuple(first.sources[:1] if first.links or first.copy else first.sources)


def _place(
    senders: Sequence[tuple[Root, ...]],
    offered: Sequence[tuple[Any, ...]],
    sizes: Sequence[int],
    room: Mapping[Disk, int] | None = None,
) -> tuple[list[Root], list[Any]]:
    """Calls the solver, which knows nodes by their numbers, unless it has nothing to decide."""
    cells = {*senders, *offered}
    if all(len(cell) == 1 for cell in cells):
        taken = Counter[Any]()
        for (node,), size in zip(offered, sizes, strict=True):
            taken[node] += size
        if room is None or all(taken[node] <= max(room[node], 0) for node in taken):
            return [only for (only,) in senders], [only for (only,) in offered]
    nodes = list(dict.fromkeys(node for cell in (*senders, *offered) for node in cell))
    number = {node: at for at, node in enumerate(nodes)}
    sets = {cell: frozenset(map(number.__getitem__, cell)) for cell in cells}
    chosen = place(
        [sets[cell] for cell in senders],
        [sets[cell] for cell in offered],
        sizes,
        room=room and {number[disk]: room[disk] for disk in room if disk in number},
        for_end=True,
    )
    targets = [None if at is None else nodes[at] for at in chosen.target]
    return [nodes[at] for at in chosen.source], targets


def _keep_to_the_inodes(
    groups: Sequence[Group],
    disks: list[Any],
    offered: Sequence[tuple[Disk, ...]],
    rooms: Mapping[Disk, Room],
) -> None:
    """The solver counts only bytes. A disk that is short of inodes hands its densest groups on."""
    space = {disk: max(room.space, 0) for disk, room in rooms.items()}
    inodes = {disk: max(room.inodes, 0) for disk, room in rooms.items()}

    def book(at: int, sign: int) -> None:
        if disks[at] is not None:
            space[disks[at]] -= sign * groups[at].space
            inodes[disks[at]] -= sign * groups[at].inodes

    for at in range(len(groups)):
        book(at, 1)
    if min(inodes.values()) >= 0:
        return
    densest = sorted(range(len(groups)), key=lambda at: groups[at].space / (groups[at].inodes or 1))
    for at in sorted(densest, key=lambda at: len(offered[at]) == 1):
        group = groups[at]
        if disks[at] is not None and inodes[disks[at]] < 0 and group.inodes:
            book(at, -1)
            fitting = (
                disk
                for disk in offered[at]
                if space[disk] >= group.space and inodes[disk] >= group.inodes
            )
            disks[at] = max(fitting, key=inodes.__getitem__, default=None)
            book(at, 1)
