"""What `color` proves beyond the sizes that exhaustive search can check."""

import random

import networkx as nx
import numpy as np
import pytest

import sumcolor
from reference import colorings
from reference.graph_classes import disguised


@pytest.mark.parametrize("weights", [None, range(11), (0.1, 0.37, 2.5)])
@pytest.mark.parametrize("density", [0.1, 0.3, 0.6, 0.9])
def test_graphs_of_36_nodes_are_proved_optimal(density, weights):
    rng = random.Random(0)
    graph = disguised(rng, nx.gnp_random_graph(36, density, seed=rng), weights)
    result = sumcolor.color(graph)
    colorings.assert_proper(graph, result.to_dict())
    assert result.lower_bound == pytest.approx(result.cost, rel=1e-12)


# The sums are those of Jin, Hamiez and Hao's review (2017).
@pytest.mark.parametrize(("order", "optimum"), [(5, 45), (6, 93)])
def test_mycielski_graphs_are_proved_though_they_have_no_triangle(order, optimum):
    result = sumcolor.color(nx.mycielski_graph(order), time_limit=3600)
    assert result.cost == result.lower_bound == optimum


def test_small_components_are_solved_one_by_one():
    parts = [nx.gnp_random_graph(count, 0.4, seed=count) for count in (5, 18, 25, 30, 42)]
    result = sumcolor.color(nx.disjoint_union_all(parts))
    assert result.cost == result.lower_bound == sum(sumcolor.color(part).cost for part in parts)


def test_a_dense_graph_is_bounded_by_its_largest_independent_set():
    graph = nx.gnp_random_graph(300, 0.9, seed=0)
    largest = max(map(len, nx.find_cliques(nx.complement(graph))))
    assert sumcolor.color(graph).lower_bound >= sum(1 + at // largest for at in range(300))


def test_weighted_intervals_end_nearer_than_the_published_bound_allows():
    rng = np.random.default_rng(0)
    start, length = rng.uniform(0, 50, 300), rng.lognormal(0, 1, 300)
    intervals = sumcolor.Intervals(start, start + length, weight=rng.integers(1, 11, 300))
    result = sumcolor.color(intervals)
    assert 0 <= result.gap <= 0.002 < result.cost / sumcolor.acs(intervals).lower_bound - 1


@pytest.mark.parametrize("threads", [1, 2])
def test_a_proof_by_one_thread_ends_the_search_of_the_other(threads):
    rng = np.random.default_rng(4)
    start, length = rng.uniform(0, 15, 250), rng.lognormal(0, 1, 250)
    intervals = sumcolor.Intervals(start, start + length, weight=rng.integers(1, 11, 250))
    assert not sumcolor.color(intervals).optimal
    assert sumcolor.color(intervals, time_limit=10**6, threads=threads).optimal


def test_jobs_of_one_length_get_the_proof_of_their_coloring():
    graph = nx.gnp_random_graph(30, 0.5, seed=0)
    plan = sumcolor.schedule(sumcolor.Jobs.from_conflicts(graph, length=[3] * 30))
    assert plan.cost == plan.lower_bound == 3 * sumcolor.color(graph).cost
