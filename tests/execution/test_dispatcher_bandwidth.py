import math
import random
from collections import Counter

import numpy as np
import pytest

import sumcolor
from reference.sharing import fair_speeds, play


def carry_out(dispatcher, links, size, bandwidth, overhead=0, late=0, watch=lambda *_: None):
    """Runs the jobs at fair speeds, and reports each `late`. Returns the starts and finishes."""
    now, start, finish, left, reports = 0, {}, {}, {}, {}
    while dispatcher.is_active():
        for job in dispatcher.ready(now):
            start[job], left[job] = now, size[job]
        flows = [job for job in left if start[job] + overhead <= now]
        speed = fair_speeds(flows, links, bandwidth, [None] * len(size))
        due = {job: now + left[job] / float(speed[job]) for job in flows}
        begins = [start[job] + overhead for job in left if job not in due]
        until = min([*due.values(), *begins, *reports.values(), dispatcher.wake_at or math.inf])
        assert until < math.inf, "stalled"
        watch(now, until, [*left, *reports], speed)
        for job in flows:
            left[job] -= float(speed[job]) * (until - now)
            if due[job] <= until or left[job] <= 0:
                del left[job]
                finish[job], reports[job] = until, until + late
        now = until
        for job in [job for job, time in reports.items() if time <= now]:
            del reports[job]
            dispatcher.done(job, now)
    assert dispatcher.wake_at is None
    return [np.array([times[job] for job in sorted(times)]) for times in (start, finish)]


def drain(seed, shards=40):
    rng = random.Random(seed)
    links = [(shard % 2, rng.randrange(2, 6)) for shard in range(shards)]
    return links, [2 * rng.lognormvariate(0, 1.2) for _ in links]


@pytest.mark.parametrize("overhead", [0, 0.3])
@pytest.mark.parametrize("slots", [None, 2])
def test_follows_a_plan_exactly_while_the_estimates_come_true(slots, overhead):
    for seed in range(6):
        rng = random.Random(seed)
        links = [rng.sample(range(5), rng.choice([1, 2, 2, 3])) for _ in range(15)]
        size = [rng.lognormvariate(0, 1) for _ in links]
        bandwidth = {node: rng.choice([1, 2]) for node in range(5)}
        jobs = sumcolor.Jobs(links, size, bandwidth=bandwidth, overhead=overhead, slots=slots)
        plan = sumcolor.schedule(jobs, finish_by="earliest" if seed % 2 else None)
        dispatcher = sumcolor.Dispatcher(jobs, plan=plan if seed % 3 else plan.start)
        assert dispatcher._core.play(0, 1)[1] == pytest.approx(plan.finish, abs=1e-6)
        start, _ = carry_out(dispatcher, links, size, bandwidth, overhead)
        assert start == pytest.approx(plan.start, abs=1e-6)


def test_small_errors_cost_little_where_all_nodes_are_busy():
    ratios = []
    for seed in range(6):
        rng = random.Random(seed)
        size = sorted((2 * rng.lognormvariate(0, 1) for _ in range(24)), reverse=True)
        links, load = [], Counter()
        for each in size:
            links.append(sorted(range(6), key=lambda node: load[node] + rng.random())[:2])
            load.update(dict.fromkeys(links[-1], each))
        jobs = sumcolor.Jobs(links, size, bandwidth=1, overhead=0.4, slots=2)
        plan = sumcolor.schedule(jobs, finish_by="earliest")
        real = [each * rng.lognormvariate(0, 0.02) for each in size]
        _, finish = carry_out(sumcolor.Dispatcher(jobs, plan=plan), links, real, [1] * 6, 0.4)
        ratios.append((finish.mean() / plan.finish.mean(), finish.max() / plan.makespan))
    assert np.mean(ratios, axis=0).max() < 1.04


def test_plays_the_rest_with_shared_bandwidth():
    jobs = sumcolor.Jobs([["a"]] * 3, [2, 4, 8], bandwidth=1, overhead=1)
    dispatcher = sumcolor.Dispatcher(jobs, plan=[0, 0, 0])
    expected = play([0] * 3, [4, 8, 16], [["a"]] * 3, {"a": 1}, overhead=[2.5] * 3)
    assert dispatcher._core.play(0.5, 2)[1] == pytest.approx(np.array(expected, float))
    assert (dispatcher.ready(0), dispatcher.ready(4)) == ([0, 1, 2], [])
    assert dispatcher._core.play(0, 1)[1] == pytest.approx([7, 11, 15])


