"""Copying entries into a target's workspace, going on from what an earlier try has left there."""

from __future__ import annotations

import os
import stat
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress

from .comparing import has_time_of, is_copied
from .faults import Fault
from .meter import Meter
from .roots import Root
from .rsync import NewThrottle, rsync
from .trees import Inode, Tree, inode, is_linked, is_sparse, open_up, remove_own, scan
from .workspace import Workspace


class Staging:
    """`sent` has each entry's sender and tree, by its name.

    `placed` has the path of the copy of each file with several names that is on the target.
    """

    def __init__(
        self,
        workspace: Workspace,
        sent: Mapping[bytes, tuple[Root, Tree]],
        placed: Mapping[Inode, bytes],
        meter: Meter,
    ) -> None:
        self._workspace, self._sent, self._placed, self._meter = workspace, sent, placed, meter
        self._partial: set[bytes] = set()

    def prune(self) -> list[os.stat_result]:
        """Removes what is of no use, and returns the items that stay. All are verified later."""
        found = {}
        for name in filter(self._workspace.has, self._sent):
            try:
                found[name] = scan(self._workspace.at(name), tick=self._meter.tick)
            except (Fault, OSError):
                remove_own(self._workspace.at(name))
        names = Counter(inode(item) for tree in found.values() for item in tree.items.values())
        kept, self._partial = {}, set()
        for name, tree in found.items():
            for key, item in tree.items.items():
                # rsync writes in place, and a further name may be that of a finished copy.
                is_shared = is_linked(item) and item.st_nlink > names[inode(item)]
                if is_shared or not self._is_of_use(name, key, item):
                    remove_own(tree.top + key)
                    continue
                kept[inode(item)] = item
                if stat.S_ISDIR(item.st_mode):
                    open_up(tree.top + key)
        return list(kept.values())

    def _is_of_use(self, name: bytes, key: bytes, item: os.stat_result) -> bool:
        source = self._sent[name][1]
        wanted = source.items.get(key)
        if wanted is None or stat.S_IFMT(item.st_mode) != stat.S_IFMT(wanted.st_mode):
            return False
        if not stat.S_ISREG(item.st_mode):
            return stat.S_ISDIR(item.st_mode)
        if inode(wanted) in self._placed:
            return False
        if item.st_size == wanted.st_size and has_time_of(item, wanted):
            # A change of the source that keeps its size and time still shows in its ctime.
            return item.st_ctime_ns > wanted.st_ctime_ns
        is_partial = 0 < item.st_size < wanted.st_size and item.st_mtime_ns > wanted.st_ctime_ns
        if is_partial and item.st_nlink == 1 and item.st_mode & stat.S_IWUSR:
            # With --sparse, the --append of rsync 3.5.0 turns all that was there into a hole.
            with suppress(OSError):
                if not is_sparse(source.top + key, wanted):
                    self._partial.add(name + key)
        return name + key in self._partial

    def copy(self, watch: Callable[[], None]) -> str | None:
        """Follows `prune`, and returns rsync's complaint, if any."""
        self._workspace.make()
        while True:
            try:
                return self._copy(watch)
            except NewThrottle:
                self.prune()

    def _copy(self, watch: Callable[[], None]) -> str | None:
        placed, complaint = dict(self._placed), None
        for source in dict.fromkeys(root for root, _ in self._sent.values()):
            own = {name: tree for name, (root, tree) in self._sent.items() if root is source}
            for parent in {name.rpartition(b"/")[0] for name in own}:
                os.makedirs(self._workspace.at(parent), exist_ok=True)
            items = {
                name + key: item for name, tree in own.items() for key, item in tree.items.items()
            }
            names = [name for name, item in items.items() if not self._link(name, item, placed)]
            partial = [name for name in names if name in self._partial]
            calls = [(partial, ["--append"])] * bool(partial)
            needed = _flags(source, items)
            if "--xattrs" in needed and any(map(_is_closed, items.values())):
                # Unless it is root, rsync 3.5.0 cannot fill such a folder once it has attributes.
                calls.append((names, [flag for flag in needed if flag != "--xattrs"]))
            for listed, flags in [*calls, (names, needed)]:
                said = rsync(
                    source.path,
                    listed,
                    self._workspace.staged,
                    flags,
                    lock=self._workspace.target.descriptor,
                    meter=self._meter,
                    watch=watch,
                )
                complaint = complaint or said
            linked = (name for name in names if is_linked(items[name]))
            placed |= {inode(items[name]): self._workspace.at(name) for name in linked}
        return complaint

    def _link(self, name: bytes, item: os.stat_result, placed: Mapping[Inode, bytes]) -> bool:
        """rsync links only the names that it gets in one call."""
        if is_linked(item) and inode(item) in placed:
            path = self._workspace.at(name)
            with suppress(OSError):
                os.makedirs(os.path.dirname(path), exist_ok=True)
                remove_own(path)
                os.link(placed[inode(item)], path, follow_symlinks=False)
                return True
        return False


def _is_closed(item: os.stat_result) -> bool:
    return stat.S_ISDIR(item.st_mode) and not item.st_mode & stat.S_IWUSR


def _flags(source: Root, items: Mapping[bytes, os.stat_result]) -> list[str]:
    """Each of these slows rsync down, so it gets only those that it needs."""
    attributes, flags = set[str](), set()
    for name, item in items.items():
        # A source that has changed is noticed later.
        with suppress(OSError):
            attributes.update(os.listxattr(path := source.at(name), follow_symlinks=False))
            if stat.S_ISREG(item.st_mode) and is_sparse(path, item):
                flags.add("--sparse")
    for attribute in filter(is_copied, attributes):
        flags.add("--acls" if attribute.startswith("system.") else "--xattrs")
    return sorted(flags)
