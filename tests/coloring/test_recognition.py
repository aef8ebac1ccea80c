import random

import networkx as nx
import pytest

import sumcolor
from reference import colorings, graph_classes
from reference.graph_classes import FAMILIES, disguised
from sumcolor._core.coloring import classify
from sumcolor._core.run import SolverCall
from sumcolor._problems.graphs import conflict_graph

DEFINITIONS = {
    "interval": graph_classes.is_interval,
    "bipartite": nx.is_bipartite,
    "comparability": graph_classes.is_comparability,
    "co-comparability": graph_classes.is_co_comparability,
}


def found_as(graph, only):
    found = classify(SolverCall(None, 0, 1, None), conflict_graph(graph).core, None, only)
    return found and found.name


@pytest.mark.parametrize("name", DEFINITIONS)
def test_agrees_with_the_definition_on_the_atlas(name):
    rng = random.Random(name)
    for graph in nx.graph_atlas_g():
        is_member = DEFINITIONS[name](graph)
        for labelled in (graph, disguised(rng, graph)):
            assert (found_as(labelled, name) is not None) == is_member, graph.name


def test_finds_the_true_treewidth_on_the_atlas():
    for graph in nx.graph_atlas_g():
        name = found_as(graph, "partial k-tree")
        width = 1 if name == "forest" else int(name.removeprefix("partial ").removesuffix("-tree"))
        # An order by least degree is kept as soon as it is narrow enough, and may be one over.
        assert 0 <= width - max(graph_classes.treewidth(graph), 1) <= 1, graph.name


@pytest.mark.parametrize("family", [name for name in FAMILIES if name != "mixture"])
def test_finds_larger_members(family):
    rng = random.Random(family)
    for _ in range(25):
        graph = graph_classes.random_member(rng, family, rng.randint(10, 90))
        assert found_as(graph, FAMILIES[family][1]) is not None


def with_modules(rng, generate):
    """Each node of a member is replaced by another member, which keeps the orientable classes."""
    outer = generate(rng, rng.randint(3, 6))
    inner = {node: generate(rng, rng.randint(1, 5)) for node in outer}
    graph = nx.Graph()
    for node, part in inner.items():
        graph.add_nodes_from((node, v) for v in part)
        graph.add_edges_from(((node, u), (node, v)) for u, v in part.edges)
    for a, b in outer.edges:
        graph.add_edges_from(((a, u), (b, v)) for u in inner[a] for v in inner[b])
    return nx.convert_node_labels_to_integers(graph)


@pytest.mark.parametrize("name", ["interval", "comparability", "co-comparability"])
def test_agrees_with_the_definition_near_the_border_of_the_class(name):
    rng = random.Random(name)
    generate = FAMILIES[name][0]
    verdicts = set()
    for _ in range(150):
        graph = with_modules(rng, generate) if rng.random() < 0.5 else generate(rng, 14)
        for _ in range(rng.randrange(3)):
            u, v = rng.sample(list(graph), 2)
            (graph.remove_edge if graph.has_edge(u, v) else graph.add_edge)(u, v)
        is_member = DEFINITIONS[name](graph)
        assert (found_as(disguised(rng, graph), name) is not None) == is_member
        verdicts.add(is_member)
    assert verdicts == {True, False}


