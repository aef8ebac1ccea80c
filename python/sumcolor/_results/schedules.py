"""What the scheduling solvers return."""

from __future__ import annotations

import math
import time
from abc import abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property, partial
from itertools import islice
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar

import numpy as np

from .._core.results import Plan, PreemptivePlan
from .._core.run import SolverCall
from .._core.scheduling import unplanned
from .._problems.columns import Column, frozen
from .._problems.costs import ROUNDING, cost_of, lower_bound, weighted_sum
from .._problems.jobs import Jobs, altered, with_ends
from .._problems.loads import with_usual_slots
from .._problems.offers import offer_of
from .._problems.open_hours import OpenHours
from .._report.answers import Effort
from .._report.pictures import plot_gantt, plot_schedule
from .._report.schedules import schedule_summary
from .._report.summary import Summary, preemptive_summary
from .packing import in_open_time, packed
from .result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FinishBy: TypeAlias = float | Literal["earliest"] | None
_Found = TypeVar("_Found")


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

    def _cost_of_releases(self) -> float:
        return float(cost_of(self._problem, self._problem.release))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the answer, on `ax` or on a new figure. Needs the extra `plot`.

        A new figure also shows the share done over time, beside that of the jobs in input order.
        """
        return plot_schedule(self, self._unplanned) if ax is None else plot_gantt(self, ax)

    @cached_property
    def _unplanned(self) -> Schedule:
        """What the plan is compared with."""
        return in_file_order(self._problem, untimed_call(self._effort.threads))

    @abstractmethod
    def _pieces(self) -> tuple[Column, Column, Column]:
        """Each piece's job by position, start and end; job by job, and then in order of time."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Schedule(Timetable):
    """A start time for each job, which then runs without a break."""

    start: Column
    """When each job starts. Without `bandwidth`, `finish` is `start + length`."""
    _finish_by: FinishBy = None
    _offered: Jobs | None = None
    """The jobs as they were given, if they had a choice. `_problem` has the chosen nodes."""
    _hours: OpenHours | None = None
    _least_end: int | float | None = None
    """The `makespan_bound`, if windows have raised it."""

    @property
    def begin(self) -> datetime | None:
        """The moment that the times count from, if the plan was made with `window`."""
        hours = self._hours
        return None if hours is None else datetime.fromtimestamp(hours.origin).astimezone()

    @property
    def optimal(self) -> bool:
        """Whether it is proved that no plan costs less, and this one meets its `finish_by`."""
        return super().optimal and not self._is_late()

    @cached_property
    def makespan_bound(self) -> int | float:
        """A proved bound: no schedule of these jobs ends sooner."""
        if self._least_end is not None:
            return self._least_end
        jobs = self._problem._core if self._offered is None else offer_of(self._offered)
        proved = _in_one_pass(jobs.makespan_bound, untimed_call(self._effort.threads))
        return lower_bound(proved, self.makespan)

    @cached_property
    def _unplanned(self) -> Schedule:
        jobs = self._problem if self._offered is None else self._offered
        return in_file_order(jobs, untimed_call(self._effort.threads), self._hours)

    @property
    def source(self) -> Column:
        """The node that sends, if the jobs are transfers."""
        return self._nodes(0)

    @property
    def target(self) -> Column:
        """The node that receives, if the jobs are transfers."""
        return self._nodes(1)

    def _nodes(self, end: int) -> Column:
        if not self._problem._are_transfers:
            raise AttributeError("only a schedule of transfers has a source and a target")
        holdings = self._problem._holdings
        return frozen(holdings.names[holdings.codes[end::2]])

    @cached_property
    def least_free(self) -> dict[Hashable, float]:
        """Maps each node that has a `free_space` to the least that it has left at any time."""
        space = self._problem._space
        return {} if space is None else space.less(space.peaks(self.start, self.finish))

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
        """For `DataFrame(...)`: `id`, `start` and `finish`, then any `source` and `target`.

        With windows there are also `starts_at`, `counted_from` and `window`.
        """
        columns = {"id": self.ids, "start": self.start, "finish": self.finish}
        if self._problem._are_transfers:
            columns |= {"source": self.source, "target": self.target}
        return columns | ({} if self._hours is None else self._hours.columns(self.start))

    def summary(self) -> Summary:
        return schedule_summary(self, self._unplanned)

    def _pieces(self) -> tuple[Column, Column, Column]:
        job = np.flatnonzero(self.finish > self.start)
        return job, self.start[job], self.finish[job]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PreemptiveSchedule(Timetable):
    """The pieces of time in which each job runs. A job of length 0 has one, which is empty."""

    _job: Column
    _start: Column
    _end: Column

    def _pieces(self) -> tuple[Column, Column, Column]:
        return self._job, self._start, self._end

    def summary(self) -> Summary:
        return preemptive_summary(self)

    def to_dict(self) -> dict[Hashable, list[tuple[float, float]]]:
        """Maps each id to its `(start, end)` pieces, in order of time."""
        pieces = zip(self._start.tolist(), self._end.tolist(), strict=True)
        counts = zip(self.ids.tolist(), np.bincount(self._job).tolist(), strict=True)
        return {id: list(islice(pieces, count)) for id, count in counts}

    def columns(self) -> dict[str, Column]:
        """The columns `id`, `start` and `end`, with a row for each piece, for `DataFrame(...)`."""
        return {"id": self.ids[self._job], "start": self._start, "end": self._end}


