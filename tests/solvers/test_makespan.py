import itertools
import math
import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import sumcolor
from reference.makespans import assert_keeps_limits, earliest_end, random_dependencies
from reference.schedules import Case, assert_valid, random_case
from reference.sharing import play
from sumcolor._core.run import SolverCall

KINDS = [
    pytest.param(
        {"graph": shape == "graph", "limits": shape == "slots", "releases": late, "floats": real},
        id=f"{shape}{'-releases' * late}{'-floats' * real}",
    )
    for shape in ("resources", "slots", "graph")
    for late, real in ((False, False), (True, False), (True, True))
]
TRIANGLE = (["a", "b", "c"], ["b", "c", "a"])


def as_one_group(case, after=None):
    columns = {"length": case.length, "weight": case.weight, "release": case.release}
    columns |= {"group": [0] * len(case.length), "after": after}
    if case.edges is None:
        limits = {"slots": case.slots, "max_parallel": case.max_parallel}
        return sumcolor.Jobs(case.resources, **columns, **limits)
    graph = nx.empty_graph(len(case.length))
    graph.add_edges_from(case.edges)
    return sumcolor.Jobs.from_conflicts(graph, **columns)


def proved(jobs):
    """The exact bound, without the time of a solve."""
    units = jobs._core.makespan_bound(SolverCall(None, 0, None, None))
    return units.count * Fraction(2) ** units.exponent


def alike(pairs, length=1, weight=None, **limits):
    count = len(pairs)
    return Case([length] * count, weight or [1] * count, [0] * count, resources=pairs, **limits)


def all_pairs(nodes):
    return list(itertools.combinations(range(nodes), 2))


@pytest.mark.parametrize("waits", [False, True], ids=["free", "after"])
@pytest.mark.parametrize("kind", KINDS)
def test_tiny_inputs_end_at_the_optimum_and_the_bound_is_not_above_it(kind, waits):
    for seed in range(40):
        size = 2 + seed % 5
        case = random_case(seed, size, nodes=3, **kind)
        case.weight[0] += 1
        after = random_dependencies(seed, size) if waits else [[]] * size
        jobs, least = as_one_group(case, after), earliest_end(case, after)
        plan = sumcolor.schedule(jobs)
        assert_keeps_limits(case, after, plan)
        assert Fraction(plan.makespan_bound) <= least
        assert plan.makespan == pytest.approx(float(least))


def test_the_bound_of_dense_tiny_networks_is_not_above_the_optimum():
    met = 0
    for seed in range(80):
        rng = random.Random(seed)
        nodes, unit = rng.choice([3, 3, 4, 5]), rng.choice([1, 1, 4])
        case = alike([rng.sample(range(nodes), rng.choice([2, 2, 2, 3])) for _ in range(6)])
        case.length = [unit * rng.choice([2, 2, 3]) for _ in range(6)]
        case.slots = {node: rng.choice([1, 1, 2, 3]) for node in range(nodes)}
        bound, least = proved(case.jobs()), earliest_end(case, [[]] * 6)
        assert bound <= least
        met += bound == least
    assert met > 64


@pytest.mark.parametrize(
    ("columns", "bound"),
    [
        pytest.param({"length": [5, 4, 4], "release": [0, 10, 10]}, 18, id="late releases"),
        pytest.param({"length": [10, 9, 8], "slots": 2}, 17, id="two of three share a slot"),
        pytest.param({"length": [4, 4, 4, 2, 2, 2], "slots": 2}, 10, id="even lengths"),
        pytest.param({"length": [0.5] * 7, "slots": 3}, 1.5, id="equal floats"),
    ],
)
def test_the_bound_of_one_resource(columns, bound):
    assert proved(sumcolor.Jobs([["disk"]] * len(columns["length"]), **columns)) == bound


def test_the_bound_adds_the_loads_on_both_sides_of_a_barrier():
    held = [["a"]] * 3 + [[]] + [["b"]] * 2
    after = [[], [], [], [0, 1, 2, 2], [3], [3]]
    assert proved(sumcolor.Jobs(held, [1, 2, 3, 0, 4, 5], after=after)) == 15


@pytest.mark.parametrize(
    ("limits", "bound"),
    [({}, 18), ({"slots": 2}, 6), ({"bandwidth": 1}, 12), ({"bandwidth": 1, "slots": 1}, 18)],
)
def test_a_triangle_takes_turns_for_slots_but_not_for_bandwidth(limits, bound):
    jobs = sumcolor.Jobs.from_transfers(*TRIANGLE, [6, 6, 6], **limits)
    assert bound * (1 - 1e-9) <= proved(jobs) <= bound


