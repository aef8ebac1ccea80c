"""`finish_by` and `after` for jobs of fixed length."""

import random

import numpy as np
import pytest

import sumcolor
from reference.schedules import Case, assert_valid, random_case

KINDS = [
    {},
    {"graph": True},
    {"limits": True},
    {"releases": True},
    {"floats": True},
    {"limits": True, "releases": True, "floats": True},
    {"graph": True, "releases": True, "floats": True},
]


def transfers(count, nodes, seed=0):
    rng = np.random.RandomState(seed)
    source = rng.randint(0, nodes, count)
    target = (source + rng.randint(1, nodes, count)) % nodes
    length = np.ceil(1000 * rng.lognormal(0, 1, count)).astype(np.int64)
    return {"source": source, "target": target, "length": length}


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_an_end_that_was_reached_once_can_be_asked_for(kind):
    for seed in range(6):
        case = random_case(seed, 40, nodes=7, **kind)
        earliest = sumcolor.schedule(case.jobs(), finish_by="earliest")
        again = sumcolor.schedule(case.jobs(), finish_by=earliest.makespan * (1 + 1e-9))
        assert_valid(case, earliest)
        assert_valid(case, again)
        assert earliest.makespan_bound <= again.makespan <= earliest.makespan * (1 + 1e-9)


def test_a_deadline_moves_the_long_job_up():
    jobs = sumcolor.Jobs([["disk"]] * 5, [1, 1, 1, 1, 4], slots=2)
    plans = [sumcolor.schedule(jobs, finish_by=time) for time in (None, 6, 5, 4, "earliest")]
    found = [(plan.makespan, plan.cost) for plan in plans]
    assert set(found[:2]) <= {(5, 12), (6, 12)}
    assert found[2:] == [(5, 12), (4, 14), (4, 14)]


def test_the_earliest_end_is_near_the_load_and_costs_little():
    columns = transfers(5000, 25)
    jobs = sumcolor.Jobs.from_transfers(**columns, slots=5)
    ends = np.concatenate([columns["source"], columns["target"]])
    load = np.bincount(ends, np.tile(columns["length"], 2)).max() / 5
    default, earliest = sumcolor.schedule(jobs), sumcolor.schedule(jobs, finish_by="earliest")
    assert earliest.makespan < 1.015 * load < 0.95 * default.makespan
    assert earliest.cost < 1.03 * default.cost


