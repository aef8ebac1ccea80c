"""Holding a run to a plan that somebody has approved."""

from __future__ import annotations

from collections.abc import Iterator

import polars as pl

from .._execution.backends.interface import Ended, Outcome
from .._files.formats.formulas import unguarded
from .._files.formats.reading import read_table
from .._files.headers import Layout
from .._files.schemas.plan_windows import hours_in
from .._files.source import Source
from .._hazards import Hazard, Kind
from .._messages import counted
from .migration import Survey

_COLUMNS = ("id", "target", "size", "start")
_LAYOUT = Layout(
    "a plan needs id, target, size and start, as this command writes them with -o",
    dict.fromkeys(_COLUMNS, ""),
    [_COLUMNS],
    takes_names=False,
    may_be_empty=True,
)
_MOST_NAMED = 5
# Writes change every size a little. A move has outgrown its approval if it is so many times as
# large, and has gained this share of the whole plan.
_GROWTH, _SHARE = 2, 0.01


class Approval:
    """The rows of a table that was written for an earlier survey."""

    def __init__(self, source: Source) -> None:
        table = read_table(source, _LAYOUT)
        numbers = {}
        for role in ("size", "start"):
            numbers[role] = table.text(role).str.replace(",", ".").cast(pl.Float64, strict=False)
            table.reject(role, numbers[role].is_null(), "give the number as it was written")
        ids, targets = (unguarded(table.names(role)) for role in ("id", "target"))
        table.reject("id", ~ids.is_first_distinct(), "an earlier row has it too; keep one of them")
        rows = pl.DataFrame({"id": ids, "target": targets, **numbers})
        rows = rows.sort("start", maintain_order=True)
        self.windows = None if (hours := hours_in(table)) is None else hours.windows
        self.name, self.hazards = source.name, source.hazards
        self.targets: dict[str, str] = dict(rows.select("id", "target").iter_rows())
        """By a row's id, in the order of the starts."""
        self._sizes: dict[str, float] = dict(rows.select("id", "size").iter_rows())

    def unapproved(self, survey: Survey) -> list[Ended]:
        """A refusal for each job that the plan does not have."""
        rows = _to_start(survey)
        jobs = {job for job, id, target, _ in rows if self.targets.get(id) != target}
        return [Ended(job, Outcome.REFUSED, f"it is not in {self.name}") for job in sorted(jobs)]

    def drift(self, survey: Survey) -> list[Hazard]:
        """How the moves that are left differ from the approved ones."""
        differences = [*self._changed(survey), *self._lost(survey)]
        if not differences:
            return []
        named = "; ".join(differences[:_MOST_NAMED]) + "; ..." * (len(differences) > _MOST_NAMED)
        found = f"the work left differs from {self.name} in {counted(len(differences), 'move')}"
        return [Hazard(Kind.DRIFT, f"{found} ({named}); write a new plan, and approve that")]

    def _changed(self, survey: Survey) -> Iterator[str]:
        slack = _SHARE * sum(self._sizes.values())
        for _, id, target, size in _to_start(survey):
            if id not in self.targets:
                yield f"{id} is not in the plan"
            elif target != self.targets[id]:
                yield f"{id} would go to {target}, not to {self.targets[id]}"
            elif size > max(_GROWTH * self._sizes[id], self._sizes[id] + slack):
                yield f"{id} has grown from {self._sizes[id]:,.0f} to {size:,} bytes"

    def _lost(self, survey: Survey) -> Iterator[str]:
        table = survey.moves.table()
        listed = dict(zip(table["id"], table["target"], strict=True))
        to_start = {id for _, id, _, _ in _to_start(survey)}
        for id, target in self.targets.items():
            if id not in to_start and listed.get(id) != target and not survey.is_made(id, target):
                yield f"{id} can no longer go to {target}"


def _to_start(survey: Survey) -> list[tuple[int, str, str, int]]:
    """The job, id, target and size of each row that is not under way. A job may have several."""
    table, under_way = survey.moves.table(), set(survey.under_way)
    rows = zip(table.lines - 1, table["id"], table["target"], table["size"], strict=True)
    return [row for row in rows if row[0] not in under_way]
