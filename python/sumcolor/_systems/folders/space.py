"""How much the targets can take."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from ..._errors import InputError
from ..._messages import option, quoted
from ..._units import byte_count
from .roots import Root

_SHARE, _SIZE = re.compile(r"(\d{1,2}(?:\.\d{1,9})?) ?%"), re.compile(r"[\d.]+ ?[A-Za-z]+")
_USUAL_BLOCK = 4096
# The others that state a larger block, as NFS and ZFS do, store a small file in less.
_WITH_CLUSTERS = ("vfat", "exfat", "fuseblk", "ntfs3", "ext4", "xfs", "tmpfs")
# For the workspace and its notes.
_OWN_INODES = 4


@dataclass(frozen=True)
class Reserve:
    """What is to stay free on each disk: a share of its size, or so many bytes."""

    share: Fraction = Fraction(0)
    amount: int = 0


def checked_reserve(given: object) -> Reserve:
    text = str(given).strip()
    if (share := _SHARE.fullmatch(text)) is not None:
        return Reserve(share=Fraction(share[1]) / 100)
    # On the command line, a bare 5 is more likely meant as 5% than as five bytes.
    if text == "0" or (type(given) is int and given > 0) or _SIZE.fullmatch(text):
        return Reserve(amount=byte_count(text, "keep_free"))
    remedy = "give a share of each disk below 100%, or a size, as in 5% or 20GB"
    raise InputError(f"{option('keep_free')} is {quoted(given)}; {remedy}")


@dataclass(eq=False)
class Disk:
    """The targets that share their free space."""

    folders: list[Root]
    reserve: Reserve
    most: float = math.inf
    """Is lowered once the disk has proved to take less than it says, as under a quota."""

    @property
    def name(self) -> str:
        return self.folders[0].name

    def room(self) -> int:
        """The bytes above the reserve that are free now. It may be negative."""
        return min(
            int((each.f_bavail - self.reserve.share * each.f_blocks) * each.f_frsize)
            - self.reserve.amount
            for each in self._figures()
        )

    def inodes(self) -> float:
        """A file system that makes them as it goes states none."""
        free = (each.f_favail - _OWN_INODES for each in self._figures() if each.f_files)
        return min(free, default=math.inf)

    def block(self) -> int:
        stated = self._figures()[0].f_frsize
        return stated if self.folders[0].mount.kind in _WITH_CLUSTERS else _USUAL_BLOCK

    def _figures(self) -> list[os.statvfs_result]:
        return [os.fstatvfs(folder.descriptor) for folder in self.folders]


def disks_of(targets: Sequence[Root], reserve: Reserve) -> list[Disk]:
    disks: dict[str, Disk] = {}
    for target in targets:
        disks.setdefault(target.mount.disk, Disk([], reserve)).folders.append(target)
    return list(disks.values())
