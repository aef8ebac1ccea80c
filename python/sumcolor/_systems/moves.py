"""The moves of a migration."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl

from .._errors import InputError, NoRoom
from .._files.table import Table
from .._messages import option
from .._problems.jobs import Jobs, altered
from .._problems.remaining import remaining
from .._problems.stated_limits import Limits
from .._report.words import size
from .._solvers.schedule import schedule

_ROLES = ("id", "source", "target", "size")
FOLLOWS = "it must follow a move that finds no room"


@dataclass(frozen=True, eq=False)
class Moves:
    """A row for each move.

    The columns are `id`, `source` (the node that really sends), `target`, `size` in bytes, and
    then the system's own names. A column `after` may have the id of a move that must end first,
    and a column `vacates` the node that gets the move's space back when it ends.
    """

    rows: pl.DataFrame
    throttled: Sequence[int] | None = field(default=None, kw_only=True)
    """The bytes of each move that take bandwidth, if they are not all of its size."""
    takes: Sequence[int] | None = field(default=None, kw_only=True)
    """The bytes that each move takes on its target, if they are not its size."""
    disks: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    """A label for each node's disk. Nodes with the same one share its free space."""

    def __len__(self) -> int:
        return len(self.rows)

    def table(self) -> Table:
        """The rows to write, which `sumcolor schedule` can read."""
        header = self.rows.columns
        roles = {role: header.index(role) for role in _ROLES}
        numbers = pl.int_range(1, len(self) + 1, eager=True)
        return Table("the moves", header, self.rows.get_columns(), roles, numbers, "move")

    def ends(self) -> pl.DataFrame:
        """The `source`, `target` and `vacates` of each move, each a node or a list of nodes."""
        vacates = self.rows.get_column("vacates", default=pl.lit(None, pl.String))
        return self.rows.select("source", "target", vacates=vacates)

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
        return self._transfers(
            length,
            limits.free_space,
            slots=limits.slots,
            duplex=limits.duplex,
            max_parallel=limits.max_parallel,
            bandwidth=limits.bandwidth,
            rate=rate,
            overhead=overhead,
            weight=rows["weight"].to_numpy() if "weight" in rows.columns else None,
            group=self.groups(group_by),
        )

    def without_room(
        self, free_space: Mapping[str, float] | None, under_way: Collection[int] = ()
    ) -> dict[int, str]:
        """The positions of the moves to leave out so that the others fit, each with its cause.

        The moves `under_way` stay, since they have their space.
        """
        jobs = self._transfers(self.rows["size"].to_numpy(), free_space)
        if (space := jobs._space) is None:
            return {}
        inflow = np.bincount(space.target, space.size, len(space.free))
        if (inflow <= space.free.clip(0)).all():
            return {}
        every = np.arange(len(self))
        is_gone = np.isin(every, list(under_way))
        causes: dict[int, str] = {}
        while True:
            kept = replace(space, size=np.where(np.isin(every, list(causes)), 0, space.size))
            rest = remaining(altered(jobs, space=kept), is_gone, jobs.length, jobs.release)
            try:
                schedule(rest)
            except NoRoom as error:
                for job in rest.ids[error.left_out].tolist():
                    lack = error.shortfall.get(space.names[space.target[job]])
                    found = f"no room on {self.rows['target'][job]}"
                    causes[job] = f"{found}, which lacks {size(lack)}" if lack else FOLLOWS
                    is_gone[job] = True
            else:
                return dict(sorted(causes.items()))

    def _transfers(self, length: Any, free_space: Mapping[str, float] | None, **more: Any) -> Jobs:
        rows = self.rows
        earlier = rows["after"].to_list() if "after" in rows.columns else None
        sources, targets = rows["source"].to_list(), rows["target"].to_list()
        if free_space and len(self):
            # The first target on each disk stands for the disk.
            first = {
                self.disks.get(node, node): node for node in sorted(set(targets), reverse=True)
            }
            owner = {node: first.get(disk, node) for node, disk in self.disks.items()}
            vacated = rows["vacates"] if "vacates" in rows.columns else [None] * len(self)
            more |= {
                "free_space": _by_disk(free_space, owner, set(first.values())),
                "size": np.array(rows["size"] if self.takes is None else self.takes, np.int64),
                "vacates": [node and owner.get(node, node) for node in vacated],
            }
        jobs = Jobs.from_transfers(
            sources,
            targets,
            length,
            ids=rows["id"].to_list(),
            after=None if earlier is None else [() if id is None else (id,) for id in earlier],
            **more,
        )
        if (space := jobs._space) is None or all(owner.get(it, it) == it for it in targets):
            return jobs
        code = {name: at for at, name in enumerate(space.names.tolist())}
        filled = np.array([code[owner.get(node, node)] for node in targets], np.uint32)
        return altered(jobs, space=replace(space, target=filled))


def _by_disk(
    free_space: Mapping[str, float], owner: Mapping[str, str], filled: Collection[str]
) -> dict[str, float]:
    """A disk has the least that any of its nodes is said to have."""
    by_disk: dict[str, float] = {}
    for node, free in free_space.items():
        if (disk := owner.get(node, node)) in filled:
            by_disk[disk] = min(free, by_disk.get(disk, free))
    return by_disk
