"""What the solvers return."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._costs import lower_bound, weighted_sum
from ._problems.columns import Column, frozen

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._problems.jobs import Jobs


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Result:
    ids: Column
    """The items, in input order, which is the order of every array here."""
    cost: int | float
    """The weighted sum of colors or of finish times."""
    lower_bound: int | float
    """A proved bound: no answer for this input costs less."""
    guarantee: float | None
    """The proved worst-case ratio of the method on this kind of input, if there is one."""
    method: str
    """What produced the answer, for people to read."""
    _problem: Any

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                frozen(value)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    @property
    def gap(self) -> float:
        """`cost / lower_bound - 1`: the most by which this answer can exceed the optimum."""
        if self.lower_bound == 0:
            return 0.0 if self.cost == 0 else math.inf
        return (self.cost - self.lower_bound) / self.lower_bound

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the answer, on `ax` or on a new figure. Needs the extra `plot`."""
        from ._plots import plot_result

        return plot_result(self, ax)

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}(size={len(self.ids)}, cost={self.cost}, "
            f"lower_bound={self.lower_bound}, gap={self.gap:.2%}, method={self.method!r})"
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Coloring(_Result):
    """A color for each item, different for any two that conflict."""

    colors: NDArray[np.int64]
    """Colors count from 1."""

    @property
    def num_colors(self) -> int:
        """The highest color."""
        return int(self.colors.max(initial=0))

    def to_dict(self) -> dict[Hashable, int]:
        """Maps each id to its color."""
        return dict(zip(self.ids.tolist(), self.colors.tolist(), strict=True))

    def columns(self) -> dict[str, Column]:
        """The columns `id` and `color`, for `DataFrame(...)`."""
        return {"id": self.ids, "color": self.colors}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Timetable(_Result):
    finish: Column
    """When each job is done."""

    @property
    def makespan(self) -> int | float:
        """When the last job is done."""
        latest: int | float = self.finish.max(initial=0).item()
        return latest


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Schedule(_Timetable):
    """A start time for each job, which then runs without a break."""

    start: Column
    """When each job starts; `finish` is `start + length`."""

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
class PreemptiveSchedule(_Timetable):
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


def schedule_of(
    jobs: Jobs, start: Column, bound: tuple[int, int], guarantee: float | None, method: str
) -> Schedule:
    """Wraps a solver's starts. `bound` is `(units, exponent)`, for `units * 2**exponent`."""
    finish = start + jobs._length
    cost = weighted_sum(jobs._weight, finish)
    return Schedule(
        ids=jobs.ids,
        start=start,
        finish=finish,
        cost=cost,
        lower_bound=lower_bound(*bound, cost),
        guarantee=guarantee,
        method=method,
        _problem=jobs,
    )
