"""How the search behind `color` behaves on inputs too large for an exhaustive check."""

import _thread
import functools

import networkx as nx
import numpy as np
import pytest

import sumcolor


def random_intervals(count, depth, weighted=False):
    rng = np.random.default_rng(0)
    length = rng.lognormal(0, 1, count)
    start = rng.uniform(0, length.sum() / depth, count)
    weight = rng.integers(1, 100, count) if weighted else None
    return sumcolor.Intervals(start, start + length, weight=weight)


# One input for each of the searches. None of them can be proved optimal.
INPUTS = {
    "intervals": lambda: random_intervals(9000, 12),
    "weighted-intervals": lambda: random_intervals(1000, 30, weighted=True),
    "permutation": lambda: sumcolor.Permutation(np.random.default_rng(0).permutation(300)),
    "dense-graph": lambda: nx.gnp_random_graph(90, 0.5, seed=0),
    "large-graph": lambda: nx.gnm_random_graph(4500, 20_000, seed=0),
}


@functools.cache
def by_default(name):
    graph = INPUTS[name]()
    return graph, sumcolor.color(graph, threads=1)


def assert_valid(graph, result):
    colors = result.colors
    weight = getattr(graph, "weight", 1)
    assert result.lower_bound <= result.cost == np.sum(weight * colors)
    assert colors.min() == 1
    if isinstance(graph, nx.Graph):
        assert all(colors[u] != colors[v] for u, v in graph.edges)
        return
    for color in np.unique(colors):
        members = np.flatnonzero(colors == color)
        if isinstance(graph, sumcolor.Permutation):
            assert np.all(np.diff(graph.order[members]) > 0)
        else:
            members = members[np.argsort(graph.start[members])]
            assert np.all(graph.end[members[:-1]] <= graph.start[members[1:]])


@pytest.mark.parametrize("name", INPUTS)
def test_the_result_does_not_depend_on_the_threads(name):
    graph, alone = by_default(name)
    assert_valid(graph, alone)
    together = sumcolor.color(graph, threads=3)
    assert np.array_equal(together.colors, alone.colors)
    assert together.lower_bound == alone.lower_bound


def test_another_seed_gives_another_coloring():
    graph, first = by_default("dense-graph")
    assert not np.array_equal(sumcolor.color(graph, seed=1).colors, first.colors)


@pytest.mark.parametrize(
    ("name", "gap"), [("intervals", 0.01), ("weighted-intervals", 0.04), ("permutation", 0.04)]
)
def test_shapes_end_near_the_bound_and_below_the_published_algorithms(name, gap):
    shapes, result = by_default(name)
    assert result.gap <= gap
    assert result.cost < min(sumcolor.acs(shapes).cost, sumcolor.max_is(shapes).cost)
    assert result.guarantee == pytest.approx(1.796, abs=1e-3)


def test_an_interval_graph_is_searched_as_its_intervals():
    intervals = random_intervals(1000, 10)
    graph = nx.interval_graph(zip(intervals.start.tolist(), intervals.end.tolist(), strict=True))
    result = sumcolor.color(graph)
    assert result.method == "ACS and local search (interval)"
    assert result.gap <= 0.01


@pytest.mark.parametrize("name", INPUTS)
def test_progress_only_improves_and_never_passes_the_result(name):
    graph, calls = INPUTS[name](), []
    result = sumcolor.color(graph, time_limit=0.7, progress=lambda *call: calls.append(call))
    assert_valid(graph, result)
    seconds, costs, bounds = map(list, zip(*calls, strict=True))
    assert seconds == sorted(seconds)
    assert [*costs, result.cost] == sorted([*costs, result.cost], reverse=True)
    assert [*bounds, result.lower_bound] == sorted([*bounds, result.lower_bound])


@pytest.mark.parametrize("name", INPUTS)
def test_ctrl_c_hands_over_the_best_so_far(name):
    graph, costs = INPUTS[name](), []

    def press_ctrl_c(seconds, cost, lower_bound):
        costs.append(cost)
        if len(costs) == 2:
            _thread.interrupt_main()

    with pytest.raises(sumcolor.Interrupted) as raised:
        sumcolor.color(graph, time_limit=3600, progress=press_ctrl_c)
    assert_valid(graph, raised.value.result)
    assert raised.value.result.cost <= costs[-1]


@pytest.mark.parametrize(
    "graph",
    [
        sumcolor.Intervals(range(100), range(5, 105)),
        nx.cartesian_product(nx.complete_graph(7), nx.complete_graph(7)),
    ],
    ids=["staircase", "latin-square"],
)
def test_the_search_stops_when_it_meets_the_bound(graph):
    assert sumcolor.color(graph, time_limit=3600).gap == 0


def test_an_error_in_the_callback_ends_the_search():
    with pytest.raises(ZeroDivisionError):
        sumcolor.color(INPUTS["dense-graph"](), time_limit=3600, progress=lambda *_: 1 / 0)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"time_limit": -1}, "time_limit"),
        ({"seed": 0.5}, "seed"),
        ({"threads": 0}, "threads"),
        ({"progress": True}, "progress"),
        ({"weight": "wieght"}, "wieght"),
    ],
)
def test_a_bad_option_is_named(options, named):
    with pytest.raises(sumcolor.InputError, match=named):
        sumcolor.color(nx.path_graph(3), **options)
