import dataclasses
import itertools
import random
import re
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import sumcolor
from reference.schedules import Case, assert_valid, exact_cost, optimum, random_case
from reference.sg import by_ratio, largest_claw, sg_starts

KINDS = [{}, {"limits": True}, {"graph": True}]


def parameters(plan):
    """k and beta."""
    return tuple(map(int, re.findall(r"\d+", plan.method)))


def transfers(seed, size, nodes, lengths=(1, 1, 2, 3, 5), last_release=0):
    rng = random.Random(seed)
    return Case(
        length=rng.choices(lengths, k=size),
        weight=rng.choices([1, 2, 3], k=size),
        release=[rng.randint(0, last_release) for _ in range(size)],
        resources=[rng.choices(range(nodes), k=2) for _ in range(size)],
    )


@pytest.mark.parametrize("releases", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_equals_the_loop_of_the_paper(kind, releases):
    for seed in range(150):
        case = random_case(seed, seed % 30, releases=releases, nodes=2 + seed % 9, **kind)
        plan = sumcolor.sg(case.jobs(), beta=seed % 4)
        assert plan.start.tolist() == sg_starts(case, seed % 4), seed
        assert_valid(case, plan)


@pytest.mark.parametrize("nodes", [3, 12, 40, 400])
@pytest.mark.parametrize(("slots", "cap"), [(1, None), (1, 5), (2, None), (3, 7)])
def test_equals_the_loop_on_dense_and_sparse_transfers(nodes, slots, cap):
    for beta, last_release in [(2, 0), (0, 30), (1, 60)]:
        size = 500 if nodes == 400 and cap is None else 120
        case = transfers(nodes + beta, size, nodes, last_release=last_release)
        case.slots, case.max_parallel = dict.fromkeys(range(nodes), slots), cap
        assert sumcolor.sg(case.jobs(), beta=beta).start.tolist() == sg_starts(case, beta)


def test_equals_the_loop_when_a_hub_has_a_long_queue():
    case = transfers(0, 700, 300, lengths=(1, 2), last_release=40)
    for held in case.resources[:450]:
        held[0] = "hub"
    assert sumcolor.sg(case.jobs(), beta=1).start.tolist() == sg_starts(case, 1)


def test_equals_the_loop_when_all_jobs_end_together():
    pairs = list(itertools.permutations(range(14), 2))
    case = Case([1] * len(pairs), [1] * len(pairs), [0] * len(pairs), pairs)
    assert sumcolor.sg(case.jobs(), beta=2).start.tolist() == sg_starts(case, 2)


def test_shapes_are_scheduled_like_their_graphs():
    rng = random.Random(0)
    for _ in range(40):
        start, order = rng.choices(range(30), k=20), rng.sample(range(20), 20)
        end = [at + rng.randint(1, 12) for at in start]
        pairs = list(itertools.combinations(range(20), 2))
        overlaps = [(u, v) for u, v in pairs if start[u] < end[v] and start[v] < end[u]]
        inversions = [(u, v) for u, v in pairs if order[u] > order[v]]
        shapes = [sumcolor.Intervals(start, end), sumcolor.Permutation(order)]
        for shape, edges in zip(shapes, [overlaps, inversions], strict=True):
            case = Case(rng.choices(range(4), k=20), [1] * 20, [0] * 20, edges=edges)
            jobs = sumcolor.Jobs.from_conflicts(shape, length=case.length)
            assert sumcolor.sg(jobs, beta=2).start.tolist() == sg_starts(case, 2)
            assert parameters(sumcolor.sg(jobs))[0] == largest_claw(nx.Graph(edges))


def test_time_does_not_depend_on_the_lengths():
    case = transfers(1, 60, 8, last_release=10)
    scaled = dataclasses.replace(
        case, length=[x * 10**14 for x in case.length], release=[r * 10**14 for r in case.release]
    )
    starts = sumcolor.sg(scaled.jobs()).start.tolist()
    assert starts == [at * 10**14 for at in sg_starts(case, 2)]


@pytest.mark.parametrize(
    ("length", "weight"),
    [
        ([2**58 + 1, 2**58], [1, 1]),
        ([2**52 - 1, 2**52], [2**52 - 2, 2**52 - 1]),
        ([2**59 + 2**6, 2**59 + 2**7], [2**53 - 1, 2**53]),
        ([1.0, 3.0], [0.1, 0.30000000000000004]),
        ([3.0, 1.0], [0.3, 0.1]),
        ([1e-100, 1e-100], [9e99, 1e100]),
        ([6, 2], [3, 1]),
        ([5, 1], [0, 0]),
    ],
)
def test_ratios_are_compared_exactly(length, weight):
    for step in (1, -1):
        case = Case(length[::step], weight[::step], [0, 0], [["disk"], ["disk"]])
        assert np.argsort(sumcolor.sg(case.jobs()).start).tolist() == by_ratio(case)


@pytest.mark.parametrize("floats", [False, True])
@pytest.mark.parametrize("releases", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_cost_lies_between_the_optimum_and_the_guarantee(kind, releases, floats):
    for seed in range(50):
        case = random_case(seed, 5, releases=releases, floats=floats, **kind)
        plan, best = sumcolor.sg(case.jobs()), optimum(case)
        assert_valid(case, plan)
        assert plan.lower_bound <= best
        assert best <= exact_cost(case, plan.finish.tolist()) * (1 + Fraction(floats, 10**12))
        if plan.guarantee is not None:
            # The paper asserts its ratio with releases too, which is less than we can prove.
            k = parameters(plan)[1] // 2 + 1
            assert plan.guarantee >= 2 * k * (2 * k - 1) or (k, plan.guarantee) == (1, 1)
            assert plan.cost <= 2 * k * (2 * k - 1) * best


@pytest.mark.parametrize("graph", [False, True])
def test_theorem_3_3_holds_against_the_bound_for_any_beta(graph):
    for seed in range(40):
        jobs = random_case(seed, 150, graph=graph, nodes=3 + seed).jobs()
        k, _ = parameters(sumcolor.sg(jobs))
        for beta in (k, 2 * k - 2, 3 * k):
            plan = sumcolor.sg(jobs, beta=beta)
            assert plan.guarantee == pytest.approx(k * beta * (beta + 1) / (beta - k + 1))
            assert plan.cost <= plan.guarantee * plan.lower_bound


def test_theorem_3_5_bounds_the_makespan():
    for seed in range(100):
        case = random_case(seed, 25, graph=True)
        case.weight = [1] * 25
        graph = nx.empty_graph(25)
        graph.add_edges_from(case.edges)
        k, x = largest_claw(graph), case.length
        # No schedule is shorter than a job and a k-th of its neighbors.
        least = max(x[v] + Fraction(sum(x[u] for u in graph[v]), k) for v in graph if x[v])
        assert sumcolor.sg(case.jobs()).makespan <= 2 * k * (2 * k - 1) * least


def test_bound_is_that_of_lemma_3_1():
    for seed in range(40):
        case = random_case(seed, 20, graph=True)
        x, w = case.length, case.weight
        plan = sumcolor.sg(case.jobs())
        q = sum(min(w[u] * x[v], w[v] * x[u]) for u, v in case.edges)
        assert plan.lower_bound == np.dot(w, x) - (-q // parameters(plan)[0])


def test_only_resources_with_one_slot_count_toward_the_bound():
    jobs = sumcolor.Jobs([["a"]] * 2 + [["b"]] * 2, [3, 3, 5, 5], slots={"b": 2})
    assert sumcolor.sg(jobs).lower_bound == 16 + 3


@pytest.mark.parametrize(
    ("resources", "options", "beta", "guarantee"),
    [
        ([["a"], ["a"]], {}, None, 1),
        ([["a"], ["a"]], {}, 2, 3),
        ([["a"], ["a"]], {"release": [4, 4]}, None, 1),
        ([["a"], ["a"]], {"release": [0, 1]}, None, 15),
        ([["a"], ["a"]], {"release": [0, 1]}, 0, None),
        ([["a", "b"], ["a"]], {}, None, 12),
        ([["a", "b"], ["a"]], {}, 1, None),
        ([["a", "b", "c"], ["a"]], {}, None, 30),
        ([["a", "b", "c"], ["a"]], {"release": [0, 1]}, None, 35),
        ([["a", "b"], ["a"]], {"slots": 2}, None, None),
        ([["a", "b"], ["a"]], {"max_parallel": 1}, None, None),
    ],
)
def test_guarantee_follows_the_input(resources, options, beta, guarantee):
    jobs = sumcolor.Jobs(resources, [1, 2], **options)
    assert sumcolor.sg(jobs, beta=beta).guarantee == guarantee


def test_a_long_light_job_does_not_block_a_heavy_late_one():
    jobs = sumcolor.Jobs([["a"], ["a"]], [1000, 1], weight=[1, 10**6], release=[0, 1])
    assert sumcolor.sg(jobs).finish[1] == 4


def k_of(graph):
    return parameters(sumcolor.sg(graph))[0]


def test_k_is_the_largest_claw():
    for seed in range(40):
        graph = nx.gnp_random_graph(seed, random.Random(seed).random(), seed)
        assert k_of(graph) == largest_claw(graph)


@pytest.mark.parametrize(("nodes", "edges"), [(12, 40), (40, 600), (4000, 9000)])
def test_k_is_2_on_line_graphs(nodes, edges):
    assert k_of(nx.line_graph(nx.gnm_random_graph(nodes, edges, seed=1))) == 2


def test_k_is_2_on_proper_interval_graphs():
    rng = random.Random(0)
    graph = nx.interval_graph([(at, at + 1) for at in (rng.uniform(0, 10) for _ in range(300))])
    assert k_of(graph) == 2


@pytest.mark.parametrize("radius", [0.08, 0.25])
def test_k_is_at_most_5_on_unit_disk_graphs(radius):
    assert 3 <= k_of(nx.random_geometric_graph(600, radius, seed=0)) <= 5


def test_k_is_an_upper_bound_where_the_search_gives_up():
    graph = nx.gnp_random_graph(400, 0.05, seed=0)
    independent = nx.maximal_independent_set(graph, seed=0)
    graph.add_edges_from(("hub", vertex) for vertex in range(400))
    assert len(independent) <= k_of(graph) < 400
    assert k_of(nx.star_graph(9000)) == 9000


def test_no_jobs_make_an_empty_schedule():
    for jobs in (sumcolor.Jobs([], []), nx.Graph()):
        plan = sumcolor.sg(jobs)
        assert (plan.to_dict(), plan.cost, plan.lower_bound) == ({}, 0, 0)


@pytest.mark.parametrize("beta", [-1, 1.5, "2", True, 2**64])
def test_bad_beta_is_named(beta):
    with pytest.raises(sumcolor.InputError, match="beta is"):
        sumcolor.sg(sumcolor.Jobs([["a"]], [1]), beta=beta)


@pytest.mark.parametrize(("length", "beta"), [(2**61, 2), (5, 2**62), (0.5, 2**62)])
def test_times_that_would_overflow_are_refused(length, beta):
    with pytest.raises(sumcolor.InputError, match=r"overflow.*length\[0\]"):
        sumcolor.sg(sumcolor.Jobs([["a"]], [length]), beta=beta)