@pytest.mark.parametrize("factor", [0.6, 1, 1.6])
def test_a_bottleneck_does_not_idle_although_finishes_are_reported_late(factor):
    links, size = drain(0)
    rng, bandwidth = random.Random(1), dict.fromkeys(range(6), 1)
    real = [factor * each * rng.lognormvariate(0, 0.1) for each in size]
    jobs = sumcolor.Jobs(links, size, bandwidth=1, overhead=0.2)
    plan = sumcolor.schedule(jobs, finish_by="earliest")
    _, finish = carry_out(sumcolor.Dispatcher(jobs, plan=plan), links, real, bandwidth, 0.4, 0.3)
    # Waiting for each report would leave the link idle for 0.7 after each of its 20 jobs.
    assert finish.max() < max(sum(real[0::2]), sum(real[1::2])) + 20 * 0.7 / 4
    assert finish.mean() < 1.25 * factor * plan.finish.mean()


def test_jobs_do_not_pile_up_on_a_link_that_is_far_slower_than_expected():
    jobs = sumcolor.Jobs([["a"]] * 30, [1] * 30, bandwidth=1)
    counts = []
    dispatcher = sumcolor.Dispatcher(jobs, plan=range(30))
    watch = lambda now, until, running, speed: counts.append(len(running))  # noqa: E731
    carry_out(dispatcher, [["a"]] * 30, [1] * 30, {"a": 0.001}, watch=watch)
    assert max(counts) <= 3


def test_keeps_limits_releases_and_dependencies_and_ends_whatever_happens():
    for seed in range(150):
        rng, count = random.Random(seed), seed % 25
        links = [rng.sample(range(4), rng.choice([0, 1, 2, 2, 3])) for _ in range(count)]
        release = [rng.choice([0, 0, 0, 5]) for _ in links]
        after = [rng.sample(range(job), min(job, rng.choice([0, 0, 1, 2]))) for job in range(count)]
        slots, cap = rng.choice([None, 1, 2]), rng.choice([None, None, 1, 3])
        jobs = sumcolor.Jobs(
            links,
            [rng.choice([0, 1, rng.expovariate(0.2)]) for _ in links],
            bandwidth=2,
            overhead=rng.choice([0, 0.5]),
            rate=rng.choice([None, 0.5]),
            release=release,
            after=after,
            slots=slots,
            max_parallel=cap,
        )
        state = [rng.choice(["waiting"] * 6 + ["running", "done"][: seed % 3]) for _ in links]

        def those(name, state=state):
            return [job for job, each in enumerate(state) if each == name]

        plan = [rng.uniform(-3, 30) for _ in links] if seed % 4 else None
        dispatcher = sumcolor.Dispatcher(
            jobs, plan=plan, completed=those("done"), running=those("running")
        )
        now = 0
        while dispatcher.is_active():
            for job in dispatcher.ready(now):
                assert (state[job], now >= release[job]) == ("waiting", True)
                assert all(state[other] == "done" for other in after[job])
                state[job] = "running"
                users = Counter(link for other in those("running") for link in links[other])
                assert all(users[link] <= (slots or count) for link in links[job])
                assert len(those("running")) <= (cap or count)
            wake_at = dispatcher.wake_at
            assert wake_at is None or now < wake_at < math.inf
            if not those("running") or (wake_at and rng.random() < 0.5):
                assert wake_at is not None, "stalled"
                now = wake_at
                continue
            now += rng.choice([0, 1e-9, 1, rng.expovariate(0.2), 1e6])
            job, outcome = rng.choice(those("running")), rng.random()
            if outcome < 0.15:
                state[job], lost = "waiting", dispatcher.failed(job, now)
            elif outcome < 0.25:
                job = rng.choice(those("running") + those("waiting"))
                lost = [job, *dispatcher.abandon(job, now)]
            else:
                state[job], lost = "done", dispatcher.done(job, now) or []
            for job in lost:
                state[job] = "lost"
        assert those("running") + those("waiting") == []


@pytest.mark.parametrize("release", [3600, 1.7e9])
def test_a_late_release_only_shifts_the_run(release):
    def mean_and_end(release, seed):
        links, size = drain(seed)
        options = {"bandwidth": 1, "overhead": 0.3}
        plan = sumcolor.schedule(sumcolor.Jobs(links, size, **options), finish_by="earliest")
        jobs = sumcolor.Jobs(links, size, release=[release] * len(size), **options)
        dispatcher = sumcolor.Dispatcher(jobs, plan=plan.start + release)
        real = 1.4 * np.random.default_rng(seed).lognormal(0, 0.2, len(size)) * size
        _, finish = carry_out(dispatcher, links, real, dict.fromkeys(range(6), 1), 0.3)
        return finish.mean() - release, finish.max() - release

    late, now = (np.mean([mean_and_end(at, seed) for seed in range(4)], 0) for at in (release, 0))
    assert late == pytest.approx(now, rel=0.02)
