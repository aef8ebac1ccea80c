import itertools
import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import sumcolor
from reference.schedules import Case, assert_valid, optimum, random_case
from sumcolor._results.schedules import in_file_order

KINDS = [
    pytest.param(
        {"graph": shape == "graph", "limits": shape == "slots", "releases": late, "floats": real},
        id=f"{shape}{'-releases' * late}{'-floats' * real}",
    )
    for shape in ("resources", "slots", "graph")
    for late in (False, True)
    for real in (False, True)
]
# A float finish is `start + length` rounded, which may fall below the exact sum.
ROUNDING = 1 - Fraction(1, 10**12)


def transfers(count, nodes, seed=0, **options):
    rng = np.random.default_rng(seed)
    source, target = rng.integers(nodes, size=(2, count))
    length = np.ceil(100 * rng.lognormal(0, 1, count)).astype(int)
    return sumcolor.Jobs.from_transfers(source, target, length, **options)


@pytest.mark.parametrize("kind", KINDS)
def test_bound_and_cost_enclose_the_optimum_of_tiny_inputs(kind):
    excess = []
    for seed in range(36):
        case = random_case(seed, 1 + seed % 6, nodes=3, **kind)
        plan, least = sumcolor.schedule(case.jobs()), optimum(case)
        assert_valid(case, plan)
        assert Fraction(plan.lower_bound) <= least
        assert plan.cost >= least * ROUNDING
        excess.append(plan.cost / least - 1 if least else plan.cost)
    assert np.mean(excess) < 0.01


@pytest.mark.parametrize("kind", KINDS)
def test_larger_schedules_are_valid_and_beat_the_simple_rules(kind):
    for seed in range(6):
        case = random_case(seed, 40 + 60 * seed, nodes=4 + 5 * seed, **kind)
        jobs = case.jobs()
        plan, published, unplanned = sumcolor.schedule(jobs), sumcolor.sg(jobs), in_file_order(jobs)
        assert_valid(case, plan)
        assert_valid(case, unplanned)
        assert plan.cost * ROUNDING <= min(published.cost, unplanned.cost)
        assert plan.lower_bound >= published.lower_bound * ROUNDING
        assert plan.guarantee == published.guarantee


@pytest.mark.parametrize(("slots", "max_parallel"), [(70, None), (3, 100), (2**31 - 1, 7), (1, 4)])
def test_many_slots_are_never_exceeded(slots, max_parallel):
    case = random_case(1, 900, nodes=3 if slots > 3 else 60, releases=True)
    case.slots, case.max_parallel = dict.fromkeys(range(60), slots), max_parallel
    plan = sumcolor.schedule(case.jobs())
    assert_valid(case, plan)
    assert plan.guarantee is None


@pytest.mark.parametrize("size", [6, 150])
@pytest.mark.parametrize("shape", ["intervals", "permutation", "trapezoids"])
def test_shapes_with_lengths_are_scheduled_like_their_graphs(shape, size):
    for seed in range(30 if size < 10 else 3):
        rng = random.Random(seed)
        lines = 1 if shape == "intervals" else 2
        start = np.array([rng.sample(range(2 * size), lines) for _ in range(size)])
        end = start + [[rng.randint(1, 8) for _ in range(lines)] for _ in range(size)]
        pairs = list(itertools.combinations(range(size), 2))
        edges = [(u, v) for u, v in pairs if any(end[u] > start[v]) and any(end[v] > start[u])]
        if shape == "permutation":
            order = rng.sample(range(size), size)
            graph, edges = (
                sumcolor.Permutation(order),
                [(u, v) for u, v in pairs if order[u] > order[v]],
            )
        elif shape == "intervals":
            graph = sumcolor.Intervals(start[:, 0], end[:, 0])
        else:
            graph = sumcolor.Trapezoids(start, end)
        case = random_case(seed, size, graph=True, releases=seed % 2 == 1)
        case.edges = edges
        columns = {"length": case.length, "weight": case.weight, "release": case.release}
        plan = sumcolor.schedule(sumcolor.Jobs.from_conflicts(graph, **columns))
        assert_valid(case, plan)
        if size < 10:
            assert plan.lower_bound <= optimum(case) <= plan.cost


@pytest.mark.parametrize("extremes", [(1e-98, 1e98), (1e-9, 1e9), (1, 2**49)])
def test_values_far_apart_keep_the_schedule_valid_and_the_bound_true(extremes):
    for seed in range(40):
        rng = random.Random(seed)
        case = random_case(seed, 5, nodes=3, limits=seed % 3 == 0, graph=seed % 3 == 1)
        for column in (case.length, case.weight, case.release):
            column[:] = [rng.choice([*extremes, 1]) * value for value in column]
        case.release[rng.randrange(5)] = rng.choice(extremes)
        plan = sumcolor.schedule(case.jobs())
        assert_valid(case, plan)
        least = optimum(case)
        assert Fraction(plan.lower_bound) <= least
        assert plan.guarantee is None or plan.cost * (1 - 1e-5) <= plan.guarantee * least


