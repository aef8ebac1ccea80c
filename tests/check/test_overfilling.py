"""`check` under free space."""

import random

import pytest

from sumcolor import Jobs, check


def moves(*rows, free, **more):
    source, target, size = zip(*rows, strict=True)
    more = {"length": size, "size": size, "vacates": "source", "slots": 9} | more
    return Jobs.from_transfers(source, target, free_space=free, **more)


def test_space_that_is_freed_at_a_moment_can_be_taken_then_and_no_sooner():
    jobs = moves(("a", "b", 4), ("b", "c", 5), free={"b": 1})
    assert check(jobs, [5, 0]).valid
    (fault,) = check(jobs, [4, 0]).faults
    assert fault == "at 4, 'b' is overfilled, by up to 3: job 0 ('0') from 4 to 8"


@pytest.mark.parametrize("length", [0, 3])
def test_a_job_does_not_pay_for_its_own_start(length):
    def is_valid(free):
        twice = [("a", "b", 4)] * 2
        jobs = moves(*twice, free={"b": free}, length=[length] * 2, vacates=["b", "b"])
        return check(jobs, [0, length]).valid

    assert (is_valid(3), is_valid(4)) == (False, True)


def test_a_node_that_is_too_full_already_is_no_fault_until_it_gets_more():
    jobs = moves(("a", "b", 1), ("b", "c", 2), ("b", "c", 3), free={"b": -4})
    assert (check(jobs, [3, 0, 0]).valid, check(jobs, [2, 0, 0]).valid) == (True, False)


def test_under_bandwidth_space_comes_back_when_the_data_has_flowed():
    rows = ("b", "c", 10), ("d", "c", 10), ("a", "b", 10)
    jobs = moves(*rows, free={"b": 0}, bandwidth=10, size=None)
    assert (check(jobs, [0, 0, 2]).valid, check(jobs, [0, 0, 1.5]).valid) == (True, False)


@pytest.mark.parametrize("seed", range(60))
def test_it_finds_the_nodes_that_a_count_at_each_start_finds(seed):
    rng = random.Random(seed)
    rows = [(*rng.sample("abcd", 2), rng.randint(1, 5)) for _ in range(8)]
    starts = [rng.randrange(12) for _ in rows]
    free = {node: rng.randint(-2, 9) for node in "abcd"}

    def left(node, now):
        plan = list(zip(rows, starts, strict=True))
        taken = sum(size for (_, to, size), at in plan if to == node and at <= now)
        given = sum(size for (of, _, size), at in plan if of == node and at + size <= now)
        return free[node] - taken + given

    overfilled = {to for (_, to, _), at in zip(rows, starts, strict=True) if left(to, at) < 0}
    faults = check(moves(*rows, free=free), starts).faults
    assert sorted(fault.split("'")[1] for fault in faults) == sorted(overfilled)


def test_jobs_without_length_pass_space_on_but_not_in_a_ring():
    rows = ("a", "b", 4), ("b", "c", 4), ("c", "a", 4)

    def verdict(room):
        return check(moves(*rows, length=[0] * 3, free={"a": room, "b": 0, "c": 0}), [0] * 3)

    assert verdict(4).valid
    assert "at 0, 'a' is overfilled, by up to 1: job 2 ('2') from 0 to 0" in verdict(3).faults
