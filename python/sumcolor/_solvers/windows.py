"""Planning within windows, and what can be proved of such a plan.

The jobs are first planned in open time, as if each window went on where the last one closed. The
core then packs that plan into the windows.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._core.run import SolverCall
from .._errors import InputError, Interrupted
from .._messages import option
from .._problems.columns import Column
from .._problems.costs import ROUNDING, cost_of, counted_finishes
from .._problems.jobs import Jobs, altered
from .._problems.loads import loads_of
from .._problems.open_hours import OpenHours
from .._problems.remaining import remaining
from .._report.answers import Effort
from .._report.words import seconds
from .._results.packing import in_open_time, packed
from .._results.schedules import FinishBy, Schedule

# Of the time that is left, a plan in open time gets this part, and one for a bound alone that.
_FOR_THE_PLAN, _FOR_THE_BOUND = 0.6, 0.3
# A plan for the earliest end may take so many times the open time of the quickest.
_LEEWAY = 1.01
# Seconds by which rounding may have carried a bound past the close of a window.
_AT_THE_CLOSE = 1e-3
# A change of the clocks repeats an hour of the week. Once a year, that adds under 2% of open time.
_SAFE_SLOPE = 0.95
_SLOPES = 64


@dataclass(frozen=True)
class WindowPlanner:
    """`plain(jobs, finish_by, time_limit, is_counted)` plans without windows.

    Counted work is that of a call without a limit, though it stops at one.
    """

    hours: OpenHours
    plain: Callable[[Jobs, FinishBy, float | None, bool], Schedule]
    time_limit: float | None
    seed: int
    threads: int | None

    def plan(self, jobs: Jobs, finish_by: FinishBy) -> Schedule:
        began, limit = time.perf_counter(), self.time_limit
        steps = _Steps(self, altered(jobs, in_seconds=True), began + (limit or 0))
        plan = steps.plan(finish_by)
        # As in the core, a search by the clock comes second, so that more time is never worse.
        has_time = limit is not None and limit > 2 * (time.perf_counter() - began)
        if has_time and not steps.is_interrupted and (finish_by == "earliest" or not plan.optimal):
            plan = steps.improved(plan)
        effort = Effort(time.perf_counter() - began, limit, self.threads, steps.is_interrupted)
        plan = replace(plan, _effort=effort)
        if steps.is_interrupted:
            raise Interrupted(plan)
        return plan


class _Steps:
    """After Ctrl-C, each step that is left does the least that gives a valid plan."""

    def __init__(self, planner: WindowPlanner, jobs: Jobs, deadline: float) -> None:
        self._planner, self._hours, self._jobs = planner, planner.hours, jobs
        self._deadline, self.is_interrupted, self._is_counted = deadline, False, True
        self._first = max(self._hours.opens[0].item(), 0)

    def plan(self, finish_by: FinishBy) -> Schedule:
        jobs = in_open_time(self._jobs, self._hours)
        if isinstance(finish_by, str | None):
            return self._within(self._plain(jobs, finish_by, _FOR_THE_PLAN), finish_by)
        # Packing costs time, so a plan that only just ends in time may come out late.
        base = self._plain(jobs, "earliest", _FOR_THE_PLAN / 2)
        plan, end = self._within(base, finish_by, 1 / 4), self._hours.open_time(finish_by).item()
        if finish_by < plan.makespan_bound * (1 - ROUNDING):
            raise InputError(
                f"{option('finish_by')} is {seconds(finish_by)}, but within these windows no plan "
                f'can end before {seconds(plan.makespan_bound)}; give a later time, or "earliest"'
            )
        if plan._is_late() or self.is_interrupted or end <= base.makespan:
            return plan
        other = self._within(self._plain(jobs, end, _FOR_THE_PLAN), finish_by)
        return plan if other._is_late() or other.cost > plan.cost else other

    def improved(self, first: Schedule) -> Schedule:
        """The better of `first` and a plan by the clock, with the higher of their bounds."""
        self._is_counted = False
        try:
            plans = first, self.plan(first._finish_by)
        except Interrupted:
            self.is_interrupted = True
            return first
        except InputError:
            # Another search need not find the order that fits, or the windows for it.
            return first
        earliest = min(self._open_time_taken(plan) for plan in plans)

        def rank(plan: Schedule) -> tuple[float, float]:
            is_late = plan._is_late() or (
                plan._finish_by == "earliest" and self._open_time_taken(plan) > _LEEWAY * earliest
            )
            return plan.makespan if is_late else 0, plan.cost

        best = min(plans, key=rank)
        return replace(
            best,
            lower_bound=min(best.cost, max(plan.lower_bound for plan in plans)),
            _least_end=min(best.makespan, max(plan.makespan_bound for plan in plans)),
        )

    def _open_time_taken(self, plan: Schedule) -> float:
        first, last = self._hours.open_time([plan._beginning, plan.makespan]).tolist()
        return float(last - first)

    def _time(self, share: float) -> float | None:
        if self.is_interrupted:
            return 0
        left = max(self._deadline - time.perf_counter(), 0)
        return (
            None if self._planner.time_limit is None else left * (1 if self._is_counted else share)
        )

    def _plain(self, jobs: Jobs, finish_by: FinishBy, share: float) -> Schedule:
        try:
            return self._planner.plain(jobs, finish_by, self._time(share), self._is_counted)
        except Interrupted as stop:
            if not isinstance(stop.result, Schedule):
                raise
            self.is_interrupted = True
            return stop.result

    def _within(self, base: Schedule, finish_by: FinishBy, share: float = 1) -> Schedule:
        jobs, hours, offered = (
            base._problem,
            self._hours,
            None if base._offered is None else self._jobs,
        )
        if self._jobs.release.any():
            jobs = altered(jobs, release=self._jobs.release)
        plan = replace(base, _problem=jobs, _offered=offered, _hours=hours, _finish_by=finish_by)
        if hours.opens[0] <= 0 and base.start.max(initial=0) < hours.closes[0] >= base.makespan:
            return plan
        least_cost, least_end = self._bounds(base)
        run = SolverCall(self._time(share), self._planner.seed, self._planner.threads, None)
        run = run.counted() if self._is_counted else run
        start, finish = packed(jobs, base.start, hours, run, improves=True, finish_by=finish_by)
        self.is_interrupted |= run.interrupted
        cost = cost_of(jobs, finish)
        return replace(
            plan,
            start=start,
            finish=finish,
            cost=cost,
            lower_bound=_like(cost, least_cost),
            guarantee=None,
            method=f"{base.method}, packed into windows",
            _least_end=_like(finish.max(initial=0).item(), least_end),
        )

    def _bounds(self, base: Schedule) -> tuple[float, float]:
        """On the cost and on the end.

        Cutting the closed time out of any valid plan leaves a plan in open time, if no job runs
        past a close. So the bounds there hold for the jobs that a window can hold. For all jobs
        they hold if only the time before the first window is cut out.
        """
        jobs, hours = in_open_time(self._jobs, self._hours), self._hours
        cost = base.lower_bound + self._first * _weight(jobs)
        end = base.makespan_bound + self._first if len(jobs) else 0
        is_long = _slowest(jobs) > hours.windows.longest
        if is_long.all() or (is_long.any() and (jobs._holdings is None or self.is_interrupted)):
            return cost, end
        others = 0.0
        if is_long.any():
            if jobs._groups is None:
                shortest = base._problem._least_durations() * (jobs._choice is None)
                others = float(np.sum((jobs.weight * (self._first + shortest))[is_long]))
            jobs = remaining(altered(jobs, space=None), is_long, jobs.length, jobs.release)
            base = self._plain(jobs, None, _FOR_THE_BOUND)
        if (weight := _weight(jobs)) > 0:
            by_mean = weight * _least_mean(hours, base.lower_bound / weight)
            by_loads = base.lower_bound + _least_pauses(hours, jobs)
            cost = max(cost, others + max(by_mean, by_loads))
        short = min(_AT_THE_CLOSE, base.makespan_bound)
        return cost, max(end, hours.time_after(base.makespan_bound - short) + short)


def _slowest(jobs: Jobs) -> Column:
    """How long each job takes alone, on the slowest nodes that it may be given."""
    if (network := jobs._network) is None or jobs._choice is None:
        return jobs._least_durations()
    overhead, rate = network.by_link()
    return np.asarray(overhead.max() + jobs.length / min(network.bandwidth.min(), rate.min()))


def _weight(jobs: Jobs) -> float:
    weight, counted = counted_finishes(jobs, jobs.length)
    return len(counted) if weight is None else float(weight.sum(dtype=np.float64))


def _least_mean(hours: OpenHours, mean: float) -> float:
    """The least mean of some times, if their mean in open time is at least `mean`.

    Real time is a staircase over open time. Any rising line below its corners gives a bound.
    """
    corners = np.append(max(hours.opens[0], 0), hours.closes)
    steepest = max(_SAFE_SLOPE / hours.windows.share, 1)
    ahead = mean - hours.open_time(corners)
    slopes = np.linspace(1, steepest, _SLOPES)
    return max(float(np.min(corners + slope * ahead)) for slope in slopes)


def _least_pauses(hours: OpenHours, jobs: Jobs) -> float:
    """The least closed time that jobs wait through, by weight.

    A job's weight is split among its resources. By any close, a resource has at best finished the
    most weight that fits into the open time so far, as in a fractional knapsack.
    """
    if jobs._groups is not None or jobs._choice is not None or (loads := loads_of(jobs)) is None:
        return 0.0
    job, resource = loads.job, loads.resource
    work = (
        jobs.length[job] / (loads.slots if loads.bandwidth is None else loads.bandwidth)[resource]
    )
    opens = np.maximum(hours.opens, 0)
    edges = hours.open_time(opens)
    bounds = []
    for claim in (
        np.ones(len(job)),
        (loads.busy / (loads.busy.max(initial=0) or 1))[resource] ** 8,
    ):
        total = np.bincount(job, claim, len(jobs))[job]
        weight = jobs.weight[job] * np.divide(claim, total, out=claim * 0, where=total > 0)
        rank = np.divide(work, weight, out=np.full(len(job), np.inf), where=weight > 0)
        order = np.lexsort((rank, resource))
        before = np.append(0, np.bincount(resource, work).cumsum())[resource[order]]
        ends = work[order].cumsum() - before
        # Each share is charged for the pauses before its work begins, which errs on the safe side.
        begins = ends - work[order] - ROUNDING * work.sum() - _AT_THE_CLOSE
        window = np.maximum(edges.searchsorted(begins) - 1, 0)
        bounds.append(float(weight[order] @ (opens - edges)[window]))
    return max(bounds)


def _like(figure: int | float, bound: float) -> int | float:
    """The bound in the type of its figure. Rounding must not make it too great."""
    below = bound * (1 - ROUNDING / 1000)
    if isinstance(figure, int):
        return math.ceil(below)
    return figure if below <= figure <= bound * (1 + ROUNDING / 1000) else float(below)