def test_the_same_seed_gives_the_same_plan_at_any_thread_count():
    graph = nx.gnp_random_graph(200, 0.1, seed=1)
    equal = sumcolor.Jobs.from_conflicts(graph)
    unequal = sumcolor.Jobs.from_conflicts(graph, length=np.arange(200) % 7 + 1)
    for jobs in (transfers(12_000, 100), transfers(300, 20, slots=2), equal, unequal):
        one, *others = (sumcolor.schedule(jobs, seed=3, threads=count) for count in (1, 2, 5))
        for other in others:
            assert np.array_equal(one.start, other.start)
            assert one.lower_bound == other.lower_bound


def test_the_seed_changes_the_search():
    jobs = transfers(100, 10)
    assert len({sumcolor.schedule(jobs, seed=seed).cost for seed in range(4)}) > 1


@pytest.mark.parametrize(("length", "release"), [(1, 0), (7, 5), (0.3, 0.1)])
def test_equal_lengths_are_as_good_as_a_coloring(length, release):
    graph = nx.gnp_random_graph(80, 0.5, seed=2)
    case = Case([length] * 80, [1] * 80, [release] * 80, edges=list(graph.edges))
    plan, coloring = sumcolor.schedule(case.jobs()), sumcolor.color(graph)
    assert_valid(case, plan)
    assert plan.cost <= 80 * release + length * coloring.cost + 1e-9
    assert plan.lower_bound >= 80 * release + length * coloring.lower_bound - 1e-9


def test_equal_lengths_keep_the_bound_true():
    for seed in range(40):
        case = random_case(seed, 6, graph=True)
        case.length, case.release = [(3, 0.7)[seed % 2]] * 6, [seed % 3] * 6
        assert Fraction(sumcolor.schedule(case.jobs()).lower_bound) <= optimum(case)


def test_the_bound_is_within_a_few_percent_on_a_large_migration():
    assert sumcolor.schedule(transfers(20_000, 50)).gap < 0.05


def test_weights_with_a_heavy_tail_get_a_good_plan_at_a_size_with_few_trials():
    weight = np.random.default_rng(1).pareto(0.7, 70_000)
    assert sumcolor.schedule(transfers(70_000, 700, weight=weight)).gap < 0.12


def test_one_machine_is_proved_optimal_and_ends_a_long_search():
    rng = np.random.default_rng(0)
    length, weight = rng.integers(1, 10**6, (2, 2000))
    jobs = sumcolor.Jobs([["disk"]] * 2000, length, weight=weight)
    plan = sumcolor.schedule(jobs, time_limit=10**6)
    order = np.argsort(length / weight)
    assert plan.cost == plan.lower_bound == sum(map(int, weight[order] * length[order].cumsum()))


@pytest.mark.parametrize("time_limit", [0, 0.2])
@pytest.mark.parametrize("kind", KINDS[::3])
def test_any_time_limit_gives_a_valid_schedule(kind, time_limit):
    case = random_case(2, 120, nodes=9, **kind)
    plan = sumcolor.schedule(case.jobs(), time_limit=time_limit)
    assert_valid(case, plan)
    assert plan.guarantee == sumcolor.sg(case.jobs()).guarantee


def test_a_long_light_job_does_not_block_a_short_heavy_one_that_comes_later():
    jobs = sumcolor.Jobs([["a"], ["a"]], [1000, 1], weight=[1, 10**6], release=[0, 1])
    for time_limit in (None, 0):
        plan = sumcolor.schedule(jobs, time_limit=time_limit)
        assert plan.start.tolist() == [2, 1]


@pytest.mark.parametrize(("epoch", "unit"), [(17 * 10**11, 1), (17 * 10**17, 1), (1.7e9, 1e-3)])
def test_releases_that_are_timestamps_get_as_good_a_plan_and_bound(epoch, unit):
    rng = np.random.default_rng(0)
    source, target = rng.integers(10, size=(2, 100))
    length, release = unit * rng.integers(1, 500, (2, 100))
    near, far = (
        sumcolor.schedule(sumcolor.Jobs.from_transfers(source, target, length, release=at))
        for at in (release, release + epoch)
    )
    assert far.mean_flow_time == pytest.approx(near.mean_flow_time, rel=0.03)
    assert far.lower_bound - 100 * epoch == pytest.approx(near.lower_bound, rel=1e-3)


def test_float_jobs_start_exactly_when_the_one_before_ends():
    plan = sumcolor.schedule(sumcolor.Jobs([["a"]] * 3, [0.3, 0.1, 0.2], release=[0.0, -0.0, 0.0]))
    assert plan.start.tolist() == [0.1 + 0.2, 0.0, 0.1]


@pytest.mark.parametrize(
    "case",
    [
        Case([], [], [], resources=[]),
        Case([0, 0], [1, 1], [3, 0], resources=[[0], [0]]),
        Case([2, 3], [0, 0], [0, 1], resources=[[0], [0]]),
        Case([2, 3], [1, 1], [0, 1], resources=[[], []]),
        Case([], [], [], edges=[]),
        Case([0, 0], [1, 1], [0, 0], edges=[(0, 1)]),
    ],
)
def test_inputs_with_nothing_to_decide_have_no_gap(case):
    plan = sumcolor.schedule(case.jobs())
    assert_valid(case, plan)
    assert plan.gap == 0


def test_jobs_of_length_0_with_float_releases_start_at_once():
    jobs = sumcolor.Jobs([["a"]] * 2, [0, 0], weight=[1, 0], release=[0.1, 1e6])
    assert sumcolor.schedule(jobs).start.tolist() == [0.1, 1e6]
