"""Each oracle against exhaustive search, and at larger sizes against the others."""

import random

import networkx as nx
import numpy as np
import pytest

import sumcolor
from reference import colorings, graph_classes
from reference.graph_classes import FAMILIES
from sumcolor._core.coloring import classify
from sumcolor._core.run import SolverCall
from sumcolor._problems.columns import as_floats
from sumcolor._problems.graphs import conflict_graph


def fresh_run():
    return SolverCall(None, 0, 1, None)


class Forced:
    """The oracle of one class, even where a cheaper one would be chosen."""

    def __init__(self, graph, only):
        self.problem = conflict_graph(graph)
        self.found = classify(fresh_run(), self.problem.core, as_floats(self.problem.weight), only)

    def classes(self, k):
        classes = self.found.max_k_colorable(fresh_run(), k)
        return [self.problem.ids[classes == c].tolist() for c in np.unique(classes[classes > 0])]

    def bound(self):
        return self.found.max_is(fresh_run()).lower_bound.count


def checked_weight(graph, classes, k):
    members = [node for members in classes for node in members]
    assert len(classes) <= k
    assert len(members) == len(set(members))
    assert all(set(members).isdisjoint(graph[u]) for members in classes for u in members)
    return colorings.weight_of(graph, members)


def assert_exact(graph, classes_for):
    profile = colorings.kc_profile(graph)
    for k, kc in enumerate([*profile, profile[-1]]):
        classes = classes_for(k)
        assert checked_weight(graph, classes, k) == kc
        weights = [colorings.weight_of(graph, members) for members in classes]
        assert weights == sorted(weights, reverse=True)
        chosen = {node for members in classes for node in members}
        for node in set(graph) - chosen:
            if colorings.weight_of(graph, [node]) == 0:
                assert colorings.chromatic_number(graph.subgraph(chosen | {node})) > k


def with_weights(graph, weights):
    if weights is not None:
        nx.set_node_attributes(graph, dict(enumerate(weights)), "weight")
    return graph


def random_weights(rng, count):
    values = rng.choice([None, (1, 2), range(1000), (0, 0, 5)])
    return values and [rng.choice(values) for _ in range(count)]


@pytest.mark.parametrize("family", FAMILIES)
def test_graphs_equal_exhaustive_search_for_every_k(family):
    rng = random.Random(family)
    for _ in range(80):
        graph = graph_classes.random_member(rng, family, rng.randint(1, 9))
        oracle = Forced(graph, FAMILIES[family][1])
        assert_exact(graph, oracle.classes)
        assert oracle.bound() == colorings.kc_bound(graph)


def random_shapes(rng, kind, count):
    """Shapes, and their conflicts by definition."""
    weight, closed = random_weights(rng, count), rng.random() < 0.5
    if kind == "intervals":
        start, end = graph_classes.random_spans(rng, count)
        shapes = sumcolor.Intervals(start, end, weight=weight, closed=closed)
        graph = colorings.interval_graph(start, end, closed)
    elif kind == "permutation":
        order = [rng.randrange(count) for _ in range(count)]
        shapes = sumcolor.Permutation(order, weight=weight)
        graph = colorings.permutation_graph(order)
    else:
        start, end = graph_classes.random_trapezoids(rng, count, rng.randint(2, 4))
        shapes = sumcolor.Trapezoids(start, end, weight=weight, closed=closed)
        graph = colorings.trapezoid_graph(start, end, closed)
    return shapes, with_weights(graph, weight)


@pytest.mark.parametrize("kind", ["intervals", "permutation", "trapezoids"])
def test_shapes_equal_exhaustive_search_for_every_k(kind):
    rng = random.Random(kind)
    for _ in range(120):
        shapes, graph = random_shapes(rng, kind, rng.randint(1, 9))
        assert_exact(graph, lambda k, shapes=shapes: sumcolor.max_k_colorable(shapes, k))
        assert sumcolor.acs(shapes).lower_bound == colorings.kc_bound(graph)


def assert_agree(graph, oracles):
    assert len({oracle.bound() for oracle in oracles}) == 1
    for k in (1, 2, 3, 5, 11):
        assert len({checked_weight(graph, oracle.classes(k), k) for oracle in oracles}) == 1


@pytest.mark.parametrize(
    ("kind", "classes"),
    [
        ("intervals", ["interval", "co-comparability"]),
        ("permutation", ["comparability", "co-comparability"]),
        ("trapezoids", ["co-comparability"]),
    ],
)
def test_different_oracles_agree_on_larger_shapes(kind, classes):
    rng = random.Random(kind)
    for _ in range(12):
        shapes, graph = random_shapes(rng, kind, rng.randint(30, 120))
        assert_agree(graph, [Forced(shapes, None), *(Forced(graph, only) for only in classes)])


@pytest.mark.parametrize("spread", [2, 10, 40])
def test_chains_agree_with_antichains_where_many_colors_are_needed(spread):
    rng = random.Random(spread)
    for _ in range(5):
        order, weight = [rng.gauss(-at, spread) for at in range(120)], random_weights(rng, 120)
        graph = with_weights(colorings.permutation_graph(order), weight)
        by_chains = Forced(sumcolor.Permutation(order, weight=weight), None)
        assert_agree(graph, [by_chains, Forced(graph, "comparability")])


def test_dynamic_program_agrees_with_flows_on_larger_graphs():
    rng = random.Random(0)
    for _ in range(10):
        grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(rng.randint(2, 6), 20))
        grid = graph_classes.disguised(rng, grid, range(100))
        assert_agree(grid, [Forced(grid, "partial k-tree"), Forced(grid, "bipartite")])
        start = rng.sample(range(150), 100)
        band = colorings.interval_graph(start, [left + rng.randint(1, 8) for left in start])
        band = graph_classes.disguised(rng, band, range(100))
        assert_agree(band, [Forced(band, "partial k-tree"), Forced(band, "interval")])


@pytest.mark.parametrize("reach", [5, 150, 1500, 6000])
def test_the_bound_of_deep_and_shallow_intervals_is_that_of_the_greedy_and_of_the_flow(reach):
    start, end = graph_classes.random_spans(random.Random(reach), 1500, reach)
    intervals = sumcolor.Intervals(start, end)
    oracle = Forced(intervals, None)
    by_greedy, k = 0, 0
    while left := int(np.sum(oracle.found.max_k_colorable(fresh_run(), k) == 0)):
        by_greedy, k = by_greedy + left, k + 1
    # An extra interval of another weight, far from the rest, calls for the weighted oracle.
    weighted = sumcolor.Intervals([*start, -2], [*end, -1], weight=[1] * len(start) + [0])
    assert oracle.bound() == by_greedy == sumcolor.acs(weighted, alphas=1).lower_bound


def test_each_class_is_returned_with_the_subgraph():
    """The paper's recursion may take {a, d} from the path a-b-c-d, and leave b-c as one class."""
    classes = sumcolor.max_k_colorable(nx.path_graph("abcd"), 2)
    assert sorted(classes) == [["a", "c"], ["b", "d"]]
