"""The targets for what `color` proves, with CP-SAT beside it. Each docstring states one."""

import itertools

import networkx as nx
import numpy as np
import pytest

import graphs
import sumcolor
from cpsat import WORKERS

DENSITIES = [0.1, 0.2, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95]


def random_graph(count, density, weighted, seed=0):
    graph = nx.gnp_random_graph(count, density, seed=seed)
    weights = np.random.default_rng(seed).integers(1, 11 if weighted else 2, count)
    nx.set_node_attributes(graph, dict(enumerate(weights.tolist())), "weight")
    return graph


def cpsat_bracket(graph, time_limit):
    """CP-SAT's bound and cost, with a variable for each node and color, and rules for cliques."""
    cp_model = pytest.importorskip("ortools.sat.python.cp_model")
    model = cp_model.CpModel()
    # Some optimal coloring gives each node its lowest free color.
    has = {node: [model.new_bool_var("") for _ in range(graph.degree(node) + 1)] for node in graph}
    for choices in has.values():
        model.add_exactly_one(choices)
    uncovered = graph.copy()
    for u, v in graph.edges:
        if uncovered.has_edge(u, v):
            clique = [u, v]
            for other in nx.common_neighbors(graph, u, v):
                clique += [other] * all(graph.has_edge(other, member) for member in clique)
            uncovered.remove_edges_from(itertools.combinations(clique, 2))
            for holders in itertools.zip_longest(*(has[node] for node in clique)):
                model.add_at_most_one(holder for holder in holders if holder is not None)
    model.minimize(
        sum(
            weight * color * chosen
            for node, weight in graph.nodes(data="weight")
            for color, chosen in enumerate(has[node], 1)
        )
    )
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = time_limit
    solver.parameters.num_workers = WORKERS
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return 0, float("inf")
    return round(solver.best_objective_bound), round(solver.objective_value)


@pytest.mark.parametrize("weighted", [False, True])
def test_36_nodes_at_default_effort(weighted, measure, figures, size, seconds):
    """All proved, each in 0.2 s."""
    cases = itertools.product(DENSITIES, range(size(25, 1)))
    inputs = [random_graph(size(36, 16), density, weighted, seed) for density, seed in cases]
    runs = measure(
        lambda: [seconds(lambda g=graph: sumcolor.color(g), rounds=1) for graph in inputs], rounds=1
    )
    figures.update(graphs=len(runs), slowest_seconds=max(took for took, _ in runs))
    assert all(result.gap == 0 for _, result in runs)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("count", [20, 50])
def test_beside_cpsat(count, weighted, measure, figures, size):
    """In 5 s, more proved than by CP-SAT. Neither's bound is above the other's cost."""
    densities, limit = size([0.1, 0.3, 0.5, 0.7, 0.9], [0.3]), size(5, 0.2)
    inputs = [random_graph(size(count, count // 4), density, weighted) for density in densities]
    ours = measure(lambda: [sumcolor.color(graph, time_limit=limit) for graph in inputs], rounds=1)
    theirs = [cpsat_bracket(graph, limit) for graph in inputs]
    figures["proved"] = f"{sum(result.gap == 0 for result in ours)}/{len(ours)}"
    figures["cpsat_proved"] = sum(bound == cost for bound, cost in theirs)
    for result, (bound, cost) in zip(ours, theirs, strict=True):
        assert result.lower_bound <= cost
        assert bound <= result.cost


@pytest.mark.parametrize("depth", [10, 50])
@pytest.mark.parametrize("count", [200, 700, 2000])
def test_weighted_intervals(count, depth, measure, figures, size):
    """In 2 s, a gap of at most 0.3%."""
    intervals = graphs.intervals(size(count, count // 10), depth, weighted=True)
    measure(lambda: sumcolor.color(intervals, time_limit=size(2, 0.05)), rounds=1)
    figures["default_gap"] = sumcolor.color(intervals).gap
