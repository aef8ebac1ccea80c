"""The front door for scheduling."""

from __future__ import annotations

import warnings
from dataclasses import replace
from typing import Any

from .._core.run import SolverCall
from .._core.scheduling import best_schedule
from .._durations import Duration, seconds
from .._problems.graphs import AnyGraph
from .._problems.jobs import Jobs, as_jobs, with_ends
from .._problems.no_room import explaining_no_room
from .._problems.offers import offer_of
from .._problems.open_hours import Begin, OpenHours, open_hours
from .._problems.windows import Window
from .._results.schedules import FinishBy, Schedule, schedule_of
from .rounding import with_true_guarantee
from .running import ProgressCallback, solve
from .windows import WindowPlanner

__all__ = ["schedule"]


class LateWarning(UserWarning):
    """A plan ends after its `finish_by`."""


def schedule(
    jobs: Jobs | AnyGraph,
    *,
    finish_by: Duration | None = None,
    window: Window | OpenHours | None = None,
    begin: Begin | None = None,
    time_limit: Duration | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: ProgressCallback | None = None,
) -> Schedule:
    """The schedule with the least weighted sum of finish times that can be found.

    Parameters
    ----------
    jobs
        `Jobs`, or a graph of conflicts.
    finish_by
        A time by which all jobs must be done, or `"earliest"` for within 1% of the earliest end
        that can be found. If no plan in time is found, the one that ends first comes with a
        warning. A text such as `"8h"`, or a `timedelta`, becomes seconds.
    window
        When jobs may run, in this machine's time zone: `"Mon-Fri 20:00-06:00"`, or a list of such
        texts. Each job starts in a window and ends before it closes, unless no window can hold it.
        Times are then seconds from `begin`, pauses included.
    begin
        With `window`, a `datetime` or a text such as `"2026-03-14 18:00"`. By default now.
    time_limit
        How long to go on improving: seconds, `"5min"` or a `timedelta`. Without it the amount of
        work is fixed, and the same input and seed give the same schedule at any thread count. With
        it, that work comes first, and a proof of the optimum ends the search.
    seed
        Seeds the search.
    threads
        By default, one for each core.
    progress
        `progress(seconds, cost, lower_bound)` is called a few times a second.

    Returns
    -------
    Schedule
        Its `gap` is the most by which it can exceed the optimum. Its `guarantee` is that of `sg`,
        or `None` where the proof of that does not apply.

    Raises
    ------
    InputError
        If `finish_by` is before the proved `makespan_bound`, or no order fits the `free_space`.
    Interrupted
        On Ctrl-C, with the best schedule so far as `result`.

    Examples
    --------
    >>> import sumcolor
    >>> jobs = sumcolor.Jobs.from_transfers(["a", "b", "c"], ["b", "c", "d"], [4, 1, 2])
    >>> plan = sumcolor.schedule(jobs)
    >>> plan.to_dict(), plan.cost
    ({0: (1, 5), 1: (0, 1), 2: (1, 3)}, 9)
    """
    end = checked_end(finish_by)

    def without_windows(
        given: Any, end: FinishBy, limit: Duration | None, is_counted: bool = False
    ) -> Schedule:
        def work(run: SolverCall) -> Schedule:
            problem = as_jobs(given)
            with explaining_no_room(problem):
                return with_true_guarantee(
                    _best(problem, end, run.counted() if is_counted else run), problem
                )

        return solve(work, time_limit=limit, seed=seed, threads=threads, progress=progress)

    first_date = jobs._first_date if isinstance(jobs, Jobs) else None
    if (hours := open_hours(window, begin, first_date)) is None:
        plan = without_windows(jobs, end, time_limit)
    else:
        limit = None if time_limit is None else seconds(time_limit, "time_limit")
        plan = WindowPlanner(hours, without_windows, limit, seed, threads).plan(as_jobs(jobs), end)
    if plan._is_late():
        found = f"no plan that ends by {end} was found, and this one ends at {plan.makespan}"
        warnings.warn(f"{found}; allow a later end or a longer search", LateWarning, stacklevel=2)
    return plan


def _best(jobs: Jobs, end: FinishBy, run: SolverCall) -> Schedule:
    if jobs._choice is None:
        return schedule_of(jobs, best_schedule(jobs._core, end, run), end)
    plan, source, target = offer_of(jobs).best_schedule(end, run)
    return replace(schedule_of(with_ends(jobs, source, target), plan, end), _offered=jobs)


def checked_end(finish_by: object) -> FinishBy:
    if finish_by is None:
        return None
    if isinstance(finish_by, str) and finish_by.strip().lower() == "earliest":
        return "earliest"
    return seconds(finish_by, "finish_by", ", or the word earliest")
