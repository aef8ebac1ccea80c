import gc
import math
import random
import tracemalloc
import weakref
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

import sumcolor
from reference.schedules import Case, assert_valid, exact_cost, optimum, random_case
from reference.sg import sg_starts


def arriving(seed, size, *, spread=1, **kind):
    case = random_case(seed, size, releases=True, **kind)
    case.release = sorted(spread * release for release in case.release)
    return case


def starts_online(case, k=3, pauses=lambda now, until: ()):
    online, starts, now = sumcolor.OnlineSG(k), [], 0
    for job, release in enumerate(case.release):
        for time in (*pauses(now, release), release):
            decided = online.advance(time)
            assert all(now <= start < time for _, start in decided)
            starts += decided
            now = time
        online.submit(job, case.resources[job], case.length[job], case.weight[job])
    starts += online.advance(math.inf)
    assert [start for _, start in starts] == sorted(start for _, start in starts)
    assert sorted(job for job, _ in starts) == list(range(len(case.length)))
    return [start for _, start in sorted(starts)]


def assert_valid_starts(case, starts):
    finish = [start + length for start, length in zip(starts, case.length, strict=True)]
    start, end = np.array(starts, object), np.array(finish, object)
    cost = float(exact_cost(case, finish))
    assert_valid(case, SimpleNamespace(start=start, finish=end, cost=cost, lower_bound=0))
    return cost


@pytest.mark.parametrize("k", [3, 4])
def test_equals_the_loop_of_the_paper_however_often_the_clock_stops(k):
    rng = random.Random(k)

    def pauses(now, until):
        return sorted(rng.randint(now, until) for _ in range(2))

    for seed in range(120):
        case = arriving(seed, seed % 25, spread=1 + seed % 20, nodes=2 + seed % 9)
        starts = starts_online(case, k, pauses)
        assert starts == sg_starts(case, 2 * (k - 1)), seed
        assert all(type(start) is int for start in starts)


@pytest.mark.parametrize(("nodes", "gap"), [(2, 9), (6, 1), (40, 0), (40, 4), (400, 0), (900, 1)])
def test_equals_sg_on_long_streams(nodes, gap):
    rng, size = random.Random(nodes), 6000
    case = Case(
        length=[rng.choice([0, 1, 2, 3, rng.randint(1, 40)]) for _ in range(size)],
        weight=rng.choices([0, 1, 1, 2, 0.3], k=size),
        release=np.cumsum([rng.randint(0, gap) for _ in range(size)]).tolist(),
        resources=[
            [rng.choice([0, *rng.choices(range(nodes), k=3)]) for _ in "uv"] for _ in range(size)
        ],
    )
    assert starts_online(case, 2) == sumcolor.sg(case.jobs(), beta=2).start.tolist()


