import networkx as nx
import pytest

import sumcolor
from reference import colorings


def greedy(subgraph, k):
    colors = nx.greedy_color(subgraph)
    return [{node for node in subgraph if colors[node] == color} for color in range(k)]


@pytest.fixture
def graph():
    """It is in no class."""
    graph = nx.relabel_nodes(nx.gnp_random_graph(50, 0.5, seed=0), lambda node: (node, "x"))
    nx.set_node_attributes(graph, {node: node[0] % 5 for node in graph}, "weight")
    return graph


@pytest.mark.parametrize("solver", [sumcolor.acs, sumcolor.max_is])
def test_any_graph_is_colored_and_nothing_is_claimed(solver, graph):
    result = solver(graph, oracle=greedy)
    colorings.assert_proper(graph, result.to_dict())
    assert result.cost == colorings.cost_of(graph, result.to_dict())
    assert result.lower_bound == colorings.weight_of(graph, graph)
    assert result.guarantee is None


def test_a_poor_oracle_does_not_raise_the_bound():
    result = sumcolor.acs(nx.empty_graph(6), oracle=lambda subgraph, k: [[min(subgraph)]])
    assert (result.cost, result.lower_bound) == (21, 6)


def test_it_is_asked_for_the_rounds_of_figure_3_on_what_is_left():
    calls = []

    def recording(subgraph, k):
        calls.append((len(subgraph), subgraph.number_of_edges(), k))
        return greedy(subgraph, k)

    sumcolor.acs(nx.complete_graph(20), q=2, alphas=[0.6], oracle=recording)
    assert calls == [(20, 190, 1), (19, 171, 3), (16, 120, 6), (10, 45, 10)]


@pytest.mark.parametrize("alphas", [4, "all"])
def test_more_alphas_are_no_worse(graph, alphas):
    single = sumcolor.acs(graph, alphas=[0], oracle=greedy)
    assert sumcolor.acs(graph, alphas=alphas, oracle=greedy).cost <= single.cost


def test_it_sees_attributes_and_may_change_its_copy():
    graph = nx.Graph([("a", "b")])
    graph.nodes["a"].update(size=3, kind="disk")
    seen = []

    def destructive(subgraph, k):
        seen.append({node: dict(record) for node, record in subgraph.nodes(data=True)})
        classes = greedy(subgraph, k)
        for _, record in subgraph.nodes(data=True):
            record.clear()
        subgraph.clear()
        return classes

    sumcolor.max_is(graph, weight="size", oracle=destructive)
    assert seen == [{"a": {"size": 3, "kind": "disk"}, "b": {"size": 1}}, {"b": {"size": 1}}]
    assert dict(graph.nodes(data=True)) == {"a": {"size": 3, "kind": "disk"}, "b": {}}


def test_shapes_reach_it_as_a_weighted_graph():
    intervals = sumcolor.Intervals([0, 1, 4], [9, 4, 6], weight=[5, 2, 2], ids=list("abc"))
    result = sumcolor.max_is(intervals, oracle=sumcolor.max_k_colorable)
    assert result.to_dict() == {"a": 1, "b": 2, "c": 2}


def test_it_is_not_called_without_items():
    assert sumcolor.acs(nx.Graph(), oracle=lambda subgraph, k: 1 / 0).cost == 0


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ([], "colored nothing"),
        ([[]], "colored nothing"),
        ([[0], [2]], "2 classes for k = 1"),
        ([[0, 1]], "neighbors 0 and 1 in one class"),
        ([[0, 0]], "node 0 twice"),
        ([[7]], "7, which is not a node"),
        ([[[0]]], r"\[0\], which is not a node"),
        ([[0]], "0, which is not a node of the subgraph"),
        ([0, 2], "0 as a class"),
        ({0: 1}, "returned a dict"),
        (None, "returned a NoneType"),
    ],
)
def test_a_wrong_answer_is_named(answer, message):
    with pytest.raises(sumcolor.InputError, match=message):
        sumcolor.max_is(nx.path_graph(3), oracle=lambda subgraph, k: answer)


def test_it_must_be_a_function():
    with pytest.raises(sumcolor.InputError, match="oracle is 'greedy'"):
        sumcolor.acs(nx.path_graph(3), oracle="greedy")


def test_its_own_errors_pass_through():
    with pytest.raises(ZeroDivisionError):
        sumcolor.acs(nx.path_graph(3), oracle=lambda subgraph, k: 1 / 0)


@pytest.mark.parametrize(("calls", "has_result"), [(0, False), (6, True)])
def test_ctrl_c_in_it_gives_the_best_run_so_far(graph, calls, has_result):
    allowance = iter(range(calls))

    def interrupted(subgraph, k):
        if next(allowance, None) is None:
            raise KeyboardInterrupt
        return greedy(subgraph, k)

    with pytest.raises(sumcolor.Interrupted) as caught:
        sumcolor.acs(graph, oracle=interrupted)
    assert (caught.value.result is not None) == has_result
    if has_result:
        colorings.assert_proper(graph, caught.value.result.to_dict())
