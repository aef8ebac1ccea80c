import dataclasses
import heapq
import itertools
import math
import random

import networkx as nx
import numpy as np
import pytest

import sumcolor
from reference.schedules import Case, random_case

KINDS = [{}, {"limits": True}, {"graph": True}]


def carry_out(case, dispatcher, duration, fails=lambda job: False):
    """Checks every limit and release as it goes. Returns the span of each job's last attempt."""
    groups = [(set(members), room) for members, room in case.groups()]
    now, ends, running, spans = 0, [], {}, {}
    while dispatcher.is_active():
        for job in dispatcher.ready(now):
            assert job not in running
            assert job not in spans
            assert now >= case.release[job]
            running[job] = now
            heapq.heappush(ends, (now + duration(job), job))
        assert all(len(members & running.keys()) <= room for members, room in groups)
        wake_at = dispatcher.wake_at
        assert wake_at is None or now < wake_at < math.inf
        assert ends or wake_at is not None, "stalled"
        until = min(ends[0][0] if ends else math.inf, wake_at or math.inf)
        if now < (halfway := (now + until) / 2) < until:
            assert dispatcher.ready(halfway) == []
        now = until
        while ends and ends[0][0] == now:
            _, job = heapq.heappop(ends)
            began = running.pop(job)
            if fails(job):
                dispatcher.failed(job, now)
            else:
                dispatcher.done(job, now)
                spans[job] = (began, now)
    assert (running, dispatcher.wake_at, dispatcher.ready(now)) == ({}, None, [])
    return spans


def transfers(seed, size, nodes):
    rng = random.Random(seed)
    length = [math.ceil(100 * rng.lognormvariate(0, 1)) for _ in range(size)]
    return Case(length, [1] * size, [0] * size, [rng.sample(range(nodes), 2) for _ in length])


