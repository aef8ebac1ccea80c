"""What a journal says of earlier sittings."""

from __future__ import annotations

import time
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import polars as pl

VERSION = 2


@dataclass
class History:
    """Jobs go by their ids, as text. In version 1 the ids are the rows, counted from 1."""

    version: int | None = None
    """`None` if there is no journal yet."""
    began: float = field(default_factory=time.time)
    digest: str | None = None
    """Of the input. It is set if jobs have no ids of their own, and then the input is fixed."""
    rows: int | None = None
    """The number of jobs, in version 1."""
    columns: list[str] | None = None
    """The columns that go into the checksum of a row, until a sitting names others."""
    ends: pl.DataFrame | None = None
    """The jobs whose last record is an end: its fields, with `id` and the number of its `line`."""
    under_way: dict[str, Attempt] = field(default_factory=dict)
    kept: dict[str, Any] = field(default_factory=dict)
    """The back end's own records."""
    sittings: list[dict[str, Any]] = field(default_factory=list)
    """Each one's opening record and its `line`, with its last `forecast` and its `closed`."""
    command: list[str] | None = None
    """The last command that finished a job."""

    def columns_by_line(self) -> tuple[list[int], list[list[str] | None]]:
        """The lines from which on checksums cover other columns, and those columns."""
        lines, columns = [0], [self.columns]
        for sitting in self.sittings:
            if sitting.get("columns", columns[-1]) != columns[-1]:
                lines.append(sitting["line"])
                columns.append(sitting["columns"])
        return lines, columns


@dataclass(frozen=True)
class Attempt:
    began: float | None
    handle: str | None = None
    log: int | None = None
    """The number of a command's log."""
