"""The options that the commands for storage systems share."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from .._durations import seconds
from .._errors import InputError
from .._units import bytes_per_second
from . import options

if TYPE_CHECKING:
    from .._files.schemas.features import Features
    from .._hazards import Hazard
    from .._problems.limits import Slots
    from .._results.schedules import FinishBy
    from .._systems.moves import Limits

Execute = Annotated[
    bool, Option("--execute", help="Carry the plan out. Without this, nothing is changed.")
]
Restore = Annotated[
    bool,
    Option("--restore", help="Only put back the settings that an earlier run has left changed."),
]
PlanPath = Annotated[
    str | None,
    Option("--plan", metavar="FILE", help="Make exactly the moves that -o wrote to this table."),
]
JournalPath = Annotated[
    str | None,
    Option("--journal", metavar="PATH", help="Where --execute records the run and old settings."),
]


@dataclass(frozen=True)
class Planning:
    """A limit that is not given is the system's own."""

    output: options.Output = None
    bandwidth: options.Bandwidth = None
    overhead: options.Overhead = None
    rate: options.Rate = None
    slots: Annotated[
        int | None, Option("--slots", metavar="N", help="How many moves a node serves at once.")
    ] = None
    slots_file: options.SlotsFile = None
    duplex: options.Duplex = False
    max_parallel: options.MaxParallel = None
    group_by: options.GroupBy = None
    finish_by: options.End = None
    encoding: options.Encoding = None
    time_limit: options.TimeLimit = None
    seed: options.Seed = None
    threads: options.Threads = None
    plot: options.Plot = None
    json: options.Json = False

    def __post_init__(self) -> None:
        """Raises for a faulty option, before a cluster is asked anything."""
        from .._systems.moves import Limits

        options.check_search("best", self.time_limit, self.seed, self.threads)
        if self.slots_file == "-":
            raise InputError("--slots-file is read for each plan, so name a file")
        self.end()
        self.overriding(Limits(duplex=True))

    def end(self) -> FinishBy:
        return options.chosen_end(
            "earliest" if self.finish_by is None else self.finish_by, in_seconds=True
        )

    def hazards(self, limits: Limits) -> tuple[Hazard, ...]:
        """Those of `--slots-file`."""
        return self._model(limits)[1].hazards

    def _model(self, limits: Limits) -> tuple[tuple[Slots, bool, int | None], Features]:
        return options.chosen_model(
            slots=self.slots,
            slots_file=self.slots_file,
            duplex=self.duplex or limits.duplex,
            max_parallel=self.max_parallel,
            bandwidth=self.bandwidth,
            overhead=None,
            group_by=None,
            after=None,
            encoding=self.encoding,
        )

    def overriding(self, limits: Limits) -> Limits:
        from .._files.schemas.features import with_default

        def over(given: Any, own: Any) -> Any:
            """A node that `--slots-file` leaves out keeps the system's own limit."""
            if not isinstance(given, Mapping) or isinstance(given, defaultdict):
                return own if given is None else given
            if not isinstance(own, Mapping):
                return with_default(given, own)
            merged: Any = copy(own)
            merged.update(given)
            return merged

        (slots, duplex, max_parallel), features = self._model(limits)
        overhead = None if self.overhead is None else seconds(self.overhead, "overhead")
        rate = None if self.rate is None else bytes_per_second(self.rate, "rate")
        return replace(
            limits,
            bandwidth=over(features.bandwidth, limits.bandwidth),
            overhead=over(overhead, limits.overhead),
            rate=over(rate, limits.rate),
            slots=over(slots, limits.slots),
            duplex=duplex,
            max_parallel=over(max_parallel, limits.max_parallel),
        )