_Timetable = TypeVar("_Timetable", Schedule, PreemptiveSchedule)


def schedule_of(jobs: Jobs, plan: Plan, finish_by: FinishBy = None) -> Schedule:
    finish = plan.start + jobs._least_durations() if plan.finish is None else plan.finish
    return _timetable(Schedule, jobs, plan, finish, start=plan.start, _finish_by=finish_by)


def preemptive_schedule_of(jobs: Jobs, plan: PreemptivePlan) -> PreemptiveSchedule:
    finish = plan.end[np.bincount(plan.job).cumsum() - 1]
    return _timetable(
        PreemptiveSchedule, jobs, plan, finish, _job=plan.job, _start=plan.start, _end=plan.end
    )


def _timetable(
    kind: type[_Timetable], jobs: Jobs, plan: Plan | PreemptivePlan, finish: Column, **own: Any
) -> _Timetable:
    """`own` has the fields that only this `kind` of schedule has."""
    cost = cost_of(jobs, finish)
    return kind(
        ids=jobs.ids,
        finish=finish,
        cost=cost,
        lower_bound=lower_bound(plan.lower_bound, cost),
        guarantee=plan.guarantee,
        method=plan.method,
        _problem=jobs,
        **own,
    )


def in_file_order(
    jobs: Jobs, run: SolverCall | None = None, hours: OpenHours | None = None
) -> Schedule:
    """What happens without a plan: whatever fits starts, the earlier row first. It has no bound."""
    began, run = time.perf_counter(), run or untimed_call()
    if jobs._holdings is not None and jobs._choice is not None:
        jobs = with_ends(jobs, jobs._holdings.codes[0::2], jobs._holdings.codes[1::2])
    limited = with_usual_slots(jobs)
    unpaused = limited if hours is None else in_open_time(limited, hours)
    plan = schedule_of(limited, _in_one_pass(partial(unplanned, unpaused._core), run))
    if hours is not None:
        pack = partial(packed, altered(plan._problem, space=None), plan.start, hours)
        start, finish = _in_one_pass(pack, run)
        plan = replace(plan, start=start, finish=finish, cost=cost_of(jobs, finish), _hours=hours)
    return replace(plan, _effort=Effort(time.perf_counter() - began))


def untimed_call(threads: int | None = None) -> SolverCall:
    return SolverCall(None, 0, threads, None)


def _in_one_pass(work: Callable[[SolverCall], _Found], run: SolverCall) -> _Found:
    """Unlike a search, it has no best so far for Ctrl-C to keep."""
    found = work(run)
    if run.interrupted:
        raise KeyboardInterrupt
    return found
