"""The plan of a migration."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .._hazards import Hazard
from .._messages import counted
from .._problems.columns import Column
from .._problems.stated_limits import Limits
from .._report.html.contents import About, Backdrop, Baseline, Contents
from .._report.html.plans import about_plan, baseline, contents_of
from .._report.plan_times import plan_times
from .._report.summary import Summary, paragraphs
from .._report.words import listed, size
from .._results.schedules import Schedule
from .._systems.moves import Moves
from .._systems.obstacles import id_in

# Playing more moves all at once would hold a run's first move back for seconds.
_MOST_COMPARED_IN_A_RUN = 20_000


@dataclass(frozen=True)
class Outlook:
    """What a system adds to the summary, such as when each leaving node is empty."""

    lines: Sequence[str] = ()
    figures: Mapping[str, object] = field(default_factory=dict)
    about: About = field(default_factory=lambda: About("a storage system", "move"), kw_only=True)
    """What a report says of the system beside its survey, such as its name."""
    own_rule: Callable[[Schedule, Limits], Baseline | None] | None = field(
        default=None, kw_only=True
    )
    """How the system would make the moves of a plan by itself, within its own limits."""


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
    _leaving: Sequence[str]
    _way_back: Sequence[str]
    _own_limits: Limits
    _due: float | None
    """The end that the user has asked for."""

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
            self._contents,
        )

    def _contents(self) -> Contents:
        return contents_of(self, self._moves.rows["size"].to_numpy(), self._backdrop())

    def _backdrop_of_a_run(self, *, is_first: bool) -> Backdrop:
        return self._backdrop(compares=is_first and len(self.ids) <= _MOST_COMPARED_IN_A_RUN)

    def _backdrop(self, *, compares: bool = True) -> Backdrop:
        own = self._outlook.about
        about = replace(
            about_plan(self),
            system=own.system,
            noun=own.noun,
            in_bytes=True,
            staying=own.staying,
            regroups=own.regroups,
            finish_by=self._due,
            baseline=self._baseline() if compares and len(self.ids) else None,
            leaving=list(self._leaving),
            changes=None if self._changes is None else [*self._changes, *(own.changes or ())],
            way_back=list(self._way_back),
            notes=list(self._notes),
            obstacles=list(map(str, self.obstacles)),
            blocked=list(map(id_in, self.obstacles)),
            hazards=[hazard.message for hazard in self._hazards],
        )
        moves = self._moves
        return Backdrop(about, moves.ends(), self._own_limits.free_space, moves.disks, moves.takes)

    def _baseline(self) -> Baseline | None:
        if self._outlook.own_rule is None:
            rule = "In the order of the list, each starts as soon as the limits let it."
            return baseline("the order of the list", rule, self._problem, self._unplanned.finish)
        found = self._outlook.own_rule(self, self._own_limits)
        if found is None or self._hours is None:
            return found
        return replace(found, rule=f"{found.rule} It knows no windows, and works day and night.")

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
            # A system without settings says in its outlook what it changes.
            is_moot = self._changes is None or self._outlook.about.changes
            return [] if is_moot else [f"No setting {verb} change."]
        return [f"These settings {verb} change:", *(f"  {line}" for line in self._changes)]
