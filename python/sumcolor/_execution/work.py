"""The jobs of a run."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._hazards import Hazard, Kind
from .._problems.columns import Column
from .._problems.jobs import Jobs
from .._problems.open_hours import OpenHours
from .._problems.windows import Windows
from .._results.schedules import FinishBy
from .actions import Action
from .journal.history import Caps, Workers

if TYPE_CHECKING:
    import polars as pl

    from .._report.html.contents import Backdrop


class Earlier(NamedTuple):
    """What a migration has done under its earlier plans, and no longer lists."""

    jobs: int = 0
    bytes: float = 0.0


@dataclass(frozen=True, eq=False)
class Work:
    """What a run is to do. Times are seconds, and columns are in the order of `jobs`."""

    jobs: Jobs
    ids: Sequence[str] | pl.Series | None = None
    """What the journal calls the jobs. Without them it counts from 1, and `digest` must match."""
    plan: Column | None = None
    plan_hours: OpenHours | None = None
    """The windows that the `plan` was made for."""
    windows: Windows | None = None
    """As stated. A sitting puts those in force here, which may be its journal's or its plan's."""
    keeps_end: bool = True
    """Whether the end of the `plan` matters, or only its order."""
    finish_by: FinishBy = None
    """A time counts from the first sitting, or with `is_all_pending` from this one."""
    sizes: Column | None = None
    """In bytes."""
    dates: NDArray[np.float64] | None = None
    """The releases in seconds since 1970, or NaN. Otherwise they count from the first run."""
    action: Action | None = None
    context: Mapping[str, str] = field(default_factory=dict)
    """Other things that say what the action does, such as a script, each under its name."""
    workers: Workers | None = None
    """If it is set, the journal's limits and the defaults apply where `jobs` states none."""
    peaks: Caps | None = None
    """Of the `plan`, if they are to be limits."""
    hazards: Sequence[Hazard] = ()
    allowed: frozenset[Kind] = frozenset()
    after: str | None = None
    """The column that says which jobs wait for which."""
    digest: Callable[[Sequence[str] | None], str] | None = None
    """Gives one for some `columns` of all jobs, or for the whole input."""
    columns: list[str] | None = None
    checksums: Callable[[Sequence[str]], Iterator[NDArray[np.int64]]] | None = None
    """Gives a checksum of some `columns` for each job, and then any that an older release may have
    recorded. If it changes, the job is done again."""
    backdrop: Callable[[], Backdrop] | None = None
    """What a system adds to a report."""
    is_all_pending: bool = False
    """Whether every job is to be done, whatever the journal says, as when a cluster lists them."""
    earlier: Earlier = field(default_factory=Earlier)
    records_ends: bool = False
    """Whether the journal is to have each transfer's ends, as it does anyway under free space."""
    planned_ends: Column | None = None
    """Under a choice, the codes of the sources and then of the targets that the `plan` has."""
    redone: Sequence[int] = ()
    """Jobs whose ends have changed, so that they are not done whatever the journal says."""

    def options(self) -> dict[str, int | None]:
        """The limits that were stated for all nodes."""
        limits = self.jobs._limits
        return {"slots": limits.usual_slots, "max_parallel": limits.max_parallel} if limits else {}

    def id(self, job: int) -> str:
        return str(job + 1) if self.ids is None else self.ids[job]

    @cached_property
    def id_column(self) -> pl.Series:
        import polars as pl

        if self.ids is None:
            return pl.int_range(1, len(self.jobs) + 1, eager=True).cast(pl.String)
        return pl.Series(self.ids, dtype=pl.String)
