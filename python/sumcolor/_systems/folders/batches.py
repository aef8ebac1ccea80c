"""The jobs of a copy. Small entries share one, since each job starts rsync and syncs the disk."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import polars as pl

from ..._files.table import Table
from ..moves import Moves
from .faults import shown
from .groups import Group
from .listing import Entry
from .placing import Ends
from .roots import Root

MOST_BYTES = 256_000_000
_MOST_ITEMS = 5000
_SECONDS_FOR_AN_ITEM = 2e-4


@dataclass(eq=False)
class Batch:
    source: Root
    target: Root
    vacates: Root | None
    """A target on whose disk the batch frees space."""
    entries: list[Entry] = field(default_factory=list)
    size: int = 0
    space: int = 0
    items: int = 0

    @property
    def id(self) -> str:
        """No entry's name is shown with ": " in it, so this is unique."""
        names = [entry.name for entry in self.entries]
        if len(names) == 1:
            return shown(names[0])
        return f"{len(names):,} entries: {shown(min(names))} to {shown(max(names))}"


def batches_of(
    placed: Iterable[tuple[Group, Ends]],
    most_bytes: int,
    vacated: Callable[[Group], Root | None],
    kind: Callable[[Group, Ends], Hashable],
) -> list[Batch]:
    """Only groups of one `kind` share a batch."""
    batches: list[Batch] = []
    filling: dict[Hashable, tuple[Batch, int]] = {}
    for group, ends in placed:
        size, items, first = max(group.size, group.space), group.items, group.entries[0]
        if first.sources[0] is not ends.source:
            first.sources.sort(key=lambda source: source is not ends.source)
        key = (ends, vacates := vacated(group), kind(group, ends))
        batch, taken = filling.get(key, (None, 0))
        if batch is None or taken + size > most_bytes or batch.items + items > _MOST_ITEMS:
            batches.append(batch := Batch(ends.source, ends.target, vacates))
            taken = 0
        batch.entries += group.entries
        batch.size += group.size
        batch.space += group.space
        batch.items += items
        if taken or (size <= most_bytes and items <= _MOST_ITEMS):
            filling[key] = batch, taken + size
    return batches


@dataclass(frozen=True, eq=False)
class Batches(Moves):
    batches: Sequence[Batch]

    @classmethod
    def of(cls, batches: Sequence[Batch], rate: float, disks: Mapping[str, str]) -> Batches:
        """`rate` is that of copying and verifying together. A copy that is there takes half."""
        text = pl.String
        columns = [
            pl.Series("id", [each.id for each in batches], text),
            pl.Series("source", [each.source.name for each in batches], text),
            pl.Series("target", [each.target.name for each in batches], text),
            pl.Series("size", [each.size for each in batches], pl.Int64),
            pl.Series("vacates", [each.vacates and each.vacates.name for each in batches], text),
        ]
        effort = [
            (each.size + min(each.size, each.space)) // 2
            + int(each.items * _SECONDS_FOR_AN_ITEM * rate)
            for each in batches
        ]
        takes = [each.space for each in batches]
        return cls(pl.DataFrame(columns), batches, throttled=effort, takes=takes, disks=disks)

    def table(self) -> Table:
        """A row for each entry, so that a plan holds however the entries are batched."""
        return replace(Moves(self._entries).table(), lines=self._entries["batch"])

    @cached_property
    def _entries(self) -> pl.DataFrame:
        rows = [
            (
                shown(entry.name),
                entry.sources[0].name,
                batch.target.name,
                entry.size,
                entry.items,
                at,
            )
            for at, batch in enumerate(self.batches, 1)
            for entry in batch.entries
        ]
        schema = {
            **dict.fromkeys(("id", "source", "target"), pl.String),
            **dict.fromkeys(("size", "items", "batch"), pl.Int64),
        }
        return pl.DataFrame(rows, schema, orient="row")
