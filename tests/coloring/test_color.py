"""`color` against exhaustive optima and independent checks."""

import random

import networkx as nx
import numpy as np
import pytest

import sumcolor
from reference import colorings, graph_classes
from reference.graph_classes import FAMILIES, disguised, random_member

WEIGHTS = [None, (1, 2, 3), range(1, 1000), (0, 0, 1, 7), (0.1, 0.25, 1e6)]


def checked(graph, result):
    """The result, once it is known to be a proper coloring of `graph` with the cost it states."""
    colors = result.to_dict()
    colorings.assert_proper(graph, colors)
    assert set(colors.values()) == set(range(1, result.num_colors + 1))
    assert result.cost == pytest.approx(colorings.cost_of(graph, colors), rel=1e-12)
    assert result.lower_bound <= result.cost
    return result


def random_graph(rng, count):
    graph = nx.gnp_random_graph(count, rng.uniform(0.15, 0.9), seed=rng)
    return disguised(rng, graph, rng.choice(WEIGHTS))


def random_shapes(rng, kind, count):
    """Shapes with random weights, and their conflicts as found by comparing each pair."""
    choices = rng.choice(WEIGHTS)
    weight = [rng.choice(choices) for _ in range(count)] if choices else None
    closed = rng.random() < 0.5
    if kind == "intervals":
        ends = graph_classes.random_spans(rng, count)
        shapes = sumcolor.Intervals(*ends, weight=weight, closed=closed)
        graph = colorings.interval_graph(*ends, closed)
    elif kind == "permutation":
        order = rng.sample(range(count), count)
        shapes = sumcolor.Permutation(order, weight=weight)
        graph = colorings.permutation_graph(order)
    else:
        ends = graph_classes.random_trapezoids(rng, count, rng.randint(1, 3))
        shapes = sumcolor.Trapezoids(*ends, weight=weight, closed=closed)
        graph = colorings.trapezoid_graph(*ends, closed)
    nx.set_node_attributes(graph, dict(enumerate(weight or [])), "weight")
    return shapes, graph


each_kind = pytest.mark.parametrize("kind", ["intervals", "permutation", "trapezoids"])


@pytest.mark.parametrize("seed", range(40))
def test_tiny_graphs_are_proved_optimal(seed):
    rng = random.Random(seed)
    graph = random_graph(rng, rng.randint(0, 11))
    result = checked(graph, sumcolor.color(graph))
    assert result.cost == pytest.approx(colorings.optimum(graph), rel=1e-12)
    assert result.gap == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_the_optimum_lies_between_bound_and_cost(seed):
    rng = random.Random(seed)
    graph = disguised(rng, nx.gnp_random_graph(14, 0.6, seed=rng), rng.choice(WEIGHTS[:4]))
    result = checked(graph, sumcolor.color(graph))
    assert result.lower_bound <= colorings.optimum(graph) <= result.cost


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("family", FAMILIES)
def test_the_classes_of_the_paper_keep_its_guarantee(family, seed):
    graph = random_member(random.Random(seed), family, 40)
    result = checked(graph, sumcolor.color(graph))
    published = sumcolor.acs(graph)
    assert result.cost <= min(published.cost, sumcolor.max_is(graph).cost)
    assert result.lower_bound >= published.lower_bound
    assert result.guarantee <= published.guarantee
    assert result.cost <= result.guarantee * result.lower_bound


@each_kind
@pytest.mark.parametrize("time_limit", [None, 0, 0.02])
@pytest.mark.parametrize("count", [1, 9, 14, 150])
def test_shapes_get_a_proper_coloring_and_a_true_bound(kind, count, time_limit):
    shapes, graph = random_shapes(random.Random(f"{count} {time_limit}"), kind, count)
    result = checked(graph, sumcolor.color(shapes, time_limit=time_limit))
    if count == 9:
        assert result.lower_bound <= colorings.optimum(graph) * (1 + 1e-12)


@pytest.mark.parametrize("seed", range(30))
def test_forests_are_solved_exactly(seed):
    rng = random.Random(seed)
    graph = random_member(rng, "forest", 11)
    result = checked(graph, sumcolor.color(graph, time_limit=0))
    assert result.cost == result.lower_bound == colorings.optimum(graph)
    assert (result.guarantee, result.method) == (1, "exact (forest)")


def test_a_tree_gets_a_third_color_where_that_is_cheaper():
    double_star = nx.Graph([(0, 1), *((leaf % 2, leaf) for leaf in range(2, 8))])
    result = sumcolor.color(double_star)
    assert (result.cost, result.num_colors) == (11, 3)


def test_a_long_path_needs_no_recursion():
    assert sumcolor.color(nx.path_graph(100_000)).cost == 150_000


def test_a_graph_in_no_class_has_no_guarantee():
    graph = nx.gnp_random_graph(40, 0.5, seed=0)
    result = checked(graph, sumcolor.color(graph))
    assert (result.guarantee, result.method) == (None, "local search")


@pytest.mark.parametrize(
    "empty", [nx.Graph(), sumcolor.Intervals([], []), sumcolor.Permutation([])]
)
def test_nothing_costs_nothing(empty):
    result = sumcolor.color(empty)
    assert (result.cost, result.lower_bound, result.gap, result.num_colors) == (0, 0, 0, 0)
    assert result.colors.dtype == np.int64
