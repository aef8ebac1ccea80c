"""The `Dispatcher` on jobs with a choice of nodes."""

import random

import pytest

import sumcolor
from reference.choices import random_offer
from sumcolor import Dispatcher, InputError, Jobs, schedule
from sumcolor._errors import NoRoom


def play(dispatcher, length):
    """The starts, if each job takes that long."""
    start, running, now = {}, {}, 0
    while dispatcher.is_active():
        for job in dispatcher.ready(now):
            start[job], running[job] = now, now + length[job]
        now = min([*running.values(), *[dispatcher.wake_at] * (dispatcher.wake_at is not None)])
        for job in [job for job, finish in running.items() if finish <= now]:
            dispatcher.done(job, running.pop(job))
    return [start[job] for job in range(len(length))]


@pytest.mark.parametrize("gives_plan", [False, True])
def test_the_limits_hold_on_the_nodes_that_it_names(gives_plan):
    played = 0
    for seed in range(25):
        offer, rng = random_offer(seed, 5, space=seed % 2), random.Random(seed)
        jobs = offer.jobs()
        try:
            dispatcher = Dispatcher(jobs, plan=schedule(jobs) if gives_plan else None)
        except NoRoom:
            continue
        ends = [dispatcher.ends(job) for job in range(5)]
        assert all(pair in offer.pairs(job) for job, pair in enumerate(ends))
        offer.length = [rng.randint(1, 9) for _ in ends]
        assert sumcolor.check(offer.jobs(ends), play(dispatcher, offer.length)).valid, seed
        played += 1
    assert played > 12


def test_a_plan_is_matched_by_ids_and_names():
    plan = schedule(Jobs.from_transfers(["b", "a"], ["y", "x"], [1, 1], ids=["q", "p"]))
    dispatcher = Dispatcher(
        Jobs.from_transfers({"a", "b"}, {"x", "y"}, [1, 1], ids=["p", "q"]), plan=plan
    )
    assert [dispatcher.ends(id) for id in "pq"] == [("a", "x"), ("b", "y")]
    with pytest.raises(InputError, match="gives job 'q' a node that it may not use"):
        Dispatcher(Jobs.from_transfers({"a", "b"}, {"x", "z"}, [1, 1], ids=["p", "q"]), plan=plan)


def test_the_nodes_of_a_job_that_has_started_are_never_guessed():
    jobs = Jobs.from_transfers({"a"}, {"x", "y"}, [1, 1])
    with pytest.raises(InputError, match="give a Schedule"):
        Dispatcher(jobs, plan=[0, 1])
    with pytest.raises(InputError, match="job 1 has started, but on which"):
        Dispatcher(jobs, running=[1])
    with pytest.raises(InputError, match="job 1 was completed"):
        Dispatcher(jobs, completed=[1]).ends(1)


@pytest.mark.parametrize("state", ["completed", "running"])
def test_a_job_that_has_started_keeps_its_space(state):
    space = {"size": [5, 5], "free_space": {"x": 5, "y": 5}, "slots": 2}
    for taken, other in ("xy", "yx"):
        jobs = Jobs.from_transfers(["a", "b"], [taken, ["x", "y"]], [9, 1], **space)
        assert Dispatcher(jobs, **{state: [0]}).ends(1) == ("b", other)
    with pytest.raises(InputError, match="job 1 has started"):
        Dispatcher(jobs, **{state: [1]})
