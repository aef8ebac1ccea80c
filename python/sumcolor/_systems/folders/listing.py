"""The entries of the sources, and which of them are copied already or must be left."""

from __future__ import annotations

import os
import stat
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from . import workspace
from .comparing import Likeness, shows
from .deleting import ASIDE
from .faults import Clash, Fault, NoCopy, cause_of, shown
from .linux import mount_points
from .roots import Root, parents_of
from .trees import (
    Inode,
    Tree,
    fingerprint,
    inode,
    is_linked,
    may_change,
    mount_fault,
    scan,
    space_for,
)


@dataclass(slots=True, eq=False)
class Entry:
    """A file, link or folder that is copied whole, to the same path on one target."""

    name: bytes
    sources: list[Root]
    """All that hold it. The first sends."""
    is_frame: bool = False
    """Whether it is an empty folder above the depth, which is made just as a parent is."""
    copy: Root | None = None
    """The target that has it already, as far as shows without reading its files."""
    is_done: bool = False
    """Whether that copy has been verified, and nothing is to be deleted."""
    size: int = 0
    items: int = 1
    inodes: int = 1
    space: int = 0
    """What it takes on a target, apart from its `links`."""
    links: dict[Inode, tuple[int, int]] = field(default_factory=dict)
    """The size and the space of each file with several names."""


@dataclass
class Names:
    """What one source holds, down to the depth."""

    entries: list[bytes] = field(default_factory=list)
    frames: list[bytes] = field(default_factory=list)
    parents: list[bytes] = field(default_factory=list)
    aside: list[bytes] = field(default_factory=list)
    faults: dict[bytes, str] = field(default_factory=dict)


def names_in(source: Root, depth: int, mounted: Collection[bytes]) -> Names:
    names, folders = Names(), [b""]
    while folders:
        folder = folders.pop()
        try:
            if source.at(folder) in mounted and folder:
                raise mount_fault(source.at(folder))
            with os.scandir(source.at(folder)) as found:
                inside = [(each.name, each.is_dir(follow_symlinks=False)) for each in found]
        except (Fault, OSError) as error:
            names.faults[folder or b"."] = cause_of(error)
            continue
        if folder:
            (names.parents if inside else names.frames).append(folder)
        for last, is_folder in inside:
            name = folder + b"/" + last if folder else last
            if last.startswith(ASIDE):
                names.aside.append(name)
            elif name == workspace.NAME:
                names.faults[name] = f"it holds unfinished copies to {source.name}; remove it"
            elif not (name == b"lost+found" and is_folder and _is_of_the_disk(source, name)):
                is_parent = is_folder and name.count(b"/") + 1 < depth
                (folders if is_parent else names.entries).append(name)
    return names


def _is_of_the_disk(source: Root, name: bytes) -> bool:
    """mkfs gives each ext4 disk a lost+found, which only root may read."""
    path = source.at(name)
    return source.path == source.mount.point and not (os.access(path, os.R_OK) and os.listdir(path))


@dataclass(frozen=True)
class Task:
    """What was asked for."""

    sources: Sequence[Root]
    targets: Sequence[Root]
    depth: int
    deletes: bool
    likeness: Likeness


