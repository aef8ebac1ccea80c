"""Schedules in which a job may be interrupted."""

from __future__ import annotations

from .._core.run import SolverCall
from .._core.sg import preempting
from .._problems.graphs import AnyGraph
from .._problems.jobs import Jobs, as_jobs, refuse_features
from .._results.schedules import PreemptiveSchedule, preemptive_schedule_of
from .rounding import with_true_guarantee
from .running import solve

__all__ = ["schedule_preemptive"]


def schedule_preemptive(jobs: Jobs | AnyGraph) -> PreemptiveSchedule:
    """A schedule for jobs that can pause, and go on later at no cost.

    It is the better of sorted greedy and, for conflicts that form an interval, comparability or
    co-comparability graph, the construction of Corollary 2.4 on ACS.

    Parameters
    ----------
    jobs
        `Jobs`, or a graph of conflicts. `bandwidth`, `group` and `after` are refused.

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

    def work(run: SolverCall) -> PreemptiveSchedule:
        problem = as_jobs(jobs)
        refuse_features(problem, "schedule_preemptive")
        plan = preemptive_schedule_of(problem, preempting(problem._core, run))
        return with_true_guarantee(plan, problem)

    return solve(work)
