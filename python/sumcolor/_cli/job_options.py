"""The options that say how to read a file of jobs, and within which limits they run."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING

from . import options

if TYPE_CHECKING:
    from .._files.schemas.jobs import JobsFile
    from .._files.source import Source
    from .._problems.limits import Slots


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
    column: options.Columns = None
    size_base: options.SizeBase = None
    encoding: options.Encoding = None

    def columns(self) -> dict[str, str]:
        return options.chosen_columns(self.column)

    def read(
        self, file: str, other_roles: Collection[str] = ()
    ) -> tuple[Source, JobsFile, tuple[Slots, bool, int | None]]:
        """The file, its jobs and their limits. `--column` may name `other_roles` for a plan."""
        from .._files.schemas.jobs import jobs_file
        from .._files.source import load

        limits, features = options.chosen_model(
            slots=self.slots,
            slots_file=self.slots_file,
            duplex=self.duplex,
            max_parallel=self.max_parallel,
            bandwidth=self.bandwidth,
            overhead=self.overhead,
            group_by=self.group_by,
            after=self.after,
            size_base=self.size_base,
            encoding=self.encoding,
        )
        columns = {role: name for role, name in self.columns().items() if role not in other_roles}
        source = load(file, self.encoding)
        return source, jobs_file(source, self.rate, columns, features), limits
