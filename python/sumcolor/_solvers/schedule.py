"""The front door for scheduling."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .._core.run import Run
from .._core.scheduling import best_schedule, unplanned
from .._problems.jobs import Jobs, as_jobs
from .._results import Schedule
from .._results.wrapping import schedule_of
from .rounding import with_true_guarantee
from .running import ProgressCallback, solve

if TYPE_CHECKING:
    import networkx as nx

__all__ = ["schedule"]


def schedule(
    jobs: Jobs | nx.Graph[Any],
    *,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: ProgressCallback | None = None,
) -> Schedule:
    """The schedule with the least weighted sum of finish times that can be found.

    Parameters
    ----------
    jobs
        `Jobs`, or a networkx graph of conflicts.
    time_limit
        Seconds for which to go on improving. Without it the amount of work is fixed, and the same
        input and seed give the same schedule at any thread count.
    seed
        Seeds the search.
    threads
        By default, one for each core.
    progress
        `progress(seconds, cost, lower_bound)` is called a few times a second.

    Returns
    -------
    Schedule
        Its `gap` is the most by which it can exceed the optimum. Its `guarantee` is that of `sg`.

    Raises
    ------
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

    def work(run: Run) -> Schedule:
        problem = as_jobs(jobs)
        plan = schedule_of(problem, best_schedule(problem._core, None, run))
        return with_true_guarantee(plan, problem)

    return solve(work, time_limit=time_limit, seed=seed, threads=threads, progress=progress)


def in_file_order(jobs: Jobs, threads: int | None = None) -> Schedule:
    """What happens without a plan: whatever fits starts, the earlier row first. It has no bound."""
    return solve(lambda run: schedule_of(jobs, unplanned(jobs._core, run)), threads=threads)