def test_the_bound_under_bandwidth_is_not_above_a_played_plan():
    """Three jobs start at once, and the others as soon as those are done."""
    for seed in range(100):
        rng = random.Random(seed)
        links = [rng.sample(range(3), 2) for _ in range(6)]
        size = [rng.choice([0, 1, 5, 5, 8]) for _ in links]
        bandwidth, overhead = {link: rng.choice([1, 1, 3]) for link in range(3)}, rng.choice([0, 2])
        barrier = max(play([0] * 3, size[:3], links[:3], bandwidth, overhead=[overhead] * 3))
        finish = play([0] * 3 + [barrier] * 3, size, links, bandwidth, overhead=[overhead] * 6)
        after = [[]] * 3 + [[0, 1, 2]] * 3
        jobs = sumcolor.Jobs(links, size, bandwidth=bandwidth, overhead=overhead, after=after)
        assert max(finish) / 2 <= proved(jobs) <= max(finish)


def test_the_bound_finds_an_odd_set_among_other_nodes():
    ring = [(node, node + 1) for node in range(4, 200)]
    assert proved(alike(all_pairs(5) * 10 + ring).jobs()) == 50


@pytest.mark.parametrize("kind", KINDS)
def test_larger_inputs_are_valid_and_end_no_later_than_the_default_plan(kind):
    for seed in range(2):
        size = 40 + 100 * seed
        case = random_case(seed, size, nodes=8 + 10 * seed, **kind)
        after = random_dependencies(seed, size) if seed else [[]] * size
        jobs = as_one_group(case, after)
        plan = sumcolor.schedule(jobs)
        assert_keeps_limits(case, after, plan)
        assert plan.makespan_bound <= plan.makespan
        assert seed or plan.makespan <= sumcolor.schedule(case.jobs()).makespan


def test_the_search_brings_open_shops_close_to_the_bound():
    excess = []
    for seed in range(5):
        case = alike(list(itertools.product(range(10), range(10, 20))))
        case.length = random.Random(seed).choices(range(1, 100), k=100)
        plan = sumcolor.schedule(as_one_group(case))
        excess.append(plan.makespan / plan.makespan_bound - 1)
    assert np.mean(excess) < 0.01


@pytest.mark.parametrize("graph", [False, True])
def test_the_search_gives_the_same_plan_on_any_number_of_threads(graph):
    case = random_case(3, 60, graph=graph, nodes=9)
    case.length = random.Random(0).choices(range(20, 40), k=60)
    case.resources = case.resources and [[job % 7, 7 + job % 9, 16 + job % 8] for job in range(60)]
    plans = [sumcolor.schedule(as_one_group(case), threads=count) for count in (1, 2, 5)]
    assert plans[0].makespan > plans[0].makespan_bound
    assert all(np.array_equal(plan.start, plans[0].start) for plan in plans)


@pytest.mark.parametrize(("nodes", "rounds"), [(9, 9), (10, 9), (55, 55), (56, 55)])
def test_all_pairs_take_the_fewest_rounds(nodes, rounds):
    case = alike(all_pairs(nodes), length=3)
    plan = sumcolor.schedule(case.jobs(), finish_by="earliest")
    assert_valid(case, plan)
    assert plan.makespan == plan.makespan_bound == 3 * rounds


@pytest.mark.parametrize(("slots", "max_parallel"), [(1, None), (3, None), (1, 9), (2, 19)])
def test_equal_transfers_between_two_sides_meet_the_load(slots, max_parallel):
    rng = random.Random(0)
    pairs = [pair for _ in range(30) for pair in enumerate(rng.sample(range(10, 20), 10))]
    rng.shuffle(pairs)
    case = alike(pairs, 0.25, slots=dict.fromkeys(range(20), slots), max_parallel=max_parallel)
    case.release = [100.0] * len(pairs)
    plan = sumcolor.schedule(as_one_group(case))
    assert_keeps_limits(case, [[]] * len(pairs), plan)
    assert plan.makespan == 100 + 0.25 * max(30 // slots, math.ceil(300 / (max_parallel or 300)))


def test_ending_on_time_costs_weighted_pairs_little():
    pairs = all_pairs(40)
    case = alike(pairs, weight=random.Random(0).choices(range(1, 11), k=len(pairs)))
    plan, default = sumcolor.schedule(case.jobs(), finish_by=40), sumcolor.schedule(case.jobs())
    assert_valid(case, plan)
    assert plan.makespan <= 40 < default.makespan
    assert plan.cost <= 1.06 * default.cost


def test_a_conflict_graph_of_equal_jobs_gets_its_hidden_coloring():
    rng = random.Random(0)
    edges = [(u, v) for u, v in all_pairs(150) if u % 6 != v % 6 and rng.random() < 0.3]
    case = Case([2] * 149 + [0], [1] * 150, [0] * 150, edges=edges)
    plan = sumcolor.schedule(as_one_group(case))
    assert_keeps_limits(case, [[]] * 150, plan)
    assert plan.makespan <= 2 * 6
