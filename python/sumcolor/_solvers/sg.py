"""The scheduling algorithms of the paper."""

from __future__ import annotations

from .._core.run import SolverCall
from .._core.sg import sorted_greedy
from .._problems.columns import whole_number
from .._problems.graphs import AnyGraph
from .._problems.jobs import Jobs, as_jobs, refuse_features
from .._results.schedules import Schedule, schedule_of
from .rounding import with_true_guarantee
from .running import solve

__all__ = ["sg"]

_MAX_BETA = 2**62


def sg(jobs: Jobs | AnyGraph, *, beta: int | None = None) -> Schedule:
    """Algorithm SG as published. It idles on purpose; `schedule` gives the better plan.

    Jobs are ranked by length over weight, ties in input order. At every moment the running jobs
    are selected first, and then each job that fits, best first. A job starts once it has been
    selected for `beta` times its length.

    Parameters
    ----------
    jobs
        `Jobs`, or a graph of conflicts. `bandwidth`, `group` and `after` are refused.
    beta
        A whole number. By default 2(k - 1), where k is the most neighbors of one job that can run
        side by side: 2 for transfers, and at least 2 if releases differ.

    Returns
    -------
    Schedule
        Its guarantee is 2k(2k - 1) by default, or 4k² - 1 if releases differ.

    References
    ----------
    Halldórsson, Kortsarz and Shachnai, *Sum Coloring Interval and k-Claw Free Graphs with
    Application to Scheduling Dependent Jobs* (2003), section 3.

    Examples
    --------
    >>> import sumcolor
    >>> plan = sumcolor.sg(sumcolor.Jobs.from_transfers(["a", "b"], ["b", "c"], [4, 1]))
    >>> plan.to_dict(), plan.guarantee
    ({0: (11, 15), 1: (2, 3)}, 12.0)
    """
    chosen = None if beta is None else whole_number("beta", beta, 0, _MAX_BETA)

    def work(run: SolverCall) -> Schedule:
        problem = as_jobs(jobs)
        refuse_features(problem, "sg")
        plan = schedule_of(problem, sorted_greedy(problem._core, chosen, run))
        return with_true_guarantee(plan, problem)

    return solve(work)
