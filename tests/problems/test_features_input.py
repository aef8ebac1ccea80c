"""What `Jobs` makes of bandwidth, groups and dependencies, and what it refuses."""

import pickle
from collections import defaultdict

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest

import sumcolor
from sumcolor import InputError, Jobs


def transfers(**options):
    return Jobs.from_transfers(list("aab"), list("bcc"), [12, 6, 0], **options)


def waits(jobs):
    return list(zip(jobs._dependencies.later(), jobs._dependencies.earlier, strict=True))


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


def test_a_group_weighs_as_its_heaviest_job_and_no_label_is_a_group_alone():
    jobs = Jobs([[]] * 5, [1, 2, 4, 8, 16], weight=[3, 1, 1, 1, 1], group=[7, 7, None, np.nan, "7"])
    plan = sumcolor.schedule(jobs)
    assert (plan.cost, plan.group_finish) == (3 * 2 + 4 + 8 + 16, {7: 2, "7": 16})
    assert sumcolor.schedule(transfers()).group_finish == {}


@pytest.mark.parametrize(
    ("ids", "after"),
    [
        (None, [[], (0,), {1, 0}]),
        ([2, 1, 0], [None, np.array([2]), [1, 2, 1]]),
        (list("xyz"), pl.Series([None, ["x"], ["y", "x"]])),
        ([(0, 1), "y", 5], [np.nan, [(0, 1)], ["y", (0, 1)]]),
    ],
)
def test_after_takes_any_collections_of_ids(ids, after):
    assert waits(transfers(ids=ids, after=after)) == [(1, 0), (2, 0), (2, 1)]


def test_graphs_give_groups_and_waits_as_attributes():
    moves = nx.Graph([("a", "b", {"topic": "t"}), ("b", "c", {"needs": [("a", "b")]})])
    jobs = Jobs.from_edges(moves, group="topic", after="needs")
    assert (waits(jobs), jobs._groups.count) == ([(1, 0)], 2)
    graph = nx.Graph()
    graph.add_nodes_from([("x", {"after": ["y"]}), "y"])
    assert waits(Jobs.from_conflicts(graph, after="after")) == [(0, 1)]
    with pytest.raises(InputError, match="no node has that attribute"):
        Jobs.from_conflicts(graph, group="group")


def test_a_pickle_keeps_every_feature():
    jobs = transfers(bandwidth=2, duplex=True, group=list("ppq"), after=[[1], [], []])
    plan = sumcolor.schedule(jobs, finish_by="earliest")
    stored = pickle.loads(pickle.dumps(plan))
    assert (stored.group_finish, stored.makespan_bound) == (plan.group_finish, plan.makespan_bound)
    assert sumcolor.schedule(stored._problem, finish_by="earliest").to_dict() == plan.to_dict()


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


def test_a_long_cycle_is_cut_short():
    with pytest.raises(InputError, match="after 9 after 990 more in turn after 0;"):
        Jobs([[]] * 1000, [1] * 1000, after=[[(job + 1) % 1000] for job in range(1000)])


@pytest.mark.parametrize("finish_by", ["soon", -1, np.nan, True, [1]])
def test_finish_by_is_a_time_or_earliest(finish_by):
    with pytest.raises(InputError, match=r"give a time of 0 or more, .* or the word earliest"):
        sumcolor.schedule(transfers(), finish_by=finish_by)


def test_an_integer_finish_by_beyond_all_floats_of_whole_numbers_is_no_limit():
    assert sumcolor.schedule(transfers(), finish_by=10**30).cost == 24


@pytest.mark.parametrize("solver", [sumcolor.sg, sumcolor.schedule_preemptive])
@pytest.mark.parametrize(
    ("name", "value"), [("bandwidth", 1), ("group", [1, 1, 2]), ("after", [[], [0], []])]
)
def test_the_published_algorithms_refuse_a_feature_by_name(solver, name, value):
    with pytest.raises(InputError, match=f"{solver.__name__} cannot honour {name}"):
        solver(transfers(**{name: value}))


@pytest.mark.parametrize("series", [pl.Series, lambda labels: pd.Series(labels, dtype="Int64")])
def test_integer_groups_keep_their_digits_beside_an_empty_cell(series):
    plan = sumcolor.schedule(transfers(group=series([2**60, 2**60 + 1, None])))
    assert plan.group_finish == {2**60: 18, 2**60 + 1: 6}
