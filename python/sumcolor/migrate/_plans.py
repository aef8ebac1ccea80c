"""The plan of a migration."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from .._hazards import Hazard
from .._messages import counted
from .._problems.columns import Column
from .._report.plan_times import plan_times
from .._report.summary import Summary, paragraphs
from .._report.words import listed, size
from .._results.schedules import Schedule
from .._systems.moves import Moves


@dataclass(frozen=True)
class Outlook:
    """What a system adds to the summary, such as when each leaving node is empty."""

    lines: Sequence[str] = ()
    figures: Mapping[str, object] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MigrationPlan(Schedule):
    """A `Schedule` of a system's moves, in seconds."""

    obstacles: Sequence[str]
    """A line for each thing that was asked for and cannot be moved."""
    _moves: Moves
    _outlook: Outlook
    _notes: Sequence[str]
    _changes: Sequence[str] | None
    """`None` if the plan is of saved output, and so cannot be carried out."""
    _hazards: Sequence[Hazard]

    def columns(self) -> dict[str, Column]:
        """The table that `-o` writes, and that `plan=` takes."""
        table = self._moves.table()
        own = zip(table.header, table.columns, strict=True)
        return {name: column.to_numpy() for name, column in own} | self._times()

    def _times(self) -> dict[str, Column]:
        """By row of the table. A move may have several, which start and finish with it."""
        jobs = self._moves.table().lines.to_numpy() - 1
        return {name: column[jobs] for name, column in plan_times(self).items()}

    def summary(self) -> Summary:
        return self._summary(is_about_to_run=False)

    def _summary(self, *, is_about_to_run: bool) -> Summary:
        plain = super().summary()
        intent = self._first_moves() if is_about_to_run else []
        intent += self._settings("will" if is_about_to_run else "would")
        about = {"changes": list(self._changes or ()), "obstacles": list(self.obstacles)}
        return Summary(
            paragraphs(plain._lines, self._outlook.lines, intent),
            {**plain._figures, **about, **self._outlook.figures},
            [*self._notes, *self._obstacle_lines()],
        )

    def _obstacle_lines(self) -> list[str]:
        if not (count := len(self.obstacles)):
            return []
        return [f"{counted(count, 'move')} cannot be made:", *listed(self.obstacles, count)]

    def _first_moves(self) -> list[str]:
        if (rows := self._moves.rows).is_empty():
            return []
        moves = rows[np.argsort(self.start, kind="stable")].select("id", "source", "target", "size")
        lines = (
            f"{id}: {size(bytes)}, {source} sends to {target}"
            for id, source, target, bytes in moves.iter_rows()
        )
        total = size(float(rows["size"].sum()))
        return [f"{counted(len(rows), 'move')} of {total} will be made:", *listed(lines, len(rows))]

    def _settings(self, verb: str) -> list[str]:
        if not self._changes:
            return [] if self._changes is None else [f"No setting {verb} change."]
        return [f"These settings {verb} change:", *(f"  {line}" for line in self._changes)]
