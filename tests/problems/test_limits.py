"""What each resource allows: slots, bandwidth, rates and overheads."""

from collections import defaultdict

import numpy as np
import pytest

import sumcolor
from sumcolor import InputError, Jobs


def starts(jobs):
    return sorted(sumcolor.schedule(jobs).start.tolist())


def transfers(**options):
    return Jobs.from_transfers(list("aab"), list("bcc"), [12, 6, 0], **options)


def test_duplex_counts_the_two_directions_apart():
    columns = ["a", "b", "a"], ["b", "a", "c"], [3, 3, 3]
    assert starts(Jobs.from_transfers(*columns)) == [0, 3, 6]
    assert starts(Jobs.from_transfers(*columns, duplex=True)) == [0, 0, 3]


def test_slots_by_name_leave_the_mapping_as_it_is():
    held = [["a"]] * 3 + [["b"]] * 3
    assert starts(Jobs(held, [1] * 6, slots={"a": 3})) == [0, 0, 0, 0, 1, 2]
    slots = defaultdict(lambda: 2, a=3)
    assert starts(Jobs(held, [1] * 6, slots=slots)) == [0, 0, 0, 0, 0, 1]
    assert slots == {"a": 3}


def test_the_total_cap_counts_jobs_with_no_resource_too():
    assert starts(Jobs([[], [], []], [1, 1, 1], max_parallel=2)) == [0, 0, 1]


def test_a_job_has_the_least_rate_and_the_greatest_overhead_of_its_nodes():
    jobs = transfers(bandwidth=6, rate={"a": 3, "c": 1}, overhead={"a": 1, "c": 2})
    assert jobs._least_durations().tolist() == [1 + 12 / 3, 2 + 6 / 1, 2]


def test_a_job_without_resources_is_held_by_no_bandwidth():
    jobs = Jobs([["a"], [], ["a", "b"], []], [6, 6, 6, 6], bandwidth={"a": 3, "b": 2})
    assert jobs._least_durations().tolist() == [2, 0, 3, 0]


def test_a_job_without_resources_keeps_the_rate_and_the_overhead_of_all():
    jobs = Jobs([[], ["a"]], [6, 6], bandwidth=1, rate=2, overhead=1)
    assert jobs._least_durations().tolist() == [4, 7]


def test_each_direction_has_its_own_bandwidth_and_an_idle_one_needs_none():
    bandwidth = defaultdict(lambda: {"in": 2, "out": 100}, a={"out": 3}, b=12)
    assert transfers(bandwidth=bandwidth, duplex=True)._least_durations().tolist() == [4, 3, 0]
    assert len(bandwidth) == 2


@pytest.mark.parametrize(("slots", "end"), [({"out": 2}, 12), ({"in": 2}, 18)])
def test_each_direction_has_its_own_slots(slots, end):
    assert sumcolor.schedule(transfers(slots={"a": slots}, duplex=True)).makespan == end


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *[
            ({"bandwidth": bad}, "give a speed over 0")
            for bad in (0, -1, np.inf, np.nan, True, "fast")
        ],
        ({"bandwidth": {"a": 1, "b": 0}}, r"bandwidth\['b'\] is 0"),
        ({"bandwidth": {"a": 1, "b": 1}}, "bandwidth has no value for 'c'"),
        ({"bandwidth": {"a": {"in": 1}, "b": 1, "c": 1}, "duplex": True}, "direction 'out' of 'a'"),
        ({"bandwidth": {"a": {"in": 1}}}, "or transfers with duplex"),
        ({"slots": {"a": {"up": 1}}, "duplex": True}, "the directions are 'in' and 'out'"),
        ({"bandwidth": 1e-100}, r"length\[0\].*overflow"),
        ({"bandwidth": 1, "rate": 0}, "rate is 0"),
        ({"bandwidth": 1, "overhead": -1}, "overhead is -1"),
        ({"rate": 1}, "rate needs bandwidth"),
        ({"overhead": 1}, "overhead needs bandwidth"),
        ({"group": [1, 2]}, "group has 2 values for 3 items"),
        ({"group": [1, [], 2]}, r"group\[1\].*not hashable"),
        ({"after": [[], [1], []]}, "job 1 is after itself"),
        ({"after": [[], [-1], []]}, "job 1 is after -1, which no job has"),
        ({"after": [[], [], ["w"]], "ids": list("xyz")}, "job 'z' is after 'w', which no job has"),
        ({"after": [[], ["z"], ["y"]], "ids": list("xyz")}, "cycle: 'y' after 'z' after 'y'"),
        ({"after": [[], "x", []], "ids": list("xyz")}, r"after\[1\] is 'x'.*such as \['x'\]"),
        ({"after": [1, 2, 0]}, "give a collection for each job"),
        ({"after": [[], [[0]], []]}, r"after\[1\] has a member.*not hashable"),
        ({"after": {1: [0]}}, "after is a dict"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(InputError, match=message):
        transfers(**options)
