"""Whether two trees are alike, as far as that shows without reading their files."""

from __future__ import annotations

import errno
import os
import stat
from collections.abc import Sequence

from .faults import Fault, Unkept, shown
from .trees import TO_READ, Inode, Tree, inode, is_linked

# In nanoseconds, what file systems round times to: from NTFS to FAT.
_GRAINS = (1, 100, 1000, 10**7, 10**9, 2 * 10**9)
_COPIED = ("user.", "trusted.", "security.", "system.posix_acl_")
# The system gives these to each new file by its own rules.
_ASSIGNED = ("security.selinux", "security.SMACK", "security.ima", "security.evm")
_SAMPLE = 1 << 16


class Likeness:
    """Its methods raise a `Fault` that names the first difference.

    Names, kinds, sizes and where links lead always count. Metadata is the rest: modes, times,
    extended attributes with ACLs, hard links, and the owners that this user may give to a file.
    """

    def __init__(self, *, with_metadata: bool) -> None:
        self.with_metadata = with_metadata
        self._is_root, self._groups = os.geteuid() == 0, {os.getegid(), *os.getgroups()}

    def check_grants_no_more(self, source: Tree) -> None:
        """A set-ID program whose owner cannot be kept would run with the rights of this user."""
        for key in () if self._is_root else source.files():
            item = source.items[key]
            if (item.st_mode & stat.S_ISUID and item.st_uid != os.geteuid()) or (
                item.st_mode & stat.S_ISGID and item.st_gid not in self._groups
            ):
                cause = "is set-ID, and its copy would run with your rights; copy it as root"
                raise Fault(f"{shown(source.top + key)} {cause}")

    def check_twins(self, one: Tree, other: Tree) -> None:
        """Two sources of an entry, whose times may differ. If so, a sample must show why not."""
        self._check_holds(other, one)
        _check_no_more(other, one)
        for key in one.files():
            is_doubtful = one.items[key].st_mtime_ns != other.items[key].st_mtime_ns
            if is_doubtful and _sample(one.top + key) != _sample(other.top + key):
                raise Fault(differs(one, other, key, "contents"))

    def check_new(self, copy: Tree, source: Tree) -> None:
        self._check_holds(copy, source)
        _check_no_more(copy, source)
        self._check_times(copy, source, of_folders=True)

    def original_of(self, copy: Tree, sources: Sequence[Tree]) -> int:
        """For a copy that was there already, the position of a source whose times it has.

        It may hold more than they do, since their deletion may have been cut off.
        """
        for source in sources:
            self._check_holds(copy, source)
        faults = []
        for position, source in enumerate(sources):
            try:
                self._check_times(copy, source, of_folders=False)
            except Unkept as fault:
                faults.append(fault)
            else:
                return position
        raise faults[0]

    def check_links(self, copy: Tree, source: Tree, copies: dict[Inode, Inode]) -> None:
        """`copies` gathers what has become of each file with several names."""
        for key, item in source.items.items() if self.with_metadata else ():
            if is_linked(item):
                made = inode(copy.items[key])
                if copies.setdefault(inode(item), made) != made:
                    raise Unkept(differs(source, copy, key, "hard links"))

    def _check_holds(self, copy: Tree, source: Tree) -> None:
        for key, item in source.items.items():
            if (other := copy.items.get(key)) is None:
                raise Fault(_lacks(copy, source, key))
            paths = source.top + key, copy.top + key
            if what := _other_contents(item, other, *paths):
                raise Fault(differs(source, copy, key, what))
            if self.with_metadata and (what := self._other_metadata(item, other, *paths)):
                raise Unkept(differs(source, copy, key, what))

    def _other_metadata(
        self, item: os.stat_result, other: os.stat_result, path: bytes, other_path: bytes
    ) -> str | None:
        if item.st_mode != other.st_mode and not stat.S_ISLNK(item.st_mode):
            return "mode"
        if item.st_uid != other.st_uid and self._is_root:
            return "owner"
        if item.st_gid != other.st_gid and (self._is_root or item.st_gid in self._groups):
            return "group"
        return None if attributes(path) == attributes(other_path) else "extended attributes or ACL"

    def _check_times(self, copy: Tree, source: Tree, *, of_folders: bool) -> None:
        for key, item in source.items.items() if self.with_metadata else ():
            counts = of_folders or not stat.S_ISDIR(item.st_mode)
            if counts and not has_time_of(copy.items[key], item):
                raise Unkept(differs(source, copy, key, "time"))


def has_time_of(copy: os.stat_result, source: os.stat_result) -> bool:
    made, wanted = copy.st_mtime_ns, source.st_mtime_ns
    return made == wanted or any(made % each == 0 and abs(made - wanted) < each for each in _GRAINS)


def attributes(path: bytes) -> dict[str, bytes]:
    try:
        names = os.listxattr(path, follow_symlinks=False)
    except OSError as error:
        if error.errno != errno.ENOTSUP:
            raise
        return {}
    return {it: os.getxattr(path, it, follow_symlinks=False) for it in names if is_copied(it)}


def is_copied(attribute: str) -> bool:
    return attribute.startswith(_COPIED) and not attribute.startswith(_ASSIGNED)


def shows(copy: Tree, source: Tree) -> bool:
    """Whether a copy that holds the source has items of the source itself, by their ctimes.

    No program can set those. A folder's may be that of its namesake on another disk of a pool.
    """
    return any(it.st_ctime_ns == copy.items[key].st_ctime_ns for key, it in source.items.items())


def differs(one: Tree, other: Tree, key: bytes, what: str) -> str:
    return f"{shown(one.top + key)} and {shown(other.top + key)} differ in their {what}"


def _lacks(tree: Tree, other: Tree, key: bytes) -> str:
    return f"{shown(tree.top)} differs from {shown(other.top)}, since it lacks {shown(key[1:])}"


def _check_no_more(tree: Tree, other: Tree) -> None:
    if len(tree.items) > len(other.items):
        raise Fault(_lacks(other, tree, min(tree.items.keys() - other.items.keys())))


def _other_contents(
    item: os.stat_result, other: os.stat_result, path: bytes, other_path: bytes
) -> str | None:
    if (kind := stat.S_IFMT(item.st_mode)) != stat.S_IFMT(other.st_mode):
        return "kind"
    if kind == stat.S_IFREG:
        return None if item.st_size == other.st_size else "size"
    if kind == stat.S_IFLNK:
        return None if os.readlink(path) == os.readlink(other_path) else "destination"
    is_device = kind in (stat.S_IFCHR, stat.S_IFBLK)
    return "device number" if is_device and item.st_rdev != other.st_rdev else None


def _sample(path: bytes) -> bytes:
    with open(os.open(path, TO_READ), "rb") as file:
        return file.read(_SAMPLE)
