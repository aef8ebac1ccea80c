"""How a networkx graph becomes conflicts and weights."""

import copy
import math
import pickle
import random

import networkx as nx
import numpy as np
import pytest

import sumcolor
from reference.graph_classes import disguised
from sumcolor._problems.graphs import conflict_graph


def assert_converted(graph):
    problem = conflict_graph(graph)
    ids = problem.ids.tolist()
    assert [(type(node), node) for node in ids] == [(type(node), node) for node in graph]
    expected = {frozenset((u, v)) for u, v in graph.edges() if u != v}
    for core in (problem.core, pickle.loads(pickle.dumps(problem.core))):
        found = [frozenset((ids[u], ids[v])) for u, v in zip(*core.edges(), strict=True)]
        assert (len(found), set(found)) == (len(expected), expected)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_direction_parallel_edges_and_loops_mean_nothing(kind):
    rng = random.Random(0)
    graph = kind((rng.randrange(12), rng.randrange(12)) for _ in range(60))
    assert nx.number_of_selfloops(graph) > 0
    assert_converted(graph)


@pytest.mark.parametrize(
    "nodes",
    [
        [1, "1", (1,), 1.5, frozenset([1])],
        [-1, -2, 0, 10**6, 2**70],
        [(0, 0), (0, 1), (1, 0)],
        list(np.arange(4)),
        [True, 2, 0],
    ],
)
def test_any_hashable_is_a_node(nodes):
    assert_converted(nx.cycle_graph(nodes))


def test_a_neighbor_may_be_another_object_that_equals_the_node():
    graph = nx.empty_graph([1, 2.0, "long name", (3, 4)])
    graph.add_edges_from([(1.0, 2), (np.int64(1), " ".join(["long", "name"])), (True, (3.0, 4))])
    assert len(graph) == 4
    assert_converted(graph)


def test_views_are_read_as_they_appear():
    graph = disguised(random.Random(0), nx.gnp_random_graph(30, 0.3, seed=0))
    assert_converted(graph.subgraph(list(graph)[:12]))
    assert_converted(graph.edge_subgraph(list(graph.edges)[:20]))
    assert_converted(graph.to_directed(as_view=True))
    assert_converted(nx.DiGraph(list(graph.edges)).to_undirected(as_view=True))


@pytest.fixture
def pair():
    graph = nx.Graph([("a", "b")])
    graph.nodes["a"]["weight"] = 3
    graph.nodes["b"]["size"] = 2.5
    graph.edges["a", "b"]["weight"] = 100
    return graph


@pytest.mark.parametrize(
    ("options", "cost"),
    [({}, 5), ({"weight": "size"}, 4.5), ({"weight": None}, 3), ({"weight": [10, 20]}, 40)],
)
def test_weights_come_from_an_attribute_or_a_column(pair, options, cost):
    before = copy.deepcopy(pair)
    result = sumcolor.acs(pair, **options)
    assert (type(result.cost), result.cost) == (type(cost), cost)
    assert nx.utils.graphs_equal(pair, before)


@pytest.mark.parametrize("value", [-1, math.nan, math.inf, "heavy", None])
def test_a_bad_attribute_names_its_node(pair, value):
    pair.nodes["b"]["size"] = value
    with pytest.raises(sumcolor.InputError, match=f"size of node 'b' is {value!r}"):
        sumcolor.acs(pair, weight="size")


@pytest.mark.parametrize(
    ("weight", "message"),
    [
        ("sise", "'sise', but no node has that attribute"),
        ([1], "1 values for 2 items"),
        ([1, -2], "weight of node 'b' is -2"),
        ({"a": 1, "b": 2}, "weight is a dict"),
        (2, "weight is a single int"),
    ],
)
def test_a_bad_weight_argument_is_named(pair, weight, message):
    with pytest.raises(sumcolor.InputError, match=message):
        sumcolor.acs(pair, weight=weight)


@pytest.mark.parametrize("graph", [None, [(0, 1)], {0: [1]}, np.eye(2), "graph.col"])
def test_anything_else_is_told_what_a_graph_is(graph):
    with pytest.raises(sumcolor.InputError, match=r"give Intervals, .* a Graph, .* networkx"):
        sumcolor.acs(graph)