@pytest.mark.parametrize("k", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("kept", [1, 0.8, 0.6])
def test_finds_large_partial_k_trees(k, kept):
    rng = random.Random(k)
    graph = disguised(rng, graph_classes.random_partial_k_tree(rng, 1500, k, kept))
    assert found_as(graph, "partial k-tree") is not None


def full_join(graph, clique):
    return nx.full_join(graph, nx.complete_graph(clique), rename=("a", "b"))


@pytest.mark.parametrize(
    ("graph", "name"),
    [
        (nx.path_graph(9), "interval"),
        (nx.complete_graph(30), "interval"),
        (nx.balanced_tree(2, 4), "forest"),
        (nx.hypercube_graph(6), "bipartite"),
        (nx.cycle_graph(9), "partial 2-tree"),
        (nx.wheel_graph(20), "partial 3-tree"),
        (full_join(nx.cycle_graph(6), 9), "comparability"),
        (nx.complement(nx.cycle_graph(20)), "co-comparability"),
        (full_join(nx.cycle_graph(5), 4), "partial 6-tree"),
        (sumcolor.Intervals([0], [1]), "interval"),
        (sumcolor.Permutation([1, 0]), "permutation"),
        (sumcolor.Trapezoids([[0, 0]], [[1, 1]]), "trapezoid"),
    ],
)
def test_method_names_the_class(graph, name):
    assert sumcolor.acs(graph).method == f"ACS ({name})"


def test_components_of_different_classes_work_together():
    rng = random.Random(0)
    parts = [
        nx.complete_graph(12),
        nx.convert_node_labels_to_integers(nx.hypercube_graph(6)),
        nx.cycle_graph(7),
        nx.wheel_graph(8),
        nx.convert_node_labels_to_integers(full_join(nx.cycle_graph(6), 9)),
        nx.complement(nx.cycle_graph(20)),
        nx.empty_graph(3),
    ]
    graph = disguised(rng, nx.disjoint_union_all(parts), range(50))
    result = sumcolor.acs(graph)
    colorings.assert_proper(graph, result.to_dict())
    classes = "interval, bipartite, partial 3-tree, comparability, co-comparability"
    assert result.method == f"ACS ({classes})"
    alone = [sumcolor.acs(graph.subgraph(nodes)) for nodes in nx.connected_components(graph)]
    assert result.lower_bound == sum(part.lower_bound for part in alone)
    assert result.cost <= result.guarantee * result.lower_bound


@pytest.mark.parametrize("solver", [sumcolor.acs, sumcolor.max_is])
def test_a_graph_in_no_class_is_told_what_was_tried_and_what_to_do(solver):
    graph = nx.disjoint_union(nx.path_graph(500), nx.gnp_random_graph(60, 0.4, seed=0))
    with pytest.raises(sumcolor.InputError, match=r"interval.*co-comparability.*`color`.*oracle="):
        solver(graph)


def caterpillar_with_long_legs(count):
    graph = nx.path_graph(count)
    graph.add_edges_from((node, (node, 1)) for node in range(count))
    graph.add_edges_from(((node, 1), (node, 2)) for node in range(count))
    return graph


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda: nx.path_graph(100_000), "interval"),
        (lambda: caterpillar_with_long_legs(30_000), "forest"),
        (lambda: nx.cycle_graph(100_000), "bipartite"),
        (lambda: nx.cycle_graph(100_001), "partial 2-tree"),
    ],
)
def test_long_paths_and_deep_trees_do_not_overflow_the_stack(make, name):
    graph = make()
    result = sumcolor.acs(graph, weight=[1 + at % 3 for at in range(len(graph))])
    colorings.assert_proper(graph, result.to_dict())
    assert result.method == f"ACS ({name})"


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda rng: graph_classes.random_permutation(rng, 320), "comparability"),
        (lambda rng: graph_classes.random_trapezoid(rng, 300), "co-comparability"),
        (lambda rng: graph_classes.random_partial_k_tree(rng, 7000, 4), "partial k-tree"),
        (lambda _: nx.star_graph(25_000), "interval"),
    ],
)
def test_a_graph_so_large_that_a_piece_is_tested_first_is_still_tested_whole(make, name):
    rng = random.Random(name)
    graph = make(rng)
    assert graph.number_of_edges() > 20_000
    assert found_as(graph, name) is not None

    flaw = nx.relabel_nodes(nx.gnp_random_graph(40, 0.5, seed=0), str)
    graph.update(flaw)
    nx.add_path(graph, [len(graph) - 41, *(("link", at) for at in range(5)), "0"])
    assert found_as(graph, name) is None
