"""What `Jobs` takes and what it refuses."""

import pickle
from collections import defaultdict

import networkx as nx
import numpy as np
import pytest

import sumcolor
from sumcolor import InputError, Jobs


def two_transfers(**changes):
    return Jobs.from_transfers(
        **{"source": ["a", "b"], "target": ["b", "c"], "length": [1, 2]} | changes
    )


def starts(jobs):
    return sorted(sumcolor.schedule(jobs).start.tolist())


def waits(jobs):
    return list(zip(jobs._dependencies.later(), jobs._dependencies.earlier, strict=True))


def transfers(**options):
    return Jobs.from_transfers(list("aab"), list("bcc"), [12, 6, 0], **options)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"length": [1, float("nan")]}, r"length\[1\] is nan"),
        ({"length": [float("inf"), 1]}, r"length\[0\] is inf"),
        ({"length": [1, -2]}, r"length\[1\] is -2"),
        ({"length": [1, "2"]}, r"length\[1\] is '2'"),
        ({"length": [1, None]}, r"length\[1\] is None"),
        ({"length": [1, 2, 3]}, "length has 3 values for 2"),
        ({"length": [[1, 2]]}, "length has shape"),
        ({"length": [2**62, 2**62]}, r"overflow.*length\[1\]"),
        ({"length": [1, 2**70]}, r"length\[1\].*overflow"),
        ({"length": np.array([1, 2**63], np.uint64)}, r"length\[1\].*overflow"),
        ({"length": [1.0, 1e300]}, r"length\[1\].*overflow"),
        ({"length": range(10**12)}, "length has"),
        ({"release": [0, 2**63 - 1]}, r"overflow.*release\[1\]"),
        ({"release": [0, -1]}, r"release\[1\] is -1"),
        ({"weight": [-1, 1]}, r"weight\[0\] is -1"),
        ({"weight": [1, float("nan")]}, r"weight\[1\] is nan"),
        ({"target": ["b"]}, "target has 1 values for 2"),
        ({"source": "ab"}, "source: a str is not a column"),
        ({"source": ["a", {"b": 1}]}, r"source\[1\].*not hashable"),
        ({"target": ["a", float("nan")]}, r"target\[1\] is nan"),
        ({"ids": ["x", "x"]}, r"ids\[1\] is 'x', a duplicate"),
        ({"slots": 0}, "slots is 0; give a whole number of at least 1"),
        ({"slots": 1.5}, "slots is 1.5"),
        ({"slots": {"a": 0}}, r"slots\['a'\] is 0"),
        ({"slots": defaultdict(int)}, "default of slots is 0"),
        ({"max_parallel": 0}, "max_parallel is 0"),
        ({"duplex": "yes"}, "duplex is 'yes'"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        two_transfers(**changes)


def test_a_bare_string_is_not_a_collection_of_resources():
    with pytest.raises(InputError, match=r"resources\[1\] is 'disk'.*\['disk'\]"):
        Jobs([["disk"], "disk"], [1, 1])


def test_more_jobs_than_the_limit_are_refused_before_they_are_copied():
    node = np.broadcast_to(0, 10**11)
    with pytest.raises(InputError, match="the limit is 200,000,000"):
        Jobs.from_transfers(node, node, node)


def test_labels_are_never_coerced():
    assert starts(Jobs([[1], ["1"], [(1, "1")]], [2, 2, 2])) == [0, 0, 0]
    assert starts(Jobs.from_transfers([(0, 1), 0], [1, (0, 1)], [2, 2])) == [0, 2]
    plan = sumcolor.schedule(Jobs([[], [], []], [1, 1, 1], ids=[1, "1", (1, 2)]))
    assert list(plan.to_dict()) == [1, "1", (1, 2)]


def test_a_transfer_within_a_node_holds_it_once():
    assert starts(Jobs.from_transfers([0, 0], [0, 0], [3, 3], slots=2)) == [0, 0]
    assert starts(Jobs.from_transfers([0, 0], [0, 0], [3, 3])) == [0, 3]


def test_integers_stay_exact_and_floats_give_floats():
    exact = sumcolor.schedule(Jobs([[0], [0]], [2**60 + 1, 2**60], weight=[2**50, 2**50]))
    assert exact.cost == exact.lower_bound == 2**50 * (3 * 2**60 + 1)
    assert sumcolor.schedule(two_transfers(release=[0, 0.5])).start.dtype == np.float64


def test_edges_are_transfers_and_parallel_ones_stay_apart():
    graph = nx.MultiGraph([("a", "b", {"length": 4}), ("a", "b", {})])
    plan = sumcolor.schedule(Jobs.from_edges(graph))
    assert plan.to_dict() == {("a", "b", 0): (1, 5), ("a", "b", 1): (0, 1)}


def test_a_weight_without_a_length_on_edges_asks_which_is_meant():
    graph = nx.Graph([(0, 1, {"weight": 5})])
    with pytest.raises(InputError, match='length="weight", weight=None'):
        Jobs.from_edges(graph)
    assert sumcolor.schedule(Jobs.from_edges(graph, length="weight", weight=None)).makespan == 5
    assert sumcolor.schedule(Jobs.from_edges(graph, length=None)).makespan == 1


def test_mistakes_in_a_graph_name_the_edge_or_the_attribute():
    graph = nx.Graph([("a", "b", {"size": -1})])
    with pytest.raises(InputError, match=r"size of edge \('a', 'b'\) is -1"):
        Jobs.from_edges(graph, length="size")
    with pytest.raises(InputError, match="no edge has that attribute"):
        Jobs.from_edges(graph, length="szie")
    with pytest.raises(InputError, match="szie"):
        Jobs.from_conflicts(graph, length="szie")
    with pytest.raises(InputError, match="give a DiGraph"):
        Jobs.from_edges(graph, duplex=True)


def test_direction_loops_and_parallel_edges_mean_nothing_in_a_conflict_graph():
    graph = nx.MultiDiGraph([(0, 1), (1, 0), (0, 1), (2, 2)])
    graph.nodes[1]["length"] = 4
    assert sumcolor.schedule(graph).to_dict() == {0: (0, 1), 1: (1, 5), 2: (0, 1)}


def test_a_dict_is_not_read_as_its_keys():
    with pytest.raises(InputError, match="source is a dict"):
        Jobs.from_transfers({0: "a", 1: "a"}, ["b", "c"], [1, 1])
    with pytest.raises(InputError, match="resources is a dict"):
        Jobs({(0, 1): ["disk"], (2, 3): ["disk"]}, [1, 1])


@pytest.mark.parametrize(("library", "options"), [("pandas", {"dtype": "string"}), ("polars", {})])
def test_an_empty_cell_in_a_series_is_not_a_node(library, options):
    target = pytest.importorskip(library).Series(["b", None], **options)
    with pytest.raises(InputError, match=r"target\[1\] is .*give a name"):
        Jobs.from_transfers(["a", "a"], target, [1, 1])


def test_graphs_give_groups_and_waits_as_attributes():
    moves = nx.Graph([("a", "b", {"topic": "t"}), ("b", "c", {"needs": [("a", "b")]})])
    jobs = Jobs.from_edges(moves, group="topic", after="needs")
    assert (waits(jobs), jobs._groups.count) == ([(1, 0)], 2)
    graph = nx.Graph()
    graph.add_nodes_from([("x", {"after": ["y"]}), "y"])
    assert waits(Jobs.from_conflicts(graph, after="after")) == [(0, 1)]
    with pytest.raises(InputError, match="no node has that attribute"):
        Jobs.from_conflicts(graph, group="group")


def test_a_pickle_keeps_every_feature():
    jobs = transfers(bandwidth=2, duplex=True, group=list("ppq"), after=[[1], [], []])
    plan = sumcolor.schedule(jobs, finish_by="earliest")
    stored = pickle.loads(pickle.dumps(plan))
    assert (stored.group_finish, stored.makespan_bound) == (plan.group_finish, plan.makespan_bound)
    assert sumcolor.schedule(stored._problem, finish_by="earliest").to_dict() == plan.to_dict()


@pytest.mark.parametrize("finish_by", ["soon", -1, np.nan, True, [1]])
def test_finish_by_is_a_time_or_earliest(finish_by):
    with pytest.raises(InputError, match=r"give a time of 0 or more, .* or the word earliest"):
        sumcolor.schedule(transfers(), finish_by=finish_by)


def test_an_integer_finish_by_beyond_all_floats_of_whole_numbers_is_no_limit():
    assert sumcolor.schedule(transfers(), finish_by=10**30).cost == 24


@pytest.mark.parametrize("solver", [sumcolor.sg, sumcolor.schedule_preemptive])
@pytest.mark.parametrize(
    ("name", "value"), [("bandwidth", 1), ("group", [1, 1, 2]), ("after", [[], [0], []])]
)
def test_the_published_algorithms_refuse_a_feature_by_name(solver, name, value):
    with pytest.raises(InputError, match=f"{solver.__name__} cannot honour {name}"):
        solver(transfers(**{name: value}))