@pytest.mark.parametrize("floats", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_keeps_limits_and_releases_and_ends_whatever_happens(kind, floats):
    rng = random.Random(0)

    def duration(_):
        return rng.choice([0, 1e-9, 1, 1, rng.expovariate(0.2), 1e6])

    for seed in range(60):
        size = seed % 20
        case = random_case(seed, size, releases=seed % 2, floats=floats, **kind)
        plan = [sumcolor.sg(case.jobs()), rng.choices(range(-3, 30), k=size)][seed % 3 % 2]
        completed = set(rng.sample(range(size), rng.choice([0, size // 2])))
        options = {"plan": None if seed % 5 == 0 else plan, "completed": completed}
        dispatcher = sumcolor.Dispatcher(case.jobs(), **options)
        spans = carry_out(case, dispatcher, duration, lambda _: rng.random() < 0.2)
        assert spans.keys() == set(range(size)) - completed


@pytest.mark.parametrize("floats", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_follows_a_plan_exactly_while_the_estimates_come_true(kind, floats):
    for seed in range(40):
        case = random_case(seed, 15, releases=seed % 2, floats=floats, **kind)
        case.length = [length or 1 for length in case.length]
        plan = sumcolor.sg(case.jobs(), beta=seed % 3)
        dispatcher = sumcolor.Dispatcher(case.jobs(), plan=plan if seed % 4 else plan.start)
        spans = carry_out(case, dispatcher, case.length.__getitem__)
        assert [spans[job][0] for job in range(15)] == pytest.approx(plan.start, rel=1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_running_jobs_block_starts_even_beyond_the_limits(kind):
    """With a plan that holds nobody back, the starts are those of trying each job in turn."""
    for seed in range(150):
        case, rng = random_case(seed, 14, **kind), random.Random(seed)
        case.length = [length or 1 for length in case.length]
        limits = [(set(members), room) for members, room in case.groups()]
        running = set(rng.sample(range(14), seed % 9))
        waiting = [job for job in range(14) if job not in running]
        plan = dataclasses.replace(sumcolor.sg(case.jobs()), start=np.zeros(14))
        dispatcher = sumcolor.Dispatcher(case.jobs(), plan=plan, running=running)
        for now in itertools.takewhile(lambda _: dispatcher.is_active(), itertools.count()):  # noqa: B023
            expected = []
            for job in list(waiting):
                if all(len(users & running) < room for users, room in limits if job in users):
                    expected.append(job)
                    running.add(job)
                    waiting.remove(job)
            assert dispatcher.ready(now) == expected
            running.remove(job := rng.choice(sorted(running)))
            if (chance := rng.random()) < 0.2:
                dispatcher.failed(job, now)
                waiting = sorted([*waiting, job])
            else:
                (dispatcher.abandon if chance < 0.4 else dispatcher.done)(job, now)
            if waiting and rng.random() < 0.1:
                assert dispatcher.abandon(waiting.pop(rng.randrange(len(waiting))), now) == []
        assert (running, waiting) == (set(), [])


def test_an_abandoned_job_is_not_waited_for():
    jobs = sumcolor.Jobs([["a"]] * 4, [1] * 4, release=[0, 0, 7, 9])
    dispatcher = sumcolor.Dispatcher(jobs, plan=[0, 5, 7, 9])
    assert dispatcher.ready(0) == [0]
    assert [dispatcher.abandon(job, 0) for job in (0, 1, 2, 2)] == [[]] * 4
    assert (dispatcher.wake_at, dispatcher.ready(9)) == (9, [3])
    dispatcher.done(3, 10)
    assert not dispatcher.is_active()
    with pytest.raises(sumcolor.InputError, match="job 3 is done"):
        dispatcher.abandon(3, 10)


def test_plays_the_rest_at_a_given_speed_and_stays_as_it_was():
    jobs = sumcolor.Jobs([["a"]] * 4, [1, 2, 3, 4])
    dispatcher = sumcolor.Dispatcher(jobs, completed=[0], running=[1])
    dispatcher.abandon(3, 1)
    start, finish = dispatcher._core.play(0.5, 2)
    np.testing.assert_equal(start, [np.nan, 0, 4.5, np.nan])
    np.testing.assert_equal(finish, [np.nan, 4.5, 11, np.nan])
    assert dispatcher.ready(20) == []


def test_keeps_the_order_of_a_plan_that_it_would_not_choose():
    case = Case([9, 5, 3, 1], [1] * 4, [0] * 4, [["disk"]] * 4)
    dispatcher = sumcolor.Dispatcher(case.jobs(), plan=[0, 9, 14, 17])
    assert list(carry_out(case, dispatcher, lambda job: 0.01)) == [0, 1, 2, 3]


def test_a_schedule_is_matched_to_the_jobs_by_id():
    plan = sumcolor.sg(sumcolor.Jobs([["a"]] * 3, [1, 2, 3], ids=["x", "y", "z"]), beta=0)
    jobs = sumcolor.Jobs([["a"]] * 3, [2, 3, 1], ids=["y", "z", "x"])
    assert sumcolor.Dispatcher(jobs, plan=plan).ready(0) == ["x"]


@pytest.mark.parametrize("factor", [0.5, 2])
def test_keeps_the_advantage_of_the_plan_when_estimates_are_wrong(factor):
    case, rng = transfers(0, 1500, 30), random.Random(1)
    real = [factor * length * rng.lognormvariate(0, 0.3) for length in case.length]
    spans = carry_out(case, sumcolor.Dispatcher(case.jobs()), real.__getitem__)

    now, waiting, running, smallest_first = (
        0,
        sorted(range(1500), key=case.length.__getitem__),
        [],
        0,
    )
    busy = set()
    while waiting:
        for job in list(waiting):
            if busy.isdisjoint(case.resources[job]):
                busy.update(case.resources[job])
                waiting.remove(job)
                heapq.heappush(running, (now + real[job], job))
                smallest_first += now + real[job]
        now, job = heapq.heappop(running)
        busy.difference_update(case.resources[job])
    assert sum(end for _, end in spans.values()) < 0.85 * smallest_first


def test_groups_are_not_given_up_for_smallest_first():
    jobs = sumcolor.Jobs([["a"]] * 3, [1, 9, 2], group=["large", "large", "small"])
    assert sumcolor.Dispatcher(jobs)._core.rehearse() == [2, 0, 1]


@pytest.mark.parametrize("as_starts", [False, True])
def test_keeps_the_end_of_a_plan_when_estimates_are_wrong(as_starts):
    case, rng = transfers(3, 1500, 20), random.Random(1)
    case.slots = dict.fromkeys(range(20), 5)
    plan = sumcolor.schedule(case.jobs(), finish_by="earliest")
    real = [1.4 * length * rng.lognormvariate(0, 0.1) for length in case.length]

    def cost_and_end(plan):
        spans = carry_out(case, sumcolor.Dispatcher(case.jobs(), plan=plan), real.__getitem__)
        return sum(end for _, end in spans.values()), max(end for _, end in spans.values())

    cost, end = cost_and_end(plan.start if as_starts else plan)
    assert cost < 1.15 * 1.4 * plan.cost
    assert end < 1.1 * 1.4 * plan.makespan < cost_and_end(None)[1]


def test_one_job_that_hung_does_not_put_off_the_others():
    case = Case([1, 1000, 1000], [1] * 3, [0] * 3, [["disk"]] * 3)
    dispatcher = sumcolor.Dispatcher(case.jobs(), plan=[0, 1, 1001])
    spans = carry_out(case, dispatcher, [1e6, 1000, 1000].__getitem__)
    assert spans[2] == (1e6 + 1000, 1e6 + 2000)


def test_a_resumed_plan_does_not_wait_for_what_is_completed():
    case = transfers(2, 60, 6)
    plan = sumcolor.sg(case.jobs(), beta=0)
    half = np.sort(plan.finish)[30]
    completed = np.flatnonzero(plan.finish <= half)
    dispatcher = sumcolor.Dispatcher(case.jobs(), plan=plan, completed=completed)
    spans = carry_out(case, dispatcher, case.length.__getitem__)
    assert min(start for start, _ in spans.values()) == 0
    assert max(end for _, end in spans.values()) <= plan.makespan - half + max(case.length)


def test_wakes_for_a_release_and_not_otherwise():
    jobs = sumcolor.Jobs([["a"], ["b"], ["b"]], [9, 1, 2], release=[0, 5, 5])
    dispatcher = sumcolor.Dispatcher(jobs)
    assert dispatcher.wake_at == 0
    assert (dispatcher.ready(0), dispatcher.wake_at) == ([0], 5)
    assert (dispatcher.ready(5), dispatcher.ready(99), dispatcher.wake_at) == ([1], [], None)
    dispatcher.failed(1, 100)
    assert (dispatcher.wake_at, dispatcher.ready(100)) == (100, [1])


def test_a_release_that_no_float_holds_is_kept():
    dispatcher = sumcolor.Dispatcher(sumcolor.Jobs([["a"]], [1], release=[2**60 + 1]))
    assert dispatcher.ready(2**60) == []
    assert dispatcher.ready(dispatcher.wake_at) == [0]


@pytest.mark.parametrize("ids", [None, [1, 0], [False, True]])
def test_ids_are_not_mistaken_for_positions(ids):
    jobs = sumcolor.Jobs([["a"], ["a"]], [1, 2], ids=ids)
    dispatcher, (first, second) = sumcolor.Dispatcher(jobs), jobs.ids.tolist()
    assert repr(dispatcher.ready(0)) == repr([first])
    for stranger in (-1, 2):
        with pytest.raises(sumcolor.InputError, match="no job has"):
            dispatcher.done(stranger, 1)
    dispatcher.done(np.int64(first), 1)
    assert dispatcher.ready(1) == [second]


def test_takes_a_graph_of_conflicts():
    assert sorted(sumcolor.Dispatcher(nx.path_graph("abc")).ready(0)) == ["a", "c"]


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("ready", [1], "now is 1, but the clock is at 2"),
        ("ready", [math.inf], "finite"),
        ("done", ["x", math.nan], "now is nan"),
        ("done", ["x", 1], "cannot go back"),
        ("done", ["y", 9], "'y' is not running"),
        ("failed", ["y", 9], "'y' is not running"),
        ("done", ["z", 9], "'z', which no job has"),
        ("failed", [[], 9], "which no job has"),
    ],
)
def test_a_refused_call_leaves_the_state_intact(method, arguments, message):
    dispatcher = sumcolor.Dispatcher(sumcolor.Jobs([["a"], ["a"]], [1, 2], ids=["x", "y"]))
    assert dispatcher.ready(2) == ["x"]
    with pytest.raises(sumcolor.InputError, match=message):
        getattr(dispatcher, method)(*arguments)
    dispatcher.done("x", 3)
    assert dispatcher.ready(3) == ["y"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"plan": [0]}, "plan has 1 values for 2"),
        ({"plan": [0, math.nan]}, r"plan\[1\] is nan"),
        ({"plan": sumcolor.sg(sumcolor.Jobs([[], []], [1, 1]))}, "an id in plan is 0"),
        ({"completed": ["z"]}, "an id in completed is 'z'"),
        ({"running": ["z"]}, "an id in running is 'z'"),
        ({"running": ["y"], "completed": ["y"]}, "'y' is in both completed and running"),
        ({"completed": "x"}, "give a collection"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(sumcolor.InputError, match=message):
        sumcolor.Dispatcher(sumcolor.Jobs([["a"], ["a"]], [1, 2], ids=["x", "y"]), **options)


@pytest.mark.parametrize("column", [list, np.array])
def test_a_mask_is_not_mistaken_for_the_ids_0_and_1(column):
    jobs, mask = sumcolor.Jobs([[], [], []], [1, 2, 3]), column([False, False, True])
    with pytest.raises(sumcolor.InputError, match=r"jobs.ids\[mask\]"):
        sumcolor.Dispatcher(jobs, completed=mask)
    assert sumcolor.Dispatcher(jobs, completed=jobs.ids[mask]).ready(0) == [0, 1]
    named = sumcolor.Jobs([[], []], [1, 2], ids=[True, False])
    assert sumcolor.Dispatcher(named, completed=column([True])).ready(0) == [False]


@pytest.mark.parametrize("releases", [[86_400], [1.7e9], [0, 10**7]], ids=str)
def test_a_batch_that_is_released_late_keeps_the_gain_of_its_plan(releases):
    def mean_flow_time(releases):
        batch, count = transfers(0, 600, 20), len(releases)
        length = [length / 7 for length in batch.length] * count
        release = np.repeat(releases, 600).tolist()
        case = Case(length, batch.weight * count, release, batch.resources * count)
        real = np.tile(np.random.default_rng(0).lognormal(0, 0.02, 600), count) * length
        plan = sumcolor.schedule(case.jobs())
        spans = carry_out(case, sumcolor.Dispatcher(case.jobs(), plan=plan), real.item)
        flow = [spans[job][1] - release[job] for job in range(len(release))]
        return np.mean(flow[-600:]) / np.mean((plan.finish - release)[-600:])

    assert mean_flow_time(releases) <= mean_flow_time([0]) + 0.02


def test_the_rounding_of_unix_times_is_no_wrong_estimate():
    release = [1.7e9 + delay for delay in (2, 1, 2, 3)]
    case = Case([2.6, 1.8, 1.5, 0.6], [1] * 4, release, [[0]] * 4)
    plan = [1.7e9 + start for start in (5.1, 1, 3.6, 3)]
    spans = carry_out(case, sumcolor.Dispatcher(case.jobs(), plan=plan), case.length.__getitem__)
    assert [spans[job][0] for job in range(4)] == pytest.approx(plan, rel=0, abs=1e-5)
