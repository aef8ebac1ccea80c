"""The best coloring that we can find."""

from __future__ import annotations

from .._core import search
from .._core.run import SolverCall
from .._durations import Duration
from .._problems.attributes import Attribute
from .._problems.columns import as_floats
from .._problems.graphs import GraphLike, conflict_graph
from .._results.colorings import Coloring, coloring_of
from .running import ProgressCallback, solve

__all__ = ["color"]


def color(
    graph: GraphLike,
    *,
    weight: Attribute = "weight",
    time_limit: Duration | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: ProgressCallback | None = None,
) -> Coloring:
    """Colors any graph so that the weighted sum of colors is as low as we can make it.

    Forests are solved exactly. Where `acs` applies, a local search starts from the better of it and
    `max_is`, and keeps the ratio of 1.796. Any other graph gets the search without a guarantee.

    Parameters
    ----------
    graph
        A `Graph`; a square scipy.sparse matrix; a graph of networkx, rustworkx or igraph; or
        `Intervals`, `Permutation` or `Trapezoids`.
    weight
        The node attribute that holds weights (1 where it is missing), a column, or `None`.
    time_limit
        Improve for so many seconds, or until the lower bound is met. Without it the work is fixed,
        and the same input and seed give the same coloring at any number of threads.
    seed
        Chooses among equally plausible searches.
    threads
        By default all cores.
    progress
        Called a few times a second as `progress(seconds, cost, lower_bound)`.

    Returns
    -------
    Coloring
        Its `lower_bound` is proved, so a `gap` of 0 means that it is optimal.

    Raises
    ------
    Interrupted
        On Ctrl-C. Its `result` is the best coloring so far.

    Examples
    --------
    >>> import networkx as nx, sumcolor
    >>> result = sumcolor.color(nx.petersen_graph())
    >>> result.cost, result.gap
    (19, 0.0)
    >>> sumcolor.color(sumcolor.Intervals([0, 0, 5], [10, 4, 9])).to_dict()
    {0: 2, 1: 1, 2: 1}
    """

    def work(run: SolverCall) -> Coloring:
        problem = conflict_graph(graph, weight)
        found = search.color(run, problem.core, as_floats(problem.weight))
        return coloring_of(problem, found.answer, found.method)

    return solve(work, time_limit=time_limit, seed=seed, threads=threads, progress=progress)
