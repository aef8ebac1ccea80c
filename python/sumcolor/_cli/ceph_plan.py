"""Writing a plan of PGs as a table of copies."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from .._files.table import Table
from .._problems.columns import Column
from .solving import Outputs
from .system_options import Planning
from .system_plan import Planner


class CephPlanner(Planner):
    def __init__(self, planning: Planning, *inputs: str | None) -> None:
        self.planning = planning
        self.outputs = _ByCopy(planning.output, planning.plot, planning.slots_file, *inputs)


class _ByCopy(Outputs):
    """All copies of a PG start and finish with it."""

    def prepare(self, rows: Table, added: Sequence[str]) -> None:
        self._jobs = rows.lines.to_numpy() - 1
        super().prepare(rows, added)

    def write(self, added: Mapping[str, Column]) -> None:
        super().write({name: column[self._jobs] for name, column in added.items()})
