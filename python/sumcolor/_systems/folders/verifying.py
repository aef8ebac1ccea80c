"""Comparing copies with their sources byte by byte, as the target's disk returns them."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass

from . import linux
from .comparing import differs
from .faults import Fault, Passing, shown
from .meter import Meter
from .roots import Root
from .trees import TO_READ, Tree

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
    """The first fault of each entry that has one. The target must have been synced."""
    faults: dict[bytes, Fault | OSError] = {}
    files = list(_distinct_files(pairings))
    for first in range(0, len(files), _FILES_AHEAD):
        with ExitStack() as cleanup:
            opened = []
            for pairing, key in files[first : first + _FILES_AHEAD]:
                try:
                    opened.append(
                        (pairing, key, _uncached(pairing.copy.top + key, target, cleanup))
                    )
                except OSError as error:
                    faults.setdefault(pairing.name, error)
            for pairing, key, copy in opened:
                try:
                    if pairing.name not in faults:
                        _compare(pairing, key, copy, meter, bars_writers)
                except (Fault, OSError) as error:
                    faults[pairing.name] = error
    return faults


def _distinct_files(pairings: Sequence[Pairing]) -> Iterator[tuple[Pairing, bytes]]:
    """Hard links are read once in each entry, since each entry stands or falls by itself."""
    for pairing in pairings:
        trees, seen = [pairing.copy, *(tree for _, tree in pairing.sources)], set()
        for key in pairing.copy.files():
            inodes = tuple(tree.items[key].st_ino if key in tree.items else None for tree in trees)
            is_repeat = pairing.copy.items[key].st_nlink > 1 and inodes in seen
            if not is_repeat and inodes.count(None) < len(pairing.sources):
                seen.add(inodes)
                yield pairing, key


def _uncached(path: bytes, target: Root, cleanup: ExitStack) -> int:
    file = os.open(path, TO_READ)
    cleanup.callback(os.close, file)
    if not target.mount.is_local:
        os.fsync(file)
    os.posix_fadvise(file, 0, 0, os.POSIX_FADV_DONTNEED)
    os.posix_fadvise(file, 0, _CHUNK, os.POSIX_FADV_WILLNEED)
    return file


def _compare(pairing: Pairing, key: bytes, copy: int, meter: Meter, bars_writers: bool) -> None:
    size = pairing.copy.items[key].st_size
    for root, tree in pairing.sources:
        if key not in tree.items:
            continue
        source = os.open(tree.top + key, TO_READ)
        try:
            if bars_writers:
                check_no_writer(source, tree.top + key, root)
            at = 0
            while at < size:
                made = os.pread(copy, min(_CHUNK, size - at), at)
                if not made or made != os.pread(source, len(made), at):
                    raise Fault(differs(tree, pairing.copy, key, "contents"))
                at += len(made)
                meter.read(len(made))
        finally:
            os.close(source)
        meter.tick()


def check_no_writer(file: int, path: bytes, root: Root) -> None:
    """What is written to a file after its deletion is lost."""
    if root.mount.is_local and linux.has_writer(file):
        raise Passing(f"{shown(path)} is open for writing")
