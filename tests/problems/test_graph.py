"""`Graph`, from two columns of node numbers."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

from sumcolor import Graph, InputError, color


@pytest.mark.parametrize(("nodes", "edges"), [(1, 3), (12, 60), (1025, 3000), (5000, 60_000)])
@pytest.mark.parametrize("hub_share", [0, 0.7])
def test_direction_repeats_and_loops_are_dropped(nodes, edges, hub_share):
    rng = np.random.default_rng(0)
    u, v = rng.integers(nodes, size=(2, edges))
    u[rng.random(edges) < hub_share] = nodes - 1
    expected = np.unique(np.sort([u, v], axis=0)[:, u != v], axis=1)
    assert np.array_equal(Graph(u, v)._core.edges(), expected)


@pytest.mark.parametrize(
    "column",
    [
        list,
        pd.Series,
        pl.Series,
        lambda ends: np.array(ends, np.uint64),
        lambda ends: np.array(ends, np.int8),
        lambda ends: np.array(ends, ">i4"),
        lambda ends: np.array(ends, float),
        lambda ends: np.repeat(ends, 2)[::2],
    ],
)
def test_ends_are_any_column_of_whole_numbers(column):
    graph = Graph(column([0, 127]), column([127, 2]))
    assert (len(graph), graph.u.tolist(), graph.v.tolist()) == (128, [0, 127], [127, 2])


@pytest.mark.parametrize("options", [{"size": 4}, {"ids": iter("abcd")}, {"weight": [1] * 4}])
def test_nodes_without_edges_are_counted(options):
    assert color(Graph([0], [1], **options)).cost == 5


def test_a_graph_may_be_empty():
    assert color(Graph([], [])).cost == 0
    assert color(Graph([], [], size=3)).cost == 3


def test_its_weights_count_unless_others_are_given():
    graph = Graph([0], [1], weight=[1, 5], ids=["a", "b"])
    assert color(graph).to_dict() == {"a": 2, "b": 1}
    assert color(graph, weight=[5, 1]).to_dict() == {"a": 1, "b": 2}
    assert color(graph, weight=None).cost == 3


def test_it_keeps_a_copy_and_survives_pickling():
    u = np.array([0, 1], np.int32)
    graph = Graph(u, [1, 2], weight=[1, 3, 1], ids=["a", "b", "c"])
    u[:] = 2
    for twin in (graph, pickle.loads(pickle.dumps(graph))):
        assert twin.u.tolist() == [0, 1]
        assert not twin.u.flags.writeable
        assert color(twin).to_dict() == {"a": 2, "b": 1, "c": 2}


@pytest.mark.parametrize(
    ("u", "v", "options", "message"),
    [
        ([0, -1], [1, 1], {}, r"u\[1\] is -1; nodes are numbered from 0"),
        ([0], [1.5], {}, r"v\[0\] is 1.5; give a node's number"),
        ([0], [np.nan], {}, r"v\[0\] is nan"),
        ([0], [None], {}, r"v\[0\] is None"),
        (["a"], ["b"], {}, "u has names such as 'a'; number the nodes"),
        ([0], [150_000_000], {}, r"v\[0\] is 150000000; most nodes would have no edge"),
        ([0], [2**32 + 1], {"size": 2}, "the graph has 2 nodes"),
        ([0], np.array([2**64 - 1], np.uint64), {}, "most nodes would have no edge"),
        ([0], [2**70], {}, "overflow"),
        ([0], [1e300], {}, "most nodes would have no edge"),
        ([2], [1], {"ids": ["a", "b"]}, r"u\[0\] is 2; the graph has 2 nodes"),
        ([0, 1], [1], {}, "v has 1 values for 2 edges"),
        ([[0, 1]], [[1, 2]], {}, "u has shape"),
        ([0], [1], {"size": 10**10}, "size is 10000000000"),
        ([0], [1], {"size": 2, "weight": [1]}, "weight has 1 values for 2"),
        ([0], [1], {"ids": ["a", "a"]}, "a duplicate"),
    ],
)
def test_bad_input_is_named(u, v, options, message):
    with pytest.raises(InputError, match=message):
        Graph(u, v, **options)


@pytest.mark.parametrize(
    ("ids", "complaint"),
    [({0: "a", 1: "b"}, "ids is a dict"), (np.ma.array([5, 6], mask=[0, 1]), r"ids\[1\].*masked")],
)
def test_ids_that_would_be_misread_are_refused(ids, complaint):
    with pytest.raises(InputError, match=complaint):
        Graph([0], [1], ids=ids)


def test_a_series_by_name_must_be_in_the_order_of_the_nodes():
    graph, weight = Graph([0], [1], ids=["a", "b"]), pd.Series({"b": 9, "a": 1})
    with pytest.raises(InputError, match="weight is indexed by the nodes in another order"):
        color(graph, weight=weight)
    assert color(graph, weight=weight[graph.ids]).to_dict() == {"a": 2, "b": 1}