@pytest.mark.parametrize(
    "more", [{}, {"group": np.arange(16_000) // 4, "release": np.arange(16_000) / 7}], ids=len
)
def test_a_large_plan_that_ends_late_gets_a_new_tail(more):
    jobs = sumcolor.Jobs.from_transfers(**transfers(16_000, 20), slots=8, **more)
    default, earliest = sumcolor.schedule(jobs), sumcolor.schedule(jobs, finish_by="earliest")
    assert "last jobs planned anew" in earliest.method
    assert sumcolor.check(jobs, earliest).valid
    assert earliest.makespan < 1.011 * earliest.makespan_bound < 0.99 * default.makespan
    assert earliest.cost < 1.01 * default.cost


def test_the_leeway_counts_from_the_first_release():
    columns = transfers(500, 10) | {"slots": 5}
    now = 1_700_000_000_000
    late = sumcolor.Jobs.from_transfers(**columns, release=np.full(500, now))
    plan = sumcolor.schedule(sumcolor.Jobs.from_transfers(**columns), finish_by="earliest")
    assert sumcolor.schedule(late, finish_by="earliest").makespan - now < 1.02 * plan.makespan


@pytest.mark.parametrize(("length", "time"), [([3, 4], 6), ([3, 4], 6.9), ([0.5, 0.25], 0.7)])
def test_a_time_below_the_bound_is_refused(length, time):
    with pytest.raises(sumcolor.InputError, match=f"no plan can end before {sum(length)}"):
        sumcolor.schedule(sumcolor.Jobs([["disk"]] * 2, length), finish_by=time)


def test_a_sum_of_floats_that_rounds_down_is_reachable():
    jobs = sumcolor.Jobs([["disk"]] * 10, [0.1] * 10)
    assert sumcolor.schedule(jobs, finish_by=sum([0.1] * 10)).makespan <= 1


@pytest.mark.parametrize("finish_by", [None, "earliest"])
@pytest.mark.parametrize("time_limit", [None, 0, 0.003])
def test_every_edge_is_kept(finish_by, time_limit):
    for seed in range(12):
        rng, count = random.Random(seed), 300
        order = rng.sample(range(count), count)
        after = [[] for _ in order]
        for place, job in enumerate(order):
            after[job] = rng.sample(order[:place], min(place, rng.choice([0, 1, 1, 3])))
        length = np.array([rng.choice([0, 0, 1, 3, 10]) for _ in order]) * rng.choice([1, 0.1])
        columns = transfers(count, 8, seed) | {"length": length, "slots": rng.choice([1, 3])}
        jobs = sumcolor.Jobs.from_transfers(**columns, after=after)
        plan = sumcolor.schedule(jobs, finish_by=finish_by, time_limit=time_limit)
        finish = plan.finish.tolist()
        ready = [max((finish[one] for one in waited), default=0) for waited in after]
        ends = list(zip(columns["source"], columns["target"], strict=True))
        slots = dict.fromkeys(range(8), columns["slots"])
        assert_valid(Case(length.tolist(), [1] * count, ready, ends, slots), plan)
        assert plan.guarantee is None


def test_a_long_job_goes_first_if_many_wait_for_it():
    count = 60_000  # Too many for local search to put it right.
    length = np.concatenate([[50], np.full(count // 2, 1), np.full(count // 2, 10)])
    after = [[]] + [[0]] * (count // 2) + [[]] * (count // 2)
    plan = sumcolor.schedule(sumcolor.Jobs([["disk"]] * (count + 1), length, after=after))
    assert plan.start[0] == 0


def test_one_long_chain_needs_no_recursion():
    count = 200_000
    columns = transfers(count, 100) | {"length": np.arange(count) % 3}
    after = [[job + 1] for job in range(count - 1)] + [[]]
    plan = sumcolor.schedule(sumcolor.Jobs.from_transfers(**columns, after=after))
    assert np.array_equal(plan.finish, columns["length"][::-1].cumsum()[::-1])
    assert plan.gap < 1e-6


def test_threads_do_not_change_a_plan_with_a_deadline():
    jobs = sumcolor.Jobs.from_transfers(**transfers(2000, 12), slots=3)
    one, three = (sumcolor.schedule(jobs, finish_by="earliest", threads=n) for n in (1, 3))
    assert np.array_equal(one.start, three.start)


def test_a_refusal_shows_the_bound_without_rounding_noise():
    jobs = sumcolor.Jobs.from_transfers(["a", "a"], ["b", "c"], [4e9, 2e9], bandwidth=1.25e8)
    with pytest.raises(sumcolor.InputError, match=r"no plan can end before 48\.0;"):
        sumcolor.schedule(jobs, finish_by=10)


@pytest.mark.parametrize("first", [0.0, 1.7e9])
def test_a_missed_end_draws_a_warning_whenever_the_jobs_are_released(first):
    release = [first + 1, first, first + 2]
    jobs = sumcolor.Jobs.from_transfers(list("ada"), list("ccb"), [4.0, 4.0, 3.0], release=release)
    with pytest.warns(UserWarning, match="no plan that ends by"):
        assert sumcolor.schedule(jobs, finish_by=first + 8).makespan == first + 9


def test_the_rounding_of_unix_times_is_no_missed_end():
    jobs = sumcolor.Jobs([["disk"]] * 1000, [0.1] * 1000, release=[1.7e9] * 1000)
    plan = sumcolor.schedule(jobs, finish_by=1.7e9 + 100)
    assert plan.makespan == pytest.approx(1.7e9 + 100, abs=1e-3)


@pytest.mark.parametrize(("nodes", "slots"), [(18, 3), (30, 5)])
def test_an_early_end_is_cheap_where_all_nodes_are_equally_busy(nodes, slots):
    """Plans that begin with the long jobs end as early, and cost 20 to 40% more."""
    pairs = [[source, nodes + target] for source in range(nodes) for target in range(nodes)]
    length = np.random.RandomState(0).randint(1, 100, len(pairs)).tolist()
    limits = dict.fromkeys(range(2 * nodes), slots)
    case = Case(length, [1] * len(pairs), [0] * len(pairs), pairs, limits)
    jobs = case.jobs()
    plan = sumcolor.schedule(jobs, finish_by="earliest")
    assert_valid(case, plan)
    assert plan.makespan <= 1.02 * plan.makespan_bound
    assert plan.cost <= 1.1 * sumcolor.schedule(jobs).cost
