import random

import networkx as nx
import pytest

import sumcolor


@pytest.mark.parametrize("graph", [False, True])
def test_no_job_starts_before_its_predecessors_are_done(graph):
    for seed in range(60):
        rng = random.Random(seed)
        order = rng.sample(range(12), 12)
        after = [
            rng.sample(order[: order.index(job)], min(order.index(job), 2)) for job in range(12)
        ]
        columns = {"length": rng.choices([0, 0, 1, 5], k=12), "after": after}
        if graph:
            jobs = sumcolor.Jobs.from_conflicts(nx.gnp_random_graph(12, 0.3, seed), **columns)
        else:
            jobs = sumcolor.Jobs([rng.sample(range(5), 2) for _ in order], **columns)
        done = set(rng.sample(order, seed % 4))
        plan = rng.choices(range(20), k=12) if seed % 3 else None
        dispatcher, now, running = sumcolor.Dispatcher(jobs, plan=plan, completed=done), 0, []
        while dispatcher.is_active():
            running += dispatcher.ready(now)
            assert all(done.issuperset(after[job]) for job in running)
            if not running:
                now = dispatcher.wake_at
                continue
            job, now = running.pop(rng.randrange(len(running))), now + rng.random()
            if rng.random() < 0.2:
                assert dispatcher.failed(job, now) == []
            else:
                dispatcher.done(job, now)
                done.add(job)
        assert len(done) == 12


def steps(**options):
    ids = ["copy", "verify", "delete", "other"]
    jobs = sumcolor.Jobs([[]] * 4, [3, 0, 1, 1], ids=ids, after=[[], ["copy"], ["verify"], []])
    return sumcolor.Dispatcher(jobs, **options)


@pytest.mark.parametrize("has_started", [False, True])
def test_abandoning_a_job_gives_up_those_that_wait_for_it(has_started):
    dispatcher = steps(completed=["other"])
    assert not has_started or dispatcher.ready(0) == ["copy"]
    assert dispatcher.abandon("copy", 1) == ["verify", "delete"]
    assert (dispatcher.is_active(), dispatcher.ready(9), dispatcher.wake_at) == (False, [], None)


def test_a_running_job_need_not_wait_for_its_predecessors():
    dispatcher = steps(running=["verify"], completed=["other"], plan=[0] * 4)
    assert dispatcher.abandon("copy", 0) == []
    dispatcher.done("verify", 1)
    assert dispatcher.ready(1) == ["delete"]


def test_a_running_job_that_fails_waits_for_its_predecessors():
    dispatcher = steps(running=["verify"], completed=["other"], plan=[0] * 4)
    assert (dispatcher.failed("verify", 0), dispatcher.ready(0)) == ([], ["copy"])
    dispatcher.done("copy", 3)
    assert dispatcher.ready(3) == ["verify"]


def test_a_running_job_that_fails_is_lost_if_its_predecessor_is():
    dispatcher = steps(running=["verify"], completed=["other"])
    dispatcher.abandon("copy", 0)
    assert dispatcher.failed("verify", 1) == ["verify", "delete"]
    assert not dispatcher.is_active()


def test_a_long_chain_needs_no_deep_stack():
    count = 100_000
    jobs = sumcolor.Jobs([[]] * count, [0] * count, after=[[], *zip(range(count - 1))])
    dispatcher = sumcolor.Dispatcher(jobs, plan=[0] * count)
    assert dispatcher._core.rehearse() == list(range(count))
    assert dispatcher.abandon(0, 0) == list(range(1, count))
