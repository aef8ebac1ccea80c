"""The arguments and results of the published algorithms."""

import itertools
import math
import pickle
import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import sumcolor
from reference import colorings, graph_classes
from sumcolor import InputError, Intervals

SOLVERS = [sumcolor.acs, sumcolor.max_is, sumcolor.nicoloso]


def distinct_spans(seed, count, depth):
    """No two ends are equal, so the greedy has no choice to make."""
    rng = random.Random(seed)
    start = [rng.uniform(0, count / depth) for _ in range(count)]
    return [(left, left + rng.uniform(0.3, 1.7)) for left in start]


def greedy_tracks(spans, k):
    tracks = []
    for span in sorted(spans, key=lambda span: span[1]):
        if free := [track for track in tracks if track[-1][1] <= span[0]]:
            max(free, key=lambda track: track[-1][1]).append(span)
        elif len(tracks) < k:
            tracks.append([span])
    return tracks


def figure_3(spans, q, alpha):
    """The sizes of the color classes, the largest first."""
    left, sizes = set(spans), []
    for round_ in itertools.count():
        if not left:
            break
        for track in greedy_tracks(left, math.floor(q ** (round_ + alpha))):
            sizes.append(len(track))
            left -= set(track)
    return sorted(sizes, reverse=True)


def class_sizes(result):
    return np.bincount(result.colors)[1:].tolist()


@pytest.mark.parametrize(("q", "alpha"), [(1, 0), (1.3, 0.9), (2, 0), (3.59, 0.4), (9, 0.99)])
def test_one_run_is_figure_3(q, alpha):
    spans = distinct_spans(q, 700, 90)
    result = sumcolor.acs(Intervals(*zip(*spans, strict=True)), q=q, alphas=[alpha])
    assert class_sizes(result) == figure_3(spans, q, alpha)


def test_max_is_on_intervals_is_figure_3_at_q_1():
    spans = distinct_spans(0, 500, 40)
    assert class_sizes(sumcolor.max_is(Intervals(*zip(*spans, strict=True)))) == figure_3(
        spans, 1, 0
    )


@pytest.mark.parametrize("k", [1, 3, 16, 65, 500])
def test_intervals_go_on_the_tracks_of_the_greedy(k):
    spans = distinct_spans(k, 800, 80)
    found = sumcolor.max_k_colorable(Intervals(*zip(*spans, strict=True), ids=spans), k)
    assert set(map(frozenset, found)) == set(map(frozenset, greedy_tracks(spans, k)))


@pytest.fixture(scope="module")
def intervals():
    return Intervals(*zip(*distinct_spans(0, 2000, 30), strict=True))


def test_runs_that_share_rounds_give_the_best_of_the_runs_alone(intervals):
    grid = [step / 16 for step in range(16)]
    alone = [sumcolor.acs(intervals, alphas=[alpha]).cost for alpha in grid]
    assert len(set(alone)) > 1
    assert sumcolor.acs(intervals, alphas=grid[::-1]).cost == min(alone)
    assert sumcolor.acs(intervals).cost <= min(alone)


def test_all_alphas_is_the_best_of_a_fine_grid(intervals):
    finest = sumcolor.acs(intervals, alphas=np.arange(2000) / 2000)
    assert sumcolor.acs(intervals, alphas="all").cost == finest.cost


def test_the_proving_alpha_is_added_to_a_grid_but_not_to_a_list():
    gains = set()
    for seed in range(10):
        intervals = Intervals(*zip(*distinct_spans(seed, 300, 5 + 3 * seed), strict=True))
        gains.add(sumcolor.acs(intervals, alphas=[0]).cost - sumcolor.acs(intervals, alphas=1).cost)
    assert min(gains) >= 0
    assert max(gains) > 0


@pytest.mark.parametrize("family", graph_classes.FAMILIES)
def test_the_thread_count_changes_nothing(family):
    graph = graph_classes.random_member(random.Random(family), family, 80)
    first, *others = (sumcolor.acs(graph, threads=count).to_dict() for count in (1, 2, 7))
    assert others == [first, first]


@pytest.mark.parametrize(
    ("options", "guarantee"),
    [
        ({}, 1.7956),
        ({"alphas": "all"}, 1.7956),
        ({"q": 2}, 2.1640),
        ({"q": 1}, 4),
        ({"q": 7.3}, 2.0877),
        ({"q": 7.4}, None),
        ({"q": 1e300}, None),
        ({"alphas": [0.5]}, None),
    ],
)
def test_the_guarantee_is_given_only_where_it_is_proved(intervals, options, guarantee):
    assert sumcolor.acs(intervals, **options).guarantee == pytest.approx(guarantee, abs=1e-4)


def test_a_q_just_above_1_is_max_is(intervals):
    assert sumcolor.acs(intervals, q=1 + 1e-12).cost == sumcolor.max_is(intervals).cost


@pytest.mark.parametrize("q", [0.99, 0, -2, math.nan, math.inf, 10**400, "2", None, True])
def test_a_bad_q_is_named(q):
    with pytest.raises(InputError, match=r"q is .*at least 1"):
        sumcolor.acs(nx.path_graph(2), q=q)


@pytest.mark.parametrize(
    ("alphas", "message"),
    [
        *[(bad, "alphas is") for bad in (0, -1, 10**9, 0.5, 16.0, True, [], "some", None)],
        *[([0, bad], r"alphas\[1\] is") for bad in (1, -0.1, math.nan, "0", None)],
    ],
)
def test_bad_alphas_are_named(alphas, message):
    with pytest.raises(InputError, match=message):
        sumcolor.acs(nx.path_graph(2), alphas=alphas)


