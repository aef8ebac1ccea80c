"""Section 2 of Halldórsson, Kortsarz and Shachnai (2003), against exhaustive search."""

import itertools
import math
import random
from dataclasses import dataclass
from functools import cache

import networkx as nx
import pytest

import sumcolor
from reference import colorings, graph_classes
from reference.graph_classes import FAMILIES

BEST_Q = 3.591121476668622
every_family = pytest.mark.parametrize("family", FAMILIES)


@dataclass
class Solved:
    graph: nx.Graph
    optimum: int
    profile: list

    @property
    def chromatic_number(self):
        return len(self.profile) - 1

    def checked(self, result):
        colors = result.to_dict()
        colorings.assert_proper(self.graph, colors)
        assert result.cost == colorings.cost_of(self.graph, colors)
        assert result.lower_bound <= self.optimum <= result.cost
        return result

    def run(self, q, alpha):
        return self.checked(sumcolor.acs(self.graph, q=q, alphas=[alpha], threads=1))

    def runs(self, q):
        """Each different run, with the share of all α that give it."""
        crossings = {math.log(size, q) % 1 for size in range(1, self.chromatic_number + 1)}
        ranges = itertools.pairwise([*sorted(crossings), 1])
        return [(high - low, self.run(q, (low + high) / 2)) for low, high in ranges]

    def throughput(self, result):
        return colorings.robust_throughput(self.graph, result.to_dict(), self.profile)


def solved(graph):
    return Solved(graph, colorings.optimum(graph), colorings.kc_profile(graph))


@cache
def members(family):
    rng = random.Random(family)
    return [solved(graph_classes.random_member(rng, family, rng.randint(4, 9))) for _ in range(15)]


def mean(runs, measure):
    return sum(share * measure(result) for share, result in runs)


@every_family
def test_theorem_2_1_the_sum_at_alpha_0(family):
    for case, q in itertools.product(members(family), [1.5, 2, 1 + math.sqrt(2), 3]):
        assert case.run(q, 0).cost <= q * (1 / (q - 1) + 1 / 2) * case.optimum


@every_family
def test_theorem_2_2_the_mean_sum_is_within_1_796(family):
    for case in members(family):
        assert mean(case.runs(BEST_Q), lambda run: run.cost) <= 1.796 * case.optimum


@every_family
def test_theorem_2_2_any_grid_is_within_its_guarantee_of_the_bound(family):
    for case, grid in itertools.product(members(family), [1, 16, "all"]):
        result = case.checked(sumcolor.acs(case.graph, alphas=grid, threads=1))
        assert result.cost <= result.guarantee * result.lower_bound <= 1.796 * case.optimum


@every_family
def test_theorem_2_5_robust_throughput_at_q_2_and_alpha_0(family):
    for case in members(family):
        result = case.run(2, 0)
        assert case.throughput(result) <= 1.45751
        assert sumcolor.robust_throughput(case.graph, result) == case.throughput(result)


@every_family
def test_theorem_2_6_the_number_of_colors_in_each_run_and_in_the_mean(family):
    for case, q in itertools.product(members(family), [1.5, math.e]):
        runs = case.runs(q)
        assert all(run.num_colors < q * q / (q - 1) * case.chromatic_number for _, run in runs)
        assert mean(runs, lambda run: run.num_colors) <= q / math.log(q) * case.chromatic_number


@every_family
def test_corollary_2_7_all_three_means_at_q_2(family):
    for case in members(family):
        runs = case.runs(2)
        assert mean(runs, case.throughput) <= 1.4575
        assert mean(runs, lambda run: run.cost) <= 2.164 * case.optimum
        assert mean(runs, lambda run: run.num_colors) <= 2.88 * case.chromatic_number


@every_family
def test_theorem_2_8_max_is(family):
    for case in members(family):
        result = case.checked(sumcolor.max_is(case.graph))
        assert case.throughput(result) <= math.e / (math.e - 1)
        assert result.cost <= 4 * result.lower_bound
        assert result.guarantee == 4


def heaviest_independent_set(graph, _k):
    complement = nx.complement(graph)
    complement.add_nodes_from(graph.nodes(data=True))
    return [nx.max_weight_clique(complement)[0]]


def test_theorem_2_8_is_tight():
    """The three rows color everything, but each column is just heavier than what a row has left."""
    graph = nx.tensor_product(nx.complete_graph(3), nx.complete_graph(4))
    graph.add_edges_from(itertools.combinations([(row, 3) for row in range(3)], 2))
    for row, column in graph:
        graph.nodes[row, column]["weight"] = [9000, 6000, 4000, 7999][column]
    result = sumcolor.max_is(graph, oracle=heaviest_independent_set)
    ratio = colorings.robust_throughput(graph, result.to_dict())
    assert ratio == pytest.approx(1 / (1 - (2 / 3) ** 3), rel=1e-3)


def test_observation_2_9_nicoloso_is_within_2_by_all_three_measures():
    rng = random.Random(0)
    for _ in range(100):
        graph = graph_classes.random_interval(rng, rng.randint(1, 9))
        case = solved(graph_classes.disguised(rng, graph))
        result = case.checked(sumcolor.nicoloso(case.graph))
        assert result.cost <= 2 * result.lower_bound
        assert result.num_colors < 2 * case.chromatic_number
        assert case.throughput(result) <= 2 == result.guarantee


def test_nicoloso_claims_no_ratio_if_weights_differ():
    spans = [0, 1, 4], [9, 4, 6]
    assert sumcolor.nicoloso(sumcolor.Intervals(*spans, weight=[5, 5, 5])).guarantee == 2
    result = sumcolor.nicoloso(sumcolor.Intervals(*spans, weight=[100, 1, 1]))
    assert (result.cost, result.lower_bound, result.guarantee) == (104, 104, None)


@pytest.mark.parametrize("kind", ["intervals", "weighted intervals", "permutation", "trapezoids"])
def test_the_ratios_hold_against_the_bound_on_inputs_with_many_colors(kind):
    rng = random.Random(kind)
    count = 3000 if kind == "intervals" else 300
    weight = [round(rng.lognormvariate(3, 2)) for _ in range(count)]
    if kind == "permutation":
        shapes = sumcolor.Permutation(rng.sample(range(count), count), weight=weight)
    elif kind == "trapezoids":
        shapes = sumcolor.Trapezoids(*graph_classes.random_trapezoids(rng, count, 3), weight=weight)
    else:
        spans = graph_classes.random_spans(rng, count, 100)
        shapes = sumcolor.Intervals(*spans, weight=None if kind == "intervals" else weight)

    for q in (1, 1.3, 2, BEST_Q, math.e**2):
        result = sumcolor.acs(shapes, q=q, alphas=1)
        assert result.lower_bound <= result.cost <= result.guarantee * result.lower_bound
    assert sumcolor.robust_throughput(shapes, sumcolor.acs(shapes, q=2, alphas=[0])) <= 1.45751
    assert sumcolor.robust_throughput(shapes, sumcolor.max_is(shapes)) <= math.e / (math.e - 1)
