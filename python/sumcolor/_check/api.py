"""`sumcolor.check`."""

from __future__ import annotations

from .._files.forking import with_live_threads
from .._problems.graphs import AnyGraph
from .._problems.jobs import Jobs, as_jobs
from .._problems.open_hours import Begin
from .._problems.windows import Window
from .verdict import Verdict


def check(
    jobs: Jobs | AnyGraph,
    plan: object,
    *,
    window: Window | None = None,
    begin: Begin | None = None,
) -> Verdict:
    """Verifies a plan against its jobs and their limits, with no code of the solvers.

    Parameters
    ----------
    jobs
        `Jobs`, or a graph of conflicts.
    plan
        A `Schedule`; a start for each job, in the order of the jobs; or a table with `start` and
        optionally `finish`, as a file, a data frame or a dict of columns. A table's rows are found
        by `id`, or else by `source` and `target`, or else by their order.
    window, begin
        As for `schedule`. A plan that was made with windows has both, and these replace them.

    Raises
    ------
    InputError
        If the plan cannot be read. A plan that breaks a limit raises nothing.

    Examples
    --------
    >>> import sumcolor
    >>> jobs = sumcolor.Jobs.from_transfers(["a", "b"], ["b", "c"], [4, 1])
    >>> sumcolor.check(jobs, sumcolor.schedule(jobs)).valid
    True
    >>> sumcolor.check(jobs, [0, 0]).fault_count
    1
    """
    from .problems import verify_problem

    return with_live_threads(verify_problem, as_jobs(jobs), plan, window, begin)
