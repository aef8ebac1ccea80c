"""`group`: the weighted sum of the groups' last finishes, for jobs of fixed length."""

import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import sumcolor
from reference.groups import group_cost, least_costs
from reference.makespans import assert_keeps_limits, random_dependencies
from reference.schedules import random_case

KINDS = [
    {},
    {"graph": True},
    {"limits": True},
    {"releases": True},
    {"limits": True, "releases": True, "floats": True},
    {"graph": True, "releases": True, "floats": True},
]


def grouped_case(seed, size, has_dependencies, **kind):
    """A case, its labels and dependencies, and all that as `Jobs`."""
    case, rng = random_case(seed, size, **kind), random.Random(seed)
    names = [None, *range(2 + size // 8)]
    labels = [rng.choice(names) for _ in range(size)]
    after = random_dependencies(seed, size) if has_dependencies else [[]] * size
    columns = {"length": case.length, "weight": case.weight, "release": case.release}
    columns |= {"group": labels, "after": after}
    if case.edges is None:
        limits = {"slots": case.slots, "max_parallel": case.max_parallel}
        return case, labels, after, sumcolor.Jobs(case.resources, **columns, **limits)
    graph = nx.empty_graph(size)
    graph.add_edges_from(case.edges)
    return case, labels, after, sumcolor.Jobs.from_conflicts(graph, **columns)


def topics(count, nodes, seed=0):
    """Transfers in groups of 1 to 24, of like length within a group."""
    rng = np.random.RandomState(seed)
    group = np.repeat(np.arange(count), rng.choice([1, 3, 6, 12, 24], count))[:count]
    length = 1000 * rng.lognormal(0, 1.3, count)[group] * rng.uniform(0.8, 1.2, count)
    source = rng.randint(0, nodes, count)
    target = (source + rng.randint(1, nodes, count)) % nodes
    return {"source": source, "target": target, "length": length.astype(np.int64), "group": group}


def plan_of(columns, **options):
    return sumcolor.schedule(sumcolor.Jobs.from_transfers(**columns), **options)


@pytest.mark.parametrize("has_dependencies", [False, True])
@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_the_optimum_lies_between_bound_and_cost(kind, has_dependencies):
    optimal = 0
    for seed in range(16):
        case, labels, after, jobs = grouped_case(
            seed, 5 + seed // 12, has_dependencies, nodes=3, **kind
        )
        plan, (least, _) = sumcolor.schedule(jobs), least_costs(case, labels, after)
        assert_keeps_limits(case, after, plan)
        cost = group_cost(case, labels, dict(enumerate(plan.finish.tolist())))
        assert plan.cost == pytest.approx(float(cost), rel=1e-12)
        assert Fraction(plan.lower_bound) <= least * (1 + Fraction(1, 10**15))
        optimal += plan.cost == pytest.approx(float(least), rel=1e-9)
    assert optimal >= 15


@pytest.mark.parametrize("options", [{}, {"finish_by": "earliest"}, {"time_limit": 0.004}], ids=str)
@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_larger_plans_keep_every_limit(kind, options):
    for seed in range(4):
        case, _, after, jobs = grouped_case(seed, 150, seed % 2, nodes=9, **kind)
        plan = sumcolor.schedule(jobs, **options)
        assert_keeps_limits(case, after, plan)
        assert plan.lower_bound <= plan.cost


def test_a_group_can_fill_all_slots():
    jobs = sumcolor.Jobs([["disk"]] * 8, [3] * 8, slots=4, group=list("abababab"))
    plan = sumcolor.schedule(jobs)
    assert (plan.cost, plan.lower_bound) == (9, 9)


def test_the_bound_knows_releases():
    jobs = sumcolor.Jobs([["disk"]] * 6, [1] * 6, release=[0, 0, 9, 9, 9, 9], group=list("aabbcc"))
    plan = sumcolor.schedule(jobs)
    assert (plan.cost, plan.lower_bound) == (26, 26)


def test_among_plans_of_equal_cost_single_jobs_finish_soonest():
    best = 0
    for seed in range(30):
        case, labels, after, jobs = grouped_case(seed, 6, False, nodes=3)
        plan = sumcolor.schedule(jobs)
        best += (plan.cost, plan.finish @ case.weight) == least_costs(case, labels, after)
    assert best >= 27


def test_ties_are_broken_even_if_the_first_plan_is_proved():
    weight = [1, 2, 3, 4, 5, 1, 2, 3]
    jobs = sumcolor.Jobs([["disk"]] * 8, [2] * 8, weight=weight, group=list("aaaaabbb"))
    plan = sumcolor.schedule(jobs)
    assert plan.gap == 0
    assert plan.start[:5].tolist() == sorted(plan.start[:5], reverse=True)
    assert plan.start[5:].tolist() == sorted(plan.start[5:], reverse=True)


def test_topics_come_near_the_bound_and_far_below_a_plan_for_single_jobs():
    columns = topics(3000, 15)
    plan, group = plan_of(columns), columns.pop("group")
    last = np.zeros(group.max() + 1)
    np.maximum.at(last, group, plan_of(columns).finish)
    assert plan.cost < 1.2 * plan.lower_bound
    assert plan.cost < 0.85 * last.sum()


def test_nodes_are_emptied_one_after_another():
    columns = topics(600, 6) | {"length": np.full(600, 10)}
    columns |= {"source": np.arange(600) % 6, "target": np.full(600, 6)}
    plan = plan_of(columns | {"group": columns["source"]})
    assert sorted(plan.group_finish.values()) == [1000, 2000, 3000, 4000, 5000, 6000]


@pytest.mark.parametrize("slots", [1, 3])
def test_single_jobs_beside_one_pair_do_about_as_well_as_without_groups(slots):
    columns = topics(2000, 15) | {"slots": slots}
    plain = plan_of(columns | {"group": None})
    mixed = plan_of(columns | {"group": ["pair", "pair"] + [None] * 1998})
    assert mixed.cost < 1.015 * plain.cost
    assert mixed.lower_bound > 0.99 * plain.lower_bound
    assert plan_of(columns | {"group": np.arange(2000)}).cost == plain.cost


def test_under_a_deadline_groups_still_beat_a_plan_for_single_jobs():
    columns = topics(2000, 12) | {"slots": 3}
    free, early = plan_of(columns), plan_of(columns, finish_by="earliest")
    assert early.makespan < 1.02 * early.makespan_bound < free.makespan
    group, last = columns.pop("group"), np.zeros(len(early.group_finish))
    np.maximum.at(last, group, plan_of(columns, finish_by="earliest").finish)
    assert early.cost < last.sum()


def test_timestamps_change_nothing():
    columns, now = topics(500, 8), 1_700_000_000_000
    plan, late = plan_of(columns), plan_of(columns | {"release": np.full(500, now)})
    sunk = now * len(plan.group_finish)
    assert late.lower_bound - sunk == plan.lower_bound
    assert late.cost - sunk == pytest.approx(plan.cost, rel=0.02)


def test_threads_do_not_change_the_plan():
    one, three = (plan_of(topics(1500, 12), threads=count) for count in (1, 3))
    assert np.array_equal(one.start, three.start)
    assert one.lower_bound == three.lower_bound
