"""Comparing copies with their sources byte by byte, as the target's disk returns them."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from . import linux
from .comparing import differs
from .faults import Fault, Passing, Unlike, shown
from .meter import Meter
from .roots import Root
from .trees import TO_READ, Inode, Tree, inode

_CHUNK = 1 << 18
# Small files are asked for together, so that the disk can take them in its own order.
_FILES_AHEAD = 32


@dataclass(slots=True)
class Pairing:
    name: bytes
    copy: Tree
    sources: Sequence[tuple[Root, Tree]]


def mismatches(
    pairings: Sequence[Pairing], target: Root, meter: Meter, *, bars_writers: bool
) -> dict[bytes, Fault | OSError]:
    """The first fault of each entry that has one. The target must have been synced.

    A file with several names is read once. If its entry fails, the others get their turn.
    """
    faults: dict[bytes, Fault | OSError] = {}
    while pairings:
        relies_on: dict[bytes, set[bytes]] = defaultdict(set)
        faults |= _compare_all(_distinct_files(pairings, relies_on), target, meter, bars_writers)
        sound = (each for each in pairings if each.name not in faults)
        pairings = [each for each in sound if not faults.keys().isdisjoint(relies_on[each.name])]
    return faults


def _compare_all(
    files: Iterator[tuple[Pairing, bytes]], target: Root, meter: Meter, bars_writers: bool
) -> dict[bytes, Fault | OSError]:
    faults: dict[bytes, Fault | OSError] = {}
    is_synced = target.mount.is_local
    while some := list(islice(files, _FILES_AHEAD)):
        opened = []
        try:
            for pairing, key in some:
                try:
                    opened.append((pairing, key, copy := os.open(pairing.copy.top + key, TO_READ)))
                    _read_anew(copy, is_synced)
                except OSError as error:
                    faults.setdefault(pairing.name, error)
            for pairing, key, copy in opened:
                try:
                    if pairing.name not in faults:
                        _compare(pairing, key, copy, meter, bars_writers)
                except (Fault, OSError) as error:
                    faults[pairing.name] = error
        finally:
            for _, _, copy in opened:
                os.close(copy)
    return faults


def _distinct_files(
    pairings: Sequence[Pairing], relies_on: Mapping[bytes, set[bytes]]
) -> Iterator[tuple[Pairing, bytes]]:
    seen: dict[tuple[Inode | None, ...], bytes] = {}
    for pairing in pairings:
        for at, (_, tree) in enumerate(pairing.sources):
            for key in tree.files():
                if at and any(key in earlier.items for _, earlier in pairing.sources[:at]):
                    continue
                if (copy := pairing.copy.items[key]).st_nlink > 1:
                    held = (each.items.get(key) for _, each in pairing.sources)
                    if (
                        inodes := (inode(copy), *(None if it is None else inode(it) for it in held))
                    ) in seen:
                        relies_on[pairing.name].add(seen[inodes])
                        continue
                    seen[inodes] = pairing.name
                yield pairing, key


def _read_anew(file: int, is_synced: bool) -> None:
    """The kernel drops only those pages from its cache that are on the disk."""
    if not is_synced:
        os.fsync(file)
    os.posix_fadvise(file, 0, 0, os.POSIX_FADV_DONTNEED)
    os.posix_fadvise(file, 0, _CHUNK, os.POSIX_FADV_WILLNEED)


def _compare(pairing: Pairing, key: bytes, copy: int, meter: Meter, bars_writers: bool) -> None:
    size, alike = pairing.copy.items[key].st_size, None
    for root, tree in pairing.sources:
        if key not in tree.items:
            continue
        source = os.open(tree.top + key, TO_READ)
        try:
            if bars_writers:
                check_no_writer(source, tree.top + key, root)
            # One byte more shows a file that holds more than its size says, as on a cloud drive.
            for at in range(0, size + 1, _CHUNK):
                made = os.pread(copy, count := min(_CHUNK, size + 1 - at), at)
                if len(made) != min(count, size - at) or made != os.pread(source, count, at):
                    kind = Fault if alike is None else Unlike
                    raise kind(differs(tree, alike or pairing.copy, key, "contents"))
                meter.read(len(made))
        finally:
            os.close(source)
        alike = tree
        meter.tick()


def check_no_writer(file: int, path: bytes, root: Root) -> None:
    """What is written to a file after its deletion is lost."""
    if root.mount.is_local and linux.has_writer(file):
        raise Passing(f"{shown(path)} is open for writing")
