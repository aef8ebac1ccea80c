import dataclasses
import itertools
import pickle
import random

import networkx as nx
import pytest

import sumcolor
from reference.preemptive import assert_valid, optimum
from reference.schedules import Case, random_case
from reference.sg import colors_given, largest_claw

KINDS = [{}, {"limits": True}, {"graph": True}]


def greedy_colors(case):
    return colors_given(case, case.length.__getitem__, lambda job, had: False)


def greedy_cost(case):
    colors = zip(greedy_colors(case), case.weight, strict=True)
    return sum(weight * (own[-1] + 1) for own, weight in colors if own)


def member(kind, rng, size):
    """The edges of a random graph of a class of Corollary 2.4."""
    pairs = list(itertools.combinations(range(size), 2))
    if kind == "interval":
        spans = [sorted(rng.sample(range(3 * size), 2)) for _ in range(size)]
        return [(u, v) for u, v in pairs if spans[u][0] < spans[v][1] and spans[v][0] < spans[u][1]]
    points = [[rng.random() for _ in range(3)] for _ in range(size)]
    ordered = {
        (u, v)
        for u, v in pairs
        if len({a < b for a, b in zip(points[u], points[v], strict=True)}) == 1
    }
    return [pair for pair in pairs if (pair in ordered) == (kind == "comparability")]


def graph_case(kind, seed, size, longest):
    rng = random.Random(seed)
    length, weight = rng.choices(range(longest + 1), k=size), rng.choices([0, 1, 2, 3, 7], k=size)
    return Case(length, weight, [0] * size, edges=member(kind, rng, size))


def star(leaves, center_length=1):
    edges = [(0, leaf) for leaf in range(1, leaves + 1)]
    count = leaves + 1
    return Case(
        [center_length] + [center_length + 1] * leaves, [1] * count, [0] * count, edges=edges
    )


@pytest.mark.parametrize("releases", [False, True])
@pytest.mark.parametrize("limits", [False, True])
def test_on_resources_it_is_sorted_greedy(limits, releases):
    for seed in range(150):
        case = random_case(seed, seed % 30, releases=releases, limits=limits, nodes=2 + seed % 9)
        plan = sumcolor.schedule_preemptive(case.jobs())
        assert_valid(case, plan)
        units = [[t for piece in own for t in range(*piece)] for own in plan.to_dict().values()]
        assert units == greedy_colors(case), seed


@pytest.mark.parametrize("releases", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_cost_lies_between_the_optimum_and_the_guarantee(kind, releases):
    for seed in range(60):
        case = random_case(seed, 5, releases=releases, **kind)
        case.length = [min(length, 1 + seed % 4) for length in case.length]
        plan, best = sumcolor.schedule_preemptive(case.jobs()), optimum(case)
        assert_valid(case, plan)
        assert plan.lower_bound <= best <= plan.cost, seed
        if plan.guarantee is not None:
            assert plan.cost <= plan.guarantee * best


@pytest.mark.parametrize("releases", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_float_times_give_valid_pieces(kind, releases):
    for seed in range(60):
        case = random_case(seed, 20, releases=releases, floats=True, **kind)
        assert_valid(case, sumcolor.schedule_preemptive(case.jobs()))


@pytest.mark.parametrize("kind", ["interval", "comparability", "co-comparability"])
def test_corollary_2_4_holds_against_exact_optima(kind):
    for seed in range(30):
        case = graph_case(kind, seed, 6, 3)
        plan, best = sumcolor.schedule_preemptive(case.jobs()), optimum(case)
        assert_valid(case, plan)
        assert plan.lower_bound <= best <= plan.cost <= plan.guarantee * best
        assert plan.guarantee <= 7.184


@pytest.mark.parametrize("kind", ["interval", "comparability", "co-comparability"])
def test_is_the_better_of_greedy_and_the_corollary(kind):
    wins = 0
    for seed in range(15):
        case = graph_case(kind, seed, 40, 5)
        plan, k = sumcolor.schedule_preemptive(case.jobs()), largest_claw(nx.Graph(case.edges))
        assert_valid(case, plan)
        assert plan.guarantee == pytest.approx(min(k, 7.184), abs=0.003)
        assert plan.cost <= greedy_cost(case)
        assert ("ACS" in plan.method) == (plan.cost < greedy_cost(case))
        wins += "ACS" in plan.method
    assert wins > 0


def test_the_corollary_is_good_where_sorted_greedy_is_not():
    # Layer i has 2**i jobs and conflicts with all others. Greedy runs the small layers first.
    layers = [2**i for i in range(7)]
    best = sum(size * (7 - i) for i, size in enumerate(layers))
    greedy = sum(size * (i + 1) for i, size in enumerate(layers))
    plan = sumcolor.schedule_preemptive(nx.complete_multipartite_graph(*layers))
    assert plan.lower_bound <= best <= plan.cost <= 1.8 * best < greedy


@pytest.mark.parametrize("scale", [10**15, 0.25])
def test_only_the_proportions_of_the_lengths_count(scale):
    case = star(20)
    scaled = dataclasses.replace(
        case, length=[scale * x for x in case.length], release=[3 * scale] * 21
    )
    plan = sumcolor.schedule_preemptive(scaled.jobs())
    assert_valid(scaled, plan)
    assert plan.cost == scale * (3 * 21 + 2 * 20 + 3)
    assert plan.guarantee == pytest.approx(7.184, abs=0.003)


def test_guarantee_is_k_where_the_corollary_is_too_large_or_does_not_apply():
    assert sumcolor.schedule_preemptive(star(20, 10**12).jobs()).guarantee == 20
    graph = nx.disjoint_union(nx.star_graph(20), nx.cycle_graph(5))
    assert sumcolor.schedule_preemptive(graph).guarantee == 20


@pytest.mark.parametrize(
    ("options", "guarantee"),
    [({}, 2), ({"release": [0, 1]}, None), ({"slots": 2}, None), ({"max_parallel": 1}, None)],
)
def test_guarantee_needs_one_slot_and_no_releases(options, guarantee):
    jobs = sumcolor.Jobs.from_transfers(["a", "b"], ["b", "c"], [1, 2], **options)
    assert sumcolor.schedule_preemptive(jobs).guarantee == guarantee


def test_result_has_pieces_and_survives_pickling():
    jobs = sumcolor.Jobs([["a"]] * 3, [10**12, 1, 0], release=[0, 4, 2], ids=["x", ("y", 1), "z"])
    plan = pickle.loads(pickle.dumps(sumcolor.schedule_preemptive(jobs)))
    assert plan.to_dict() == {"x": [(0, 4), (5, 10**12 + 1)], ("y", 1): [(4, 5)], "z": [(2, 2)]}
    assert {name: column.tolist() for name, column in plan.columns().items()} == {
        "id": ["x", "x", ("y", 1), "z"],
        "start": [0, 5, 4, 2],
        "end": [4, 10**12 + 1, 5, 2],
    }
    assert plan.makespan == 10**12 + 1
    assert not plan.columns()["start"].flags.writeable


def test_no_jobs_make_an_empty_schedule():
    for jobs in (sumcolor.Jobs([], []), nx.Graph()):
        plan = sumcolor.schedule_preemptive(jobs)
        assert (plan.to_dict(), plan.cost, plan.lower_bound) == ({}, 0, 0)