class Listing:
    """`verified` has the fingerprints of the entries whose copies earlier runs have verified."""

    def __init__(self, task: Task, block: int, verified: Collection[str]) -> None:
        self.entries: list[Entry] = []
        self.left: dict[bytes, str] = {}
        """Why each entry cannot be copied."""
        self.aside: list[bytes] = []
        self.empty: list[Root] = []
        self.foreign = 0
        """How many items belong to other users, unless this one is root."""
        self._task, self._block, self._verified = task, block, verified
        self._mounted, self._user = mount_points(), os.geteuid()
        self._open_parents: set[bytes] = set()
        for name, entry in sorted(self._gather().items()):
            try:
                if name not in self.left:
                    self._look_at(entry)
            except (Fault, OSError) as error:
                self.left[name] = cause_of(error)

    def _gather(self) -> dict[bytes, Entry]:
        entries: dict[bytes, Entry] = {}
        folders: dict[bytes, Root] = {}
        found = [
            (each, names_in(each, self._task.depth, self._mounted)) for each in self._task.sources
        ]
        for source, names in found:
            self.left |= names.faults
            folders |= dict.fromkeys(names.frames + names.parents, source)
            for is_frame, own in ((False, names.entries), (True, names.frames)):
                for name in own:
                    entries.setdefault(name, Entry(name, [], is_frame)).sources.append(source)
            self.aside += names.aside
            if names == Names():
                self.empty.append(source)
        for source, names in found:
            for name in filter(folders.__contains__, names.entries):
                self.left[name] = (
                    f"it is a folder in {folders[name].name}, but not in {source.name}"
                )
        return entries

    def _look_at(self, entry: Entry) -> None:
        task, name = self._task, entry.name
        if entry.is_frame or b"/" in name:
            self._check_parents(entry)
        having = [target for target in task.targets if target.has(name)]
        if entry.is_frame:
            entry.copy, entry.space = next(iter(having), None), self._block
            is_done = bool(having)
        else:
            trees = [scan(source.at(name), self._mounted) for source in entry.sources]
            for tree in trees if self._user else ():
                self._check_rights(tree)
            is_done = bool(having) and self._match(entry, trees, having)
            if not having:
                self._choose_among_twins(entry, trees)
        entry.is_done = is_done and not task.deletes
        self.entries.append(entry)

    def _check_parents(self, entry: Entry) -> None:
        for parent in [*parents_of(entry.name), *[entry.name] * entry.is_frame]:
            if parent in self.left:
                raise Fault(f"{shown(parent)} is left, and it lies in that")
            if parent in self._open_parents:
                continue
            for path in (target.at(parent) for target in self._task.targets):
                if os.path.lexists(path) and not stat.S_ISDIR(os.lstat(path).st_mode):
                    raise Fault(f"{shown(path)} is in the way, since it is not a folder")
                if path in self._mounted:
                    raise mount_fault(path)
            self._open_parents.add(parent)

    def _check_rights(self, tree: Tree) -> None:
        for key, item in tree.items.items():
            path, is_own = tree.top + key, item.st_uid == self._user
            if stat.S_ISREG(item.st_mode) and not os.access(path, os.R_OK, effective_ids=True):
                raise Fault(f"you may not read {shown(path)}")
            is_closed = stat.S_ISDIR(item.st_mode) and not is_own and not may_change(path)
            if is_closed and self._task.deletes:
                raise Fault(f"you may not delete from {shown(path)}")
            self.foreign += not is_own

    def _choose_among_twins(self, entry: Entry, trees: Sequence[Tree]) -> None:
        sender = 0
        for at, twin in enumerate(trees[1:], 1):
            try:
                self._task.likeness.check_twins(trees[0], twin)
            except Fault as fault:
                raise Clash(fault, are_folders=trees[0].is_folder and twin.is_folder) from None
            # Hard links are kept as the sender has them.
            if _count_links(twin) > _count_links(trees[sender]):
                sender = at
        self._measure(entry, trees, sender)

    def _match(self, entry: Entry, trees: Sequence[Tree], having: Sequence[Root]) -> bool:
        """Finds the target whose namesake is alike, and returns whether that was verified."""
        faults = []
        for target in having:
            try:
                copy = scan(target.at(entry.name), self._mounted)
                sender = self._task.likeness.original_of(copy, trees)
            except (Fault, OSError) as error:
                faults.append(error)
            else:
                for source, tree in zip(entry.sources, trees, strict=True):
                    is_over = target.mount.is_view and target.mount.device != source.mount.device
                    if is_over and shows(copy, tree):
                        raise NoCopy(copy.top, tree.top)
                entry.copy = target
                self._measure(entry, trees, sender)
                return fingerprint([copy, *trees]) in self._verified
        are_folders = trees[0].is_folder and os.path.isdir(having[0].at(entry.name))
        raise Clash(faults[0], are_folders=are_folders)

    def _measure(self, entry: Entry, trees: Sequence[Tree], sender: int) -> None:
        tree = trees[sender]
        entry.sources.insert(0, entry.sources.pop(sender))
        entry.items = entry.inodes = len(tree.items)
        for key, item in tree.items.items():
            if entry.links and inode(item) in entry.links:
                entry.inodes -= 1
                continue
            space = space_for(tree.top + key, item, self._block)
            entry.size += (size := item.st_size if stat.S_ISREG(item.st_mode) else 0)
            if is_linked(item):
                entry.links[inode(item)] = size, space
            else:
                entry.space += space


def _count_links(tree: Tree) -> int:
    return sum(map(is_linked, tree.items.values()))
