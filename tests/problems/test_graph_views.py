"""A `Graph`, a matrix, or a graph of rustworkx or igraph does what its networkx twin does."""

import pickle

import igraph
import networkx as nx
import numpy as np
import pytest
import rustworkx
from scipy import sparse

import sumcolor
from sumcolor import Graph, InputError, Jobs

# An interval graph with a repeat, a reversed repeat, a loop, and the lone node 6.
EDGES = [(0, 1), (2, 1), (0, 2), (2, 3), (4, 3), (4, 5), (0, 1), (3, 2), (5, 5)]
U, V = np.array(EDGES).T


def of_networkx():
    graph = nx.empty_graph(7)
    graph.add_edges_from(EDGES)
    return graph


def of_rustworkx(kind):
    graph = kind()
    graph.add_nodes_from([None] * 7)
    graph.add_edges_from_no_data(EDGES)
    return graph


def matrix(kind=sparse.coo_array):
    return kind(sparse.coo_array((np.ones(len(U)), (U, V)), shape=(7, 7)))


KINDS = {
    "Graph": lambda: Graph(U, V, size=7),
    "csr_array": lambda: matrix(sparse.csr_array),
    "coo_matrix": lambda: matrix(sparse.coo_matrix),
    "PyGraph": lambda: of_rustworkx(rustworkx.PyGraph),
    "PyDiGraph": lambda: of_rustworkx(rustworkx.PyDiGraph),
    "igraph": lambda: igraph.Graph(7, EDGES),
    "directed igraph": lambda: igraph.Graph(7, EDGES, directed=True),
}


def first_node(subgraph, _k):
    return [[min(subgraph)]]


def answers(graph):
    coloring, plan = sumcolor.color(graph), sumcolor.schedule(graph)
    results = [
        pickle.loads(pickle.dumps(coloring)),
        sumcolor.acs(graph, weight=range(7)),
        sumcolor.max_is(graph),
        sumcolor.max_is(graph, oracle=first_node),
        sumcolor.nicoloso(graph),
        plan,
        sumcolor.sg(pickle.loads(pickle.dumps(Jobs.from_conflicts(graph, length=range(7))))),
        sumcolor.schedule_preemptive(graph),
    ]
    return (
        [result.to_dict() for result in results],
        sumcolor.max_k_colorable(graph, 2),
        sumcolor.robust_throughput(graph, coloring),
        sumcolor.check(graph, plan).valid,
        sumcolor.check(graph, [0] * 7).faults,
        str(coloring.summary()).partition(" in ")[0],
    )


@pytest.mark.parametrize("kind", KINDS)
def test_every_call_answers_as_for_networkx(kind):
    assert answers(KINDS[kind]()) == answers(of_networkx())


def conflicts(graph):
    result = sumcolor.color(graph)
    return result.ids[np.column_stack(result._problem.core.edges())].tolist()


def transfers(graph, **options):
    plan = sumcolor.schedule(jobs := Jobs.from_edges(graph, **options))
    columns = (plan.ids, plan.source, plan.target, jobs.length)
    return list(zip(*(column.tolist() for column in columns), strict=True))


@pytest.mark.parametrize("form", ["csc", "lil", "dok", "dia", "bsr"])
def test_every_format_of_a_matrix_has_the_same_edges(form):
    given = matrix().tobsr((7, 7)) if form == "bsr" else matrix().asformat(form)
    stored = given.nnz
    assert conflicts(given) == conflicts(of_networkx())
    assert given.nnz == stored


def test_a_stored_zero_is_an_edge_as_it_is_for_scipy():
    given = sparse.csr_array(([0.0, -2.0], ([0, 2], [1, 1])), shape=(4, 4))
    assert sparse.csgraph.connected_components(given)[0] == 2
    assert conflicts(given) == [[0, 1], [1, 2]]


def test_a_matrix_must_be_square_and_within_the_limit():
    with pytest.raises(InputError, match=r"shape \(2, 3\); give a square one"):
        sumcolor.color(sparse.csr_array((2, 3)))
    with pytest.raises(InputError, match="10,000,000,000 rows; the limit is"):
        sumcolor.color(sparse.coo_array((10**10, 10**10)))


@pytest.mark.parametrize("empty", [sparse.csr_array((0, 0)), rustworkx.PyGraph(), igraph.Graph()])
def test_a_graph_may_have_no_nodes(empty):
    assert sumcolor.color(empty).cost == 0
    assert len(Jobs.from_edges(empty, length=None)) == 0


def test_the_entries_of_a_matrix_are_transfers_from_row_to_column():
    traffic = sparse.csr_array([[0, 5], [7, 0]])
    with pytest.raises(InputError, match="which is meant"):
        Jobs.from_edges(traffic)
    found = transfers(traffic, length="weight", weight=None, duplex=True)
    assert found == [(0, 0, 1, 5), (1, 1, 0, 7)]


def test_the_edges_of_a_graph_are_transfers_between_its_ids():
    graph = Graph([1, 1], [0, 0], ids=["a", "b"], weight=[3, 4])
    assert transfers(graph, length=[5, 7], duplex=True) == [(0, "b", "a", 5), (1, "b", "a", 7)]


def test_rustworkx_keeps_its_indices_and_has_attributes_in_dicts():
    graph = rustworkx.PyGraph()
    graph.add_nodes_from([{"weight": 9}, "gone", {"weight": 5, "length": 2}, 100])
    graph.add_edges_from([(0, 1, None), (3, 2, {"length": 4}), (0, 3, None)])
    graph.remove_node(1)
    assert conflicts(graph) == [[0, 3], [2, 3]]
    assert sumcolor.color(graph).cost == 9 + 5 + 2
    assert Jobs.from_conflicts(graph).length.tolist() == [1, 2, 1]
    assert transfers(graph) == [(1, 3, 2, 4), (2, 0, 3, 1)]
    with pytest.raises(InputError, match="no direction"):
        Jobs.from_edges(graph, duplex=True)


def test_a_number_on_an_edge_of_rustworkx_is_its_weight():
    graph = rustworkx.PyDiGraph()
    graph.extend_from_weighted_edge_list([(1, 0, 2.5)])
    assert transfers(graph, length="weight", weight=None, duplex=True) == [(0, 1, 0, 2.5)]


@pytest.fixture
def named():
    graph = igraph.Graph([(1, 0), (1, 2)], directed=True)
    graph.vs["name"] = ["a", "b", "c"]
    graph.vs[1]["weight"] = 5
    graph.es[1]["length"] = 3
    return graph


def test_igraph_goes_by_names_and_an_unset_attribute_has_its_default(named):
    result = sumcolor.color(named)
    assert (result.to_dict(), result.cost) == ({"a": 2, "b": 1, "c": 2}, 9)
    assert transfers(named) == [(0, "b", "a", 1), (1, "b", "c", 3)]


def test_an_oracle_sees_the_attributes_of_igraph(named):
    seen = []
    named.vs[0]["size"] = 4
    sumcolor.max_is(named, oracle=lambda graph, k: seen.append(graph) or first_node(graph, k))
    assert seen[0].nodes["a"] == {"name": "a", "weight": 1, "size": 4}
    assert seen[0].nodes["b"] == {"name": "b", "weight": 5}


def test_faults_in_igraph_name_their_vertex(named):
    named.vs[2]["weight"] = -1
    with pytest.raises(InputError, match="weight of node 'c' is -1"):
        sumcolor.color(named)
    named.vs[2]["name"] = "a"
    with pytest.raises(InputError, match="name of vertex 2 is 'a'; give each a distinct"):
        sumcolor.color(named)
