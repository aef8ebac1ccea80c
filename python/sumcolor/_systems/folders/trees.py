"""An entry as it is at one moment: each of its items, with what lstat says of it."""

from __future__ import annotations

import errno
import hashlib
import os
import stat
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from operator import attrgetter
from typing import TypeAlias

from .faults import Changed, Fault, shown

Inode: TypeAlias = tuple[int, int]
# A pipe that has taken a file's name must not block the open.
TO_READ = os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK
_STATE = attrgetter("st_ino", "st_mode", "st_uid", "st_gid", "st_mtime_ns")
_VERSION = attrgetter("st_ino", "st_size", "st_mtime_ns", "st_ctime_ns")


@dataclass(slots=True)
class Tree:
    top: bytes
    items: dict[bytes, os.stat_result]
    """By what follows `top` in their paths, so the top's is empty. Parents come first."""

    @property
    def is_folder(self) -> bool:
        return stat.S_ISDIR(self.items[b""].st_mode)

    def files(self) -> list[bytes]:
        return [key for key, item in self.items.items() if stat.S_ISREG(item.st_mode)]

    def check_is_still(self, now: Tree, *, was_moved: bool = False) -> None:
        """Raises `Changed`.

        A rename changes the ctime of the top, and that of a file with several names also changes
        when one of them goes. With `was_moved`, those two do not count.
        """
        for key, was in self.items.items():
            with_ctime = not was_moved or (bool(key) and not is_linked(was))
            if (item := now.items.get(key)) is None or not is_as(was, item, with_ctime):
                raise Changed(self.top + key)
        if len(now.items) > len(self.items):
            raise Changed(self.top + min(now.items.keys() - self.items.keys()))


def scan(
    top: bytes, mount_points: Collection[bytes] = (), tick: Callable[[], None] = lambda: None
) -> Tree:
    """Follows no link, and enters no other file system."""
    items = {b"": (first := os.lstat(top))}
    folders = [b""] if stat.S_ISDIR(first.st_mode) else []
    if top in mount_points:
        raise mount_fault(top)
    while folders:
        folder = folders.pop()
        for name in os.listdir(top + folder):
            key = folder + b"/" + name
            item = items[key] = os.lstat(path := top + key)
            is_folder = stat.S_ISDIR(item.st_mode)
            if path in mount_points or (is_folder and item.st_dev != first.st_dev):
                raise mount_fault(path)
            if is_folder:
                folders.append(key)
            tick()
    return Tree(top, items)


def mount_fault(path: bytes) -> Fault:
    return Fault(f"{shown(path)} is another file system; unmount it, or copy it by itself")


def inode(item: os.stat_result) -> Inode:
    return item.st_dev, item.st_ino


def is_linked(item: os.stat_result) -> bool:
    return item.st_nlink > 1 and not stat.S_ISDIR(item.st_mode)


def is_as(was: os.stat_result, now: os.stat_result, with_ctime: bool) -> bool:
    # The size of a folder can change when it is moved.
    return (
        _STATE(was) == _STATE(now)
        and (was.st_size == now.st_size or stat.S_ISDIR(was.st_mode))
        and (not with_ctime or was.st_ctime_ns == now.st_ctime_ns)
    )


def fingerprint(trees: Iterable[Tree]) -> str:
    """Changes with any of their items."""
    states = [
        b"%s\0%d %d %d %d" % (tree.top + key, *_VERSION(item))
        for tree in trees
        for key, item in tree.items.items()
    ]
    return hashlib.blake2b(b"\0".join(sorted(states)), digest_size=10).hexdigest()


def is_sparse(path: bytes, item: os.stat_result) -> bool:
    """A file may also have fewer blocks than bytes because it is compressed, or tiny."""
    return item.st_size > item.st_blocks * 512 + 4096 and _extents(path) != [(0, item.st_size)]


def space_for(path: bytes, item: os.stat_result, block: int) -> int:
    """The bytes that a copy takes. Holes stay holes, but the target may not compress."""
    if stat.S_ISDIR(item.st_mode):
        return block
    if not stat.S_ISREG(item.st_mode):
        return block if item.st_blocks else 0
    if not is_sparse(path, item):
        return -(-item.st_size // block) * block
    return sum(-(-end // block) - start // block for start, end in _extents(path)) * block


def _extents(path: bytes) -> list[tuple[int, int]]:
    file, extents, end = os.open(path, TO_READ), [], 0
    try:
        while True:
            start = os.lseek(file, end, os.SEEK_DATA)
            extents.append((start, end := os.lseek(file, start, os.SEEK_HOLE)))
    except OSError as error:
        if error.errno != errno.ENXIO:
            raise
    finally:
        os.close(file)
    return extents


def remove_own(top: bytes) -> None:
    """Removes what a run has written itself, whatever its modes, if it is there."""
    paths, folders = [top], []
    while paths:
        with suppress(FileNotFoundError, NotADirectoryError):
            if stat.S_ISDIR(os.lstat(path := paths.pop()).st_mode):
                open_up(path)
                folders.append(path)
                paths += (path + b"/" + name for name in os.listdir(path))
            else:
                os.unlink(path)
    for folder in reversed(folders):
        os.rmdir(folder)


def may_change(folder: bytes) -> bool:
    return os.access(folder, os.R_OK | os.W_OK | os.X_OK, effective_ids=True)


def open_up(folder: bytes) -> None:
    if not may_change(folder):
        os.chmod(folder, stat.S_IMODE(os.lstat(folder).st_mode) | stat.S_IRWXU)