def test_equals_sg_when_a_hub_has_thousands_of_partners():
    rng, size = random.Random(0), 5000
    case = Case(
        length=rng.choices(range(1, 30), k=size),
        weight=[1] * size,
        release=sorted(rng.choices([0, 0, 9000, 30_000, 10**6], k=size)),
        resources=[[rng.choice(["hub", "hub", -job % 7]), job // 2] for job in range(size)],
    )
    assert starts_online(case, 2) == sumcolor.sg(case.jobs(), beta=2).start.tolist()


def test_ratios_that_differ_in_the_last_bit_are_told_apart():
    lengths = [2**50 + step for step in random.Random(0).sample(range(300), 300)]
    case = Case(lengths, [1] * 300, [0] * 300, [["hub", job] for job in range(300)])
    assert np.argsort(starts_online(case, 2)).tolist() == np.argsort(lengths).tolist()


def test_float_times_give_a_valid_schedule():
    for seed in range(150):
        case = arriving(seed, 30, spread=7, floats=True)
        assert_valid_starts(case, starts_online(case))


def test_exact_floats_give_the_schedule_of_integers():
    for seed in range(40):
        case = arriving(seed, 20)
        expected = [start / 8 for start in sg_starts(case, 4)]
        case.length, case.release = [x / 8 for x in case.length], [r / 8 for r in case.release]
        assert starts_online(case) == expected


def test_integers_and_floats_of_any_size_mix():
    rng = random.Random(0)
    for seed in range(150):
        case = arriving(seed, 12)
        case.length = rng.choices([0, 0.0, 1, 0.1, 1e-30, 2**54 + 1, 1e18, 1e90], k=12)
        case.release = sorted(rng.choices([0, 1, 0.5, 2**55 + 1, 2.0**55, 1e30], k=12))
        starts = starts_online(case)
        assert all(start >= release for start, release in zip(starts, case.release, strict=True))


def test_cost_is_within_the_guarantee_of_the_offline_optimum():
    for seed in range(40):
        case = arriving(seed, 5)
        assert Fraction(assert_valid_starts(case, starts_online(case))) <= 35 * optimum(case)


def test_a_start_at_the_given_time_waits_for_jobs_submitted_then():
    online = sumcolor.OnlineSG()
    online.submit("long", ["a"], 5)
    assert online.advance(10) == []
    online.submit("short", ["a"], 1)
    assert online.advance(math.inf) == [("short", 12), ("long", 13)]


def test_an_id_is_free_once_its_job_ends_and_draining_stops_the_clock_there():
    online = sumcolor.OnlineSG()
    online.submit(("a", 1), ["a"], 1)
    assert online.advance(2.5) == [(("a", 1), 2)]
    with pytest.raises(sumcolor.InputError, match="has not finished"):
        online.submit(("a", 1), ["b"], 1)
    online.advance(3)
    online.submit(("a", 1), ["a"], np.int32(1), np.float32(2))
    assert online.advance(math.inf) == [(("a", 1), 5)]
    online.submit("next", {"a"}, 1)
    assert online.advance(math.inf) == [("next", 8)]


def test_labels_are_not_coerced_and_count_once():
    online = sumcolor.OnlineSG()
    online.submit(1, [1, 1, 1.0, "x"], 1)
    online.submit("1", ["1", (1,)], 1)
    assert sorted(map(repr, online.advance(9))) == ["('1', 2)", "(1, 2)"]


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("advance", [2], "time is 2, but the clock is at 3"),
        ("advance", [math.nan], "time is nan"),
        ("advance", [-math.inf], "negative"),
        ("advance", ["4"], "time is '4'"),
        ("submit", ["first", ["x"], 1], "id is 'first'"),
        ("submit", [[], ["x"], 1], "not hashable"),
        ("submit", ["new", ["a", "x", "y"], 1], "more than k = 2"),
        ("submit", ["new", "ab", 1], "give a collection"),
        ("submit", ["new", 7, 1], "give a collection"),
        ("submit", ["new", ["x", []], 1], "not hashable"),
        ("submit", ["new", ["x", math.nan], 1], "nan; give a name"),
        ("submit", ["new", ["x"], -1], "length is -1"),
        ("submit", ["new", ["x"], math.inf], "length is inf"),
        ("submit", ["new", ["x"], 1e-200], "finer unit"),
        ("submit", ["new", ["x"], 1e200], "overflow"),
        ("submit", ["new", ["x"], 2**61], "overflow"),
        ("submit", ["new", ["x"], 2**70], "overflow"),
        ("submit", ["new", ["x"], None], "length is None"),
        ("submit", ["new", ["x"], 1, -0.5], "weight is -0.5"),
        ("submit", ["new", ["x"], 1, math.nan], "weight is nan"),
    ],
)
def test_a_refused_call_leaves_the_state_intact(method, arguments, message):
    online = sumcolor.OnlineSG()
    online.submit("first", ["a", "b"], 4)
    online.advance(3)
    with pytest.raises(sumcolor.InputError, match=message):
        getattr(online, method)(*arguments)
    online.submit("new", ["b", "x"], 1)
    assert online.advance(math.inf) == [("new", 5), ("first", 11)]


@pytest.mark.parametrize("k", [1, 0, 2.0, None])
def test_k_is_a_whole_number_from_2(k):
    with pytest.raises(sumcolor.InputError, match="k is"):
        sumcolor.OnlineSG(k)


def test_finished_jobs_and_their_resources_are_forgotten():
    online = sumcolor.OnlineSG()

    def stream(jobs):
        for job in jobs:
            online.submit(f"job {job}", [f"disk {job}", f"disk {job + 1}"], 1 + job % 2)
            online.advance(5 * job)
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        early, late = stream(range(1000)), stream(range(1000, 20_000))
    finally:
        tracemalloc.stop()
    assert late - early < 10_000


def test_a_job_that_refers_to_its_scheduler_is_collected():
    class Job:
        pass

    job = Job()
    job.scheduler = sumcolor.OnlineSG()
    job.scheduler.submit(job, ["a"], 1)
    gone = weakref.ref(job)
    del job
    gc.collect()
    assert gone() is None
