"""The options that say how to read a file of jobs, and within which limits they run."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING

from .._problems.stated_limits import Limits
from . import options

if TYPE_CHECKING:
    from .._files.schemas.jobs import JobsFile
    from .._files.source import Source


@dataclass(frozen=True)
class JobOptions:
    """`schedule`, `check` and `run` must understand one file alike, so they share these."""

    rate: options.Rate = None
    slots: options.SlotCount = None
    slots_file: options.SlotsFile = None
    duplex: options.Duplex = False
    max_parallel: options.MaxParallel = None
    bandwidth: options.Bandwidth = None
    overhead: options.Overhead = None
    group_by: options.GroupBy = None
    after: options.After = None
    vacates: options.Vacates = None
    to: options.To = None
    column: options.Columns = None
    size_base: options.SizeBase = None
    encoding: options.Encoding = None

    def columns(self) -> dict[str, str]:
        return options.chosen_columns(self.column)

    def read(self, file: str, other_roles: Collection[str] = ()) -> tuple[Source, JobsFile]:
        """The file and its jobs. `--column` may name `other_roles` for a plan."""
        from .._files.schemas.ends import checked_targets
        from .._files.schemas.jobs import Reading, jobs_file
        from .._files.schemas.nodes import with_node_table
        from .._files.source import load

        stated = ("slots", "duplex", "max_parallel", "bandwidth", "rate", "overhead")
        limits = Limits(**{name: getattr(self, name) for name in stated})
        limits = with_node_table(limits, self.slots_file, self.encoding, self.size_base)
        columns = {role: name for role, name in self.columns().items() if role not in other_roles}
        source = load(file, self.encoding)
        to = checked_targets(self.to or None)
        reading = Reading(columns, self.group_by, self.after, self.size_base, self.vacates, to)
        return source, jobs_file(source, limits, reading)