@pytest.mark.parametrize("k", [-1, 1.5, "2", None, True])
def test_a_bad_k_is_named(k):
    with pytest.raises(InputError, match=f"k is {k!r}"):
        sumcolor.max_k_colorable(nx.path_graph(2), k)


def test_k_may_be_0_or_more_than_is_needed():
    assert sumcolor.max_k_colorable(nx.path_graph(3), 0) == []
    assert sumcolor.max_k_colorable(nx.path_graph(3), 10**30) == [[0, 2], [1]]


@pytest.mark.parametrize(
    "nothing",
    [nx.Graph(), Intervals([], []), sumcolor.Permutation([]), sumcolor.Trapezoids([], [])],
)
def test_no_items_cost_nothing(nothing):
    for result in (sumcolor.acs(nothing), sumcolor.max_is(nothing)):
        assert (result.cost, result.lower_bound, result.gap, result.num_colors) == (0, 0, 0, 0)
        assert sumcolor.robust_throughput(nothing, result) == 1
    assert sumcolor.max_k_colorable(nothing, 3) == []


@pytest.mark.parametrize("nothing", [nx.Graph(), Intervals([], [])])
def test_nicoloso_takes_no_items(nothing):
    assert sumcolor.nicoloso(nothing).to_dict() == {}


@pytest.mark.parametrize("graph", [nx.cycle_graph(4), sumcolor.Permutation([1, 0])])
def test_nicoloso_refuses_other_classes(graph):
    with pytest.raises(InputError, match=r"interval graph.*`acs` or `color`"):
        sumcolor.nicoloso(graph)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("weight", [[0, 0, 0], [0, 7, 0], [0.0, 1e-90, 1e90]])
def test_items_of_no_weight_are_colored_too(solver, weight):
    result = solver(Intervals([0, 0, 0], [1, 1, 1], weight=weight))
    assert sorted(result.colors) == [1, 2, 3]
    assert result.lower_bound <= result.cost == max(weight)


def test_huge_integer_weights_give_an_exact_cost():
    result = sumcolor.acs(nx.complete_graph(200), weight=[2**53 - at for at in range(200)])
    assert result.cost == sum((2**53 - at) * int(color) for at, color in enumerate(result.colors))
    assert result.lower_bound <= sum((2**53 - at) * (at + 1) for at in range(200)) <= result.cost
    assert result.gap < 1e-9


@pytest.mark.parametrize("family", graph_classes.FAMILIES)
def test_float_weights_give_a_bound_that_is_still_a_bound(family):
    rng = random.Random(family)
    for _ in range(10):
        graph = graph_classes.random_member(rng, family, 7)
        weight = [rng.lognormvariate(0, 5) for _ in graph]
        result = sumcolor.acs(graph, weight=weight)
        for node, value in zip(graph, weight, strict=True):
            graph.nodes[node]["weight"] = Fraction(value)
        assert result.lower_bound <= colorings.kc_bound(graph)
        assert result.lower_bound == pytest.approx(float(colorings.kc_bound(graph)), rel=1e-12)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_result_survives_pickling(solver, intervals):
    result = solver(intervals)
    copy = pickle.loads(pickle.dumps(result))
    assert (copy.to_dict(), repr(copy)) == (result.to_dict(), repr(result))


@pytest.mark.parametrize("family", graph_classes.FAMILIES)
def test_robust_throughput_of_any_coloring_is_as_defined(family):
    rng = random.Random(family)
    for _ in range(10):
        graph = graph_classes.disguised(rng, graph_classes.FAMILIES[family][0](rng, 8), range(1, 9))
        from_0 = nx.greedy_color(graph, strategy=lambda graph, _: iter(graph))
        expected = colorings.robust_throughput(graph, {v: c + 1 for v, c in from_0.items()})
        assert sumcolor.robust_throughput(graph, from_0) == expected
        assert sumcolor.robust_throughput(graph, {v: 9 * c for v, c in from_0.items()}) == expected


def test_robust_throughput_is_infinite_if_the_first_color_has_no_weight():
    assert sumcolor.robust_throughput(nx.path_graph(2), {0: 1, 1: 2}, weight=[0, 1]) == math.inf


def test_robust_throughput_matches_a_coloring_to_the_graph_by_id():
    result = sumcolor.acs(nx.Graph([("hub", "a"), ("hub", "b")]))
    assert sumcolor.robust_throughput(nx.Graph([("b", "hub"), ("a", "hub")]), result) == 1


@pytest.mark.parametrize(
    ("coloring", "message"),
    [
        ({"a": 1, "b": 1}, "'a' and 'b' conflict"),
        ({"a": 1}, "no color for 'b'"),
        ({"a": 1, "b": math.nan}, "color of 'b' is nan"),
        ({"a": 1, "b": 2, "c": 3}, "'c', which is not in the graph"),
        ({"a": 1, "b": "red"}, "cannot be put in order"),
        ([1, 2], "coloring is a list"),
    ],
)
def test_robust_throughput_refuses_what_is_not_a_coloring(coloring, message):
    with pytest.raises(InputError, match=message):
        sumcolor.robust_throughput(nx.Graph([("a", "b")]), coloring)


@pytest.mark.parametrize(
    "shapes", [Intervals([0, 5, 1], [2, 6, 3]), sumcolor.Permutation([1, 1, 0])]
)
def test_robust_throughput_finds_a_clash_among_shapes(shapes):
    with pytest.raises(InputError, match="conflict but have one color"):
        sumcolor.robust_throughput(shapes, {0: 1, 1: 2, 2: 1})


def test_an_empty_cell_of_pandas_is_no_color():
    with pytest.raises(sumcolor.InputError, match="color of 1 is <NA>"):
        sumcolor.robust_throughput(nx.path_graph(2), {0: 1, 1: pd.NA})
