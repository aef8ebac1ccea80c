"""Which data a reassignment copies from where, if each partition moves in one step."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from ..._errors import InputError
from ..moves import Moves
from .checks import Review, added, changing_folder, review
from .cluster import split
from .saved import Saved
from .steps import COLUMNS

MOST_BYTES = 2**60


class Footprint(NamedTuple):
    """The bytes that a partition's move takes at its start and frees at its end, by broker."""

    takes: dict[int, int]
    frees: dict[int, int]


@dataclass(frozen=True, eq=False)
class Differences:
    saved: Saved
    review: Review
    moves: Moves
    """A row for each replica that is new or changes its folder, partition by partition."""
    copied: list[str]
    """The partitions that have moves, in the order of those."""
    footprints: dict[str, Footprint]
    """Of each partition that changes."""


def disks_of(broker: int) -> str:
    """The node for copies between a broker's folders, which have a throttle of their own."""
    return f"{broker} (disks)"


def changes_of(saved: Saved) -> Differences:
    found = review(saved.cluster, saved.proposed)
    found.raise_refusals()
    rows, copied, footprints = [], [], {}
    for name, wanted in found.changes.items():
        partition = saved.cluster.partitions[name]
        new = dict.fromkeys(added(partition, wanted), partition.size)
        within = {at: partition.logs[at].size for at in changing_folder(partition, wanted)}
        gone = {at: it.size for at, it in partition.logs.items() if at not in wanted.replicas}
        dropped = {at: size for at, size in gone.items() if at in partition.replicas}
        footprints[name] = Footprint(new | within, dropped | within)
        if new or within:
            saved.check_has_size(name)
            copied.append(name)
        for at, size in (new | within).items():
            ends = (disks_of(at), disks_of(at)) if at in within else (partition.leader, at)
            rows.append((f"{name}:{at}", *map(str, ends), size, *split(name)))
    if (
        sum(sum(it.takes.values()) + sum(it.frees.values()) for it in footprints.values())
        > MOST_BYTES
    ):
        raise InputError(f"the sizes in {saved.log_dirs.file} add up to more than 2^60 bytes")
    moves = Moves(pl.DataFrame(rows, schema=COLUMNS, orient="row"))
    return Differences(saved, found, moves, copied, footprints)
