"""What the scheduling solvers return."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from .._core.run import Run
from .._problems.columns import Column
from .costs import ROUNDING, lower_bound, weighted_sum
from .result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FinishBy: TypeAlias = float | Literal["earliest"] | None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Timetable(Result):
    """What schedules with and without preemption have in common."""

    finish: Column
    """When each job is done."""

    @property
    def makespan(self) -> int | float:
        """When the last job is done."""
        latest: int | float = self.finish.max(initial=0).item()
        return latest

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the answer, on `ax` or on a new figure. Needs the extra `plot`.

        A new figure also shows the share done over time, beside that of the jobs in input order.
        """
        from .._plots import plot_gantt, plot_schedule
        from .._solvers.schedule import in_file_order

        if ax is not None:
            return plot_gantt(self, ax)
        return plot_schedule(self, in_file_order(self._problem))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Schedule(Timetable):
    """A start time for each job, which then runs without a break."""

    start: Column
    """When each job starts. Without `bandwidth`, `finish` is `start + length`."""
    _finish_by: FinishBy = None

    @cached_property
    def makespan_bound(self) -> int | float:
        """A proved bound: no schedule of these jobs ends sooner."""
        run = Run(None, 0, None, None)
        proved = self._problem._core.makespan_bound(run)
        if run.interrupted:
            raise KeyboardInterrupt
        return lower_bound(proved, self.makespan)

    @property
    def group_finish(self) -> dict[Hashable, float]:
        """Maps each label of `group` to when its last job is done."""
        if (groups := self._problem._groups) is None:
            return {}
        finish = groups.greatest(self.finish)[: len(groups.labels)]
        return dict(zip(groups.labels.tolist(), finish.tolist(), strict=True))

    @property
    def _beginning(self) -> float:
        """The first release. A share of the plan's length counts from there."""
        release = self._problem._release
        return 0 if release is None or not len(release) else release.min().item()

    def _ends_after(self, time: float) -> bool:
        """Whether it does so by more than floats can explain."""
        end = self.makespan
        if isinstance(end, int):
            return end > time
        # Each job may be rounded to the grid, which is coarse where the releases are Unix times.
        rounded = (end - self._beginning) * ROUNDING + 2 * (len(self.start) + 1) * math.ulp(end)
        return end - min(rounded, end * ROUNDING) > time

    def _is_late(self) -> bool:
        return not isinstance(self._finish_by, str | None) and self._ends_after(self._finish_by)

    @property
    def mean_flow_time(self) -> float:
        """The time from release to finish, averaged over the jobs by weight."""
        weight, release = self._problem._weight, self._problem._release
        flow = self.finish if release is None else self.finish - release
        total = len(flow) if weight is None else weight.sum(dtype=np.float64)
        return float(weighted_sum(weight, flow) / total) if total else 0.0

    def to_dict(self) -> dict[Hashable, tuple[float, float]]:
        """Maps each id to its `(start, finish)`."""
        spans = zip(self.start.tolist(), self.finish.tolist(), strict=True)
        return dict(zip(self.ids.tolist(), spans, strict=True))

    def columns(self) -> dict[str, Column]:
        """The columns `id`, `start` and `finish`, for `DataFrame(...)`."""
        return {"id": self.ids, "start": self.start, "finish": self.finish}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PreemptiveSchedule(Timetable):
    """The pieces of time in which each job runs. A job of length 0 has one, which is empty."""

    _job: Column
    _start: Column
    _end: Column

    def _pieces(self) -> tuple[Column, Column, Column]:
        """Each piece's job by position, start and end; job by job, and then in order of time."""
        return self._job, self._start, self._end

    def to_dict(self) -> dict[Hashable, list[tuple[float, float]]]:
        """Maps each id to its `(start, end)` pieces, in order of time."""
        pieces = zip(self._start.tolist(), self._end.tolist(), strict=True)
        counts = zip(self.ids.tolist(), np.bincount(self._job).tolist(), strict=True)
        return {id: list(islice(pieces, count)) for id, count in counts}

    def columns(self) -> dict[str, Column]:
        """The columns `id`, `start` and `end`, with a row for each piece, for `DataFrame(...)`."""
        return {"id": self.ids[self._job], "start": self._start, "end": self._end}
