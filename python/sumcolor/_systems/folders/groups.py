"""The entries that must go to one target together, since hard links join them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from .listing import Entry
from .roots import Root
from .trees import Inode


@dataclass(slots=True, eq=False)
class Group:
    entries: list[Entry]
    size: int
    items: int
    space: int
    """What those that are not there yet take on the target, in bytes."""
    inodes: int
    target: Root | None
    """Is given from the start if the target has one of them."""


def groups_of(entries: Sequence[Entry]) -> list[Group]:
    """Leaves out those that are done, unless a file of theirs has a name that is yet to come."""
    sharing: dict[Inode, list[Entry]] = {}
    for entry in entries:
        for inode in entry.links:
            sharing.setdefault(inode, []).append(entry)
    groups, seen = [], set()
    for first in entries:
        if not first.links:
            if not first.is_done:
                need = (0, 0) if first.copy else (first.space, first.inodes)
                groups.append(Group([first], first.size, first.items, *need, first.copy))
            continue
        if first in seen:
            continue
        seen.add(first)
        joined = [first]
        for entry in joined:
            for inode in entry.links:
                joined += (found := [each for each in sharing.pop(inode, ()) if each not in seen])
                seen.update(found)
        groups += _by_target(joined)
    return groups


def _by_target(joined: list[Entry]) -> list[Group]:
    """There are several only if somebody else has put these entries on different targets."""
    usual = next((entry.copy for entry in joined if entry.copy), None)
    groups = []
    for target in dict.fromkeys(entry.copy or usual for entry in joined):
        members = [entry for entry in joined if (entry.copy or usual) is target]
        new = [entry for entry in members if entry.copy is None]
        links = {inode: space for entry in new for inode, (_, space) in entry.links.items()}
        members = [it for it in members if not (it.is_done and links.keys().isdisjoint(it.links))]
        there = {inode for entry in members if entry.copy for inode in entry.links}
        space = sum(entry.space for entry in new) + sum(links[it] for it in links.keys() - there)
        if members:
            size, items = _size_of(members), sum(it.items for it in members)
            groups.append(Group(members, size, items, space, sum(it.inodes for it in new), target))
    return groups


def _size_of(entries: Sequence[Entry]) -> int:
    """A file counts once, however many of them have it."""
    shared = [(inode, size) for entry in entries for inode, (size, _) in entry.links.items()]
    repeated = sum(size for _, size in shared) - sum(dict(shared).values())
    return sum(entry.size for entry in entries) - repeated
