"""The coloring algorithms of the paper.

"The paper" is Halldórsson, Kortsarz and Shachnai, *Sum Coloring Interval and k-Claw Free Graphs
with Application to Scheduling Dependent Jobs* (2003).
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Literal

import numpy as np

from .._core.coloring import acs_with, classify
from .._core.run import SolverCall
from .._errors import InputError, Interrupted
from .._problems.attributes import Attribute
from .._problems.columns import as_floats, whole_number
from .._problems.graphs import GraphLike, conflict_graph, with_attributes
from .._results.colorings import Coloring, coloring_of
from .classes import checked_alphas, checked_q, classified, ranked_colors
from .running import solve
from .user_oracle import CheckedOracle, Oracle

__all__ = ["acs", "max_is", "max_k_colorable", "nicoloso", "robust_throughput"]

_OTHER_WAYS = "use `color`, which takes any graph, or pass your own function as `oracle=`"


def acs(
    graph: GraphLike,
    *,
    weight: Attribute = "weight",
    q: float = 3.591121476668622,
    alphas: int | Iterable[float] | Literal["all"] = 16,
    threads: int | None = None,
    oracle: Oracle | None = None,
) -> Coloring:
    """Colors a graph by algorithm ACS, within 1.796 of the least weighted sum of colors.

    Round `i` colors a heaviest subgraph that `floor(q ** (i + α))` colors can. The cheapest of the
    runs for several α is returned. `color` starts from this and is usually cheaper still.

    Parameters
    ----------
    graph
        `Intervals`, `Permutation`, `Trapezoids`, or any graph that `color` takes in which each
        component is an interval, bipartite, comparability or co-comparability graph or has a
        treewidth up to 5.
    weight
        The node attribute that holds weights (1 where it is missing), a column, or `None`.
    q
        How fast rounds grow, at least 1. The default serves the sum of colors; 2 with `alphas=[0]`
        serves robust throughput, and e the number of colors.
    alphas
        The size of a grid over [0, 1), to which the α that proves the ratio is added; or values in
        [0, 1), used as given and with no guarantee; or `"all"` for every different run.
    threads
        By default all cores. The result does not depend on it.
    oracle
        A function `oracle(subgraph, k)` that returns up to `k` color classes of a networkx graph.
        With it any graph will do, but there is no guarantee, and only a trivial bound.

    Returns
    -------
    Coloring
        Its `method` names the class found. `cost <= guarantee * lower_bound`.

    Raises
    ------
    InputError
        If the graph is in none of the classes and there is no `oracle`.

    References
    ----------
    Halldórsson, Kortsarz and Shachnai (2003), Figure 3 and Theorem 2.2.

    Examples
    --------
    >>> import networkx as nx, sumcolor
    >>> result = sumcolor.acs(nx.cycle_graph(5))
    >>> result.cost, result.lower_bound, round(result.guarantee, 3), result.method
    (9, 9, 1.796, 'ACS (partial 2-tree)')
    """
    growth, offsets = checked_q(q), checked_alphas(alphas)

    def work(run: SolverCall) -> Coloring:
        if oracle is not None:
            return _with_oracle("ACS", graph, weight, oracle, growth, offsets)
        problem = conflict_graph(graph, weight)
        found = classified(run, problem, _OTHER_WAYS)
        return coloring_of(problem, found.acs(run, growth, offsets), f"ACS ({found.name})")

    return solve(work, threads=threads)


def max_is(
    graph: GraphLike, *, weight: Attribute = "weight", oracle: Oracle | None = None
) -> Coloring:
    """Gives each color to a heaviest independent set of what is left, within 4 of the least sum.

    Parameters
    ----------
    graph, weight, oracle
        As for `acs`. The oracle is always called with `k = 1`.

    References
    ----------
    Halldórsson, Kortsarz and Shachnai (2003), section 2.4.1.

    Examples
    --------
    >>> import networkx as nx, sumcolor
    >>> sumcolor.max_is(nx.star_graph(3)).to_dict()
    {0: 2, 1: 1, 2: 1, 3: 1}
    """

    def work(run: SolverCall) -> Coloring:
        if oracle is not None:
            return _with_oracle("MaxIS", graph, weight, oracle, 1.0, [0.0])
        problem = conflict_graph(graph, weight)
        found = classified(run, problem, _OTHER_WAYS)
        return coloring_of(problem, found.max_is(run), f"MaxIS ({found.name})")

    return solve(work)


def nicoloso(graph: GraphLike) -> Coloring:
    """Colors an interval graph by the algorithm of Nicoloso, Sarrafzadeh and Song.

    The sum of colors, their number and the robust throughput are all within 2 of the best. Weights
    count in `cost` and `lower_bound` and order the finished classes, but do not shape them, so if
    they differ there is no guarantee.

    Parameters
    ----------
    graph
        `Intervals`, or a graph that is an interval graph.

    References
    ----------
    Halldórsson, Kortsarz and Shachnai (2003), section 2.4.2.

    Examples
    --------
    >>> import sumcolor
    >>> sumcolor.nicoloso(sumcolor.Intervals([0, 1, 4], [9, 4, 6])).colors.tolist()
    [2, 1, 1]
    """

    def work(run: SolverCall) -> Coloring:
        problem = conflict_graph(graph)
        found = classify(run, problem.core, as_floats(problem.weight), "interval")
        if found is None:
            needs = "nicoloso needs Intervals, or a graph that is an interval graph"
            raise InputError(f"{needs}, and this is neither; use `acs` or `color`")
        return coloring_of(problem, found.nicoloso(run), "Nicoloso (interval)")

    return solve(work)


def max_k_colorable(
    graph: GraphLike, k: int, *, weight: Attribute = "weight"
) -> list[list[Hashable]]:
    """Finds a heaviest subgraph that `k` colors can color.

    Parameters
    ----------
    graph, weight
        As for `acs`.
    k
        The number of colors, 0 or more.

    Returns
    -------
    list of lists of ids
        At most `k` color classes, none empty, the heaviest first. No other item can be added to the
        subgraph, even one of weight 0.

    Examples
    --------
    >>> import sumcolor
    >>> bookings = sumcolor.Intervals([0, 1, 4], [9, 4, 6], weight=[5, 2, 2])
    >>> sumcolor.max_k_colorable(bookings, 1)
    [[0]]
    >>> sumcolor.max_k_colorable(bookings, 2)
    [[0], [1, 2]]
    """
    k = whole_number("k", k, 0)

    def work(run: SolverCall) -> list[list[Hashable]]:
        problem = conflict_graph(graph, weight)
        found = classified(run, problem, "`color` takes any graph, and so does `acs(oracle=)`")
        classes = found.max_k_colorable(run, min(k, len(problem.ids)))
        by_class = problem.ids[np.argsort(classes, kind="stable")]
        groups = np.split(by_class, np.cumsum(np.bincount(classes)))
        return [group.tolist() for group in groups[1:] if len(group)]

    return solve(work)


def robust_throughput(
    graph: GraphLike,
    coloring: Coloring | Mapping[Any, Any],
    *,
    weight: Attribute = "weight",
) -> float:
    """The worst ratio, over all k, of the most weight that k colors can hold to the first k's.

    It is 1 at best, and infinite if the first color has no weight while other items have.

    Parameters
    ----------
    graph, weight
        As for `acs`.
    coloring
        A `Coloring`, or a mapping from every id to its color. Only the order of the colors matters,
        so they may start from 0 or skip values.

    References
    ----------
    Halldórsson, Kortsarz and Shachnai (2003), section 2.3.

    Examples
    --------
    >>> import networkx as nx, sumcolor
    >>> sumcolor.robust_throughput(nx.star_graph(3), {0: 0, 1: 1, 2: 1, 3: 1})
    3.0
    """

    def work(run: SolverCall) -> float:
        problem = conflict_graph(graph, weight)
        colors = ranked_colors(problem, coloring)
        found = classified(run, problem, "compare colorings by their sums instead")
        return found.robust_throughput(run, colors)

    return solve(work)


def _with_oracle(
    name: str,
    graph: GraphLike,
    weight: Attribute,
    oracle: Oracle,
    q: float,
    alphas: int | list[float] | None,
) -> Coloring:
    problem, nodes = with_attributes(graph, weight)
    checked = CheckedOracle(oracle, nodes, problem, weight)
    found = acs_with(checked, len(problem.ids), as_floats(problem.weight), q, alphas)
    result = coloring_of(problem, found.answer, f"{name} (your oracle)")
    if found.interrupted:
        raise Interrupted(result)
    return result
