"""The moves of a migration."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from .._errors import InputError
from .._files.table import Table
from .._messages import option
from .._problems.jobs import Jobs
from .._problems.stated_limits import Limits

_ROLES = ("id", "source", "target", "size")


@dataclass(frozen=True, eq=False)
class Moves:
    """A row for each move.

    The columns are `id`, `source` (the node that really sends), `target`, `size` in bytes, and
    then the system's own names. A column `after` may have the id of a move that must end first.
    """

    rows: pl.DataFrame
    throttled: Sequence[int] | None = field(default=None, kw_only=True)
    """The bytes of each move that take bandwidth, if they are not all of its size."""

    def __len__(self) -> int:
        return len(self.rows)

    def table(self) -> Table:
        """The rows to write, which `sumcolor schedule` can read."""
        header = self.rows.columns
        roles = {role: header.index(role) for role in _ROLES}
        numbers = pl.int_range(1, len(self) + 1, eager=True)
        return Table("the moves", header, self.rows.get_columns(), roles, numbers, "move")

    def groups(self, column: str | None) -> list[Hashable] | None:
        """The labels to group by."""
        if column is not None and column not in (names := self.rows.columns):
            raise InputError(f"{option('group_by')} is {column!r}; give one of {', '.join(names)}")
        return None if column is None else self.rows[column].to_list()

    def jobs(self, limits: Limits, group_by: str | None = None) -> Jobs:
        """Without a bandwidth, each move takes its overhead and its size over the rate."""
        rows = self.rows
        length = np.array(rows["size"] if self.throttled is None else self.throttled, np.float64)
        rate, overhead = None, 0.0
        if limits.bandwidth is not None:
            rate, overhead = limits.rate, limits.overhead
        elif limits.rate is not None:
            length = (limits.overhead or 0) + length / limits.rate
        elif len(self):
            example = option("bandwidth", "100MB/s")
            raise InputError(f"the speed of the nodes is unknown; give it, as in {example}")
        earlier = rows["after"].to_list() if "after" in rows.columns else None
        return Jobs.from_transfers(
            rows["source"].to_list(),
            rows["target"].to_list(),
            length,
            ids=rows["id"].to_list(),
            slots=limits.slots,
            duplex=limits.duplex,
            max_parallel=limits.max_parallel,
            bandwidth=limits.bandwidth,
            rate=rate,
            overhead=overhead,
            group=self.groups(group_by),
            after=None if earlier is None else [() if id is None else (id,) for id in earlier],
        )
