"""Schedules in which a job may be interrupted."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._core.run import Run
from .._core.sg import preempting
from .._problems.jobs import Jobs, as_jobs
from .._results import PreemptiveSchedule
from .._results.costs import lower_bound, weighted_sum
from .rounding import with_true_guarantee
from .running import solve

if TYPE_CHECKING:
    import networkx as nx

__all__ = ["schedule_preemptive"]


def schedule_preemptive(jobs: Jobs | nx.Graph[Any]) -> PreemptiveSchedule:
    """A schedule for jobs that can pause, and go on later at no cost.

    It is the better of sorted greedy and, for conflicts that form an interval, comparability or
    co-comparability graph, the construction of Corollary 2.4 on ACS.

    Parameters
    ----------
    jobs
        `Jobs`, or a networkx graph of conflicts.

    Returns
    -------
    PreemptiveSchedule
        Its lower bound holds for preemptive schedules. Its guarantee is the k of `sg`, or 7.184 if
        that is less and the corollary was affordable. It is `None` if releases differ, or with
        slots or `max_parallel`.

    References
    ----------
    Halldórsson, Kortsarz and Shachnai, *Sum Coloring Interval and k-Claw Free Graphs with
    Application to Scheduling Dependent Jobs* (2003), Corollary 2.4 and Lemma 3.1.

    Examples
    --------
    >>> import sumcolor
    >>> jobs = sumcolor.Jobs([["disk"], ["disk"]], [10, 1], release=[0, 4])
    >>> sumcolor.schedule_preemptive(jobs).to_dict()
    {0: [(0, 4), (5, 11)], 1: [(4, 5)]}
    """

    def work(run: Run) -> PreemptiveSchedule:
        problem = as_jobs(jobs)
        (job, start, end), bound, guarantee, method = preempting(problem._core, run)
        finish = end[np.bincount(job).cumsum() - 1]
        cost = weighted_sum(problem._weight, finish)
        plan = PreemptiveSchedule(
            ids=problem.ids,
            finish=finish,
            cost=cost,
            lower_bound=lower_bound(*bound, cost),
            guarantee=guarantee,
            method=method,
            _problem=problem,
            _job=job,
            _start=start,
            _end=end,
        )
        return with_true_guarantee(plan, problem)

    return solve(work)
