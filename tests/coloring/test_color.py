"""`color` against exhaustive optima and independent checks."""

import itertools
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


def random_graph(rng, count, weights):
    graph = nx.gnp_random_graph(count, rng.uniform(0.15, 0.9), seed=rng)
    return disguised(rng, graph, weights)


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
    graph = random_graph(rng, rng.randint(0, 11), rng.choice(WEIGHTS))
    result = checked(graph, sumcolor.color(graph))
    assert result.cost == pytest.approx(colorings.optimum(graph), rel=1e-12)
    assert result.gap == pytest.approx(0, abs=1e-12)


def linked_by_weightless_nodes(parts):
    """One component with the optimum of the parts together: the links can take any color."""
    graph = nx.disjoint_union_all(parts)
    firsts = list(itertools.accumulate(map(len, parts), initial=0))
    for at in range(1, len(parts)):
        graph.add_node(("link", at), weight=0)
        graph.add_edges_from((("link", at), node) for node in range(firsts[at - 1], firsts[at + 1]))
    return graph


@pytest.mark.parametrize("time_limit", [None, 0, 0.05])
@pytest.mark.parametrize("seed", range(10))
def test_the_optimum_lies_between_bound_and_cost(seed, time_limit):
    rng = random.Random(seed)
    parts = [random_graph(rng, 9, WEIGHTS[seed % 4]) for _ in range(3)]
    graph = linked_by_weightless_nodes(parts)
    result = checked(graph, sumcolor.color(graph, time_limit=time_limit))
    optimum = sum(map(colorings.optimum, parts))
    assert result.lower_bound <= optimum <= result.cost
    if time_limit is None:
        assert result.cost == optimum


def test_a_large_sparse_graph_comes_close_to_its_optimum():
    parts = [random_graph(random.Random(seed), 9, WEIGHTS[1]) for seed in range(10)]
    graph = linked_by_weightless_nodes(parts * 45)
    result = checked(graph, sumcolor.color(graph))
    optimum = 45 * sum(map(colorings.optimum, parts))
    assert 0.85 * optimum <= result.lower_bound <= optimum <= result.cost <= 1.01 * optimum


def test_easy_components_are_solved_beside_a_hard_one():
    rng = random.Random(0)
    hard = nx.complete_multipartite_graph(*range(1, 7))
    hard_optimum = sum(size * (7 - size) for size in range(1, 7))
    easy = [nx.petersen_graph(), nx.random_labeled_tree(11, seed=rng), nx.empty_graph(2)]
    graph = nx.disjoint_union_all([easy[0], hard, *easy[1:]])
    result = checked(graph, sumcolor.color(graph))
    assert result.lower_bound <= result.cost == hard_optimum + sum(map(colorings.optimum, easy))


def test_nodes_without_weight_take_their_lowest_free_color():
    graph = random_graph(random.Random(0), 60, (0, 0, 1))
    colors = checked(graph, sumcolor.color(graph)).to_dict()
    for node in graph:
        if graph.nodes[node]["weight"] == 0:
            assert set(range(1, colors[node])) <= {colors[other] for other in graph[node]}


@pytest.mark.parametrize(
    "graph",
    [
        nx.gnp_random_graph(70, 0.1, seed=0),
        nx.gnp_random_graph(70, 0.8, seed=0),
        nx.barabasi_albert_graph(90, 6, seed=0),
        nx.random_geometric_graph(90, 0.3, seed=0),
        nx.mycielski_graph(6),
    ],
    ids=["sparse", "dense", "hubs", "geometric", "mycielski"],
)
def test_no_greedy_strategy_of_networkx_does_better(graph):
    cost = checked(graph, sumcolor.color(graph)).cost
    for strategy in ["largest_first", "smallest_last", "independent_set", "DSATUR"]:
        assert cost <= sum(nx.greedy_color(graph, strategy).values()) + len(graph)


def test_direction_loops_and_parallel_edges_mean_nothing():
    graph = nx.gnp_random_graph(30, 0.4, seed=0)
    messy = nx.MultiDiGraph()
    messy.add_nodes_from(graph)
    messy.add_edges_from([*graph.edges, *graph.edges, (3, 3)])
    assert sumcolor.color(messy).to_dict() == sumcolor.color(graph).to_dict()


@pytest.mark.parametrize("weights", [(0,), (2**53, 1), (1e30, 1e-30), (1e-30,)])
def test_extreme_weights(weights):
    rng = random.Random(0)
    graph = random_graph(rng, 25, weights)
    checked(graph, sumcolor.color(graph))
    ends = graph_classes.random_spans(rng, 60)
    graph = colorings.interval_graph(*ends)
    weight = [rng.choice(weights) for _ in graph]
    nx.set_node_attributes(graph, dict(enumerate(weight)), "weight")
    for time_limit in (None, 0):
        checked(
            graph, sumcolor.color(sumcolor.Intervals(*ends, weight=weight), time_limit=time_limit)
        )


@pytest.mark.parametrize("seed", range(2))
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


@each_kind
@pytest.mark.parametrize("seed", range(25))
def test_the_bound_found_in_a_hurry_is_never_above_the_exact_one(kind, seed):
    rng = random.Random(seed)
    shapes, _ = random_shapes(rng, kind, rng.choice([5, 12, 60]))
    hurried = sumcolor.color(shapes, time_limit=0).lower_bound
    assert hurried <= sumcolor.acs(shapes, alphas=1).lower_bound * (1 + 1e-12)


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
    graph = nx.gnp_random_graph(80, 0.5, seed=0)
    result = checked(graph, sumcolor.color(graph))
    assert (result.guarantee, result.method) == (None, "local search")


@pytest.mark.parametrize(
    "empty", [nx.Graph(), sumcolor.Intervals([], []), sumcolor.Permutation([])]
)
def test_nothing_costs_nothing(empty):
    result = sumcolor.color(empty)
    assert (result.cost, result.lower_bound, result.gap, result.num_colors) == (0, 0, 0, 0)
    assert result.colors.dtype == np.int64
