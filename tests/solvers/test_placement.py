"""The choice of nodes for a system's moves."""

import random
from collections import Counter

import pytest

from sumcolor._solvers.placement import Held, place


def received(placed, sizes):
    totals = Counter()
    for node, size in zip(placed.target, sizes, strict=True):
        totals[node] += size
    return totals


@pytest.mark.parametrize("rule", [{"load": {"a": 14}}, {"fair_room": {"a": 0}}])
def test_a_busy_or_full_node_receives_the_small_copies(rule):
    sizes = [9, 8, 2, 1]
    placed = place({"old"}, {"a", "b"}, sizes, family=range(4), **rule)
    assert received(placed, sizes) == {"a": 3, "b": 17}


@pytest.mark.parametrize(("load", "target"), [(1, "a"), (100, "b")])
def test_the_copies_of_a_family_are_spread_unless_the_loads_are_far_apart(load, target):
    held = Held(["b", "a"], shard=[1, 2], family=["logs", "mail"])
    placed = place(
        ["old"], {"a", "b"}, [5], shard=[0], family=["logs"], held=held, load={"a": load}
    )
    assert placed.target == [target]


def test_leaders_go_first_until_their_node_sends_no_more_than_the_others_move():
    shard, leads = [*range(8)] * 2, [True] * 8 + [False] * 8
    placed = place({"old"}, set("abcd"), [10] * 16, shard=shard, family=shard, leads=leads)
    # The old node then sends 80 bytes, and each of the others moves 60. Else it sends up to 160.
    assert placed.goes_first == leads


def test_items_that_can_be_sent_at_once_get_different_targets():
    # The targets' loads would be even if the two senders' small items shared the first target.
    sources, load = ["x", "y", "x", "y"], {"a": 20, "x": 100}
    placed = place(sources, {"a", "b"}, [10, 10, 20, 20], family=range(4), load=load)
    assert placed.target[0] != placed.target[1]


@pytest.mark.parametrize("duplex", [False, True])
def test_senders_share_the_work(duplex):
    sizes = [5, 5, 4, 3, 3]
    placed = place({"a", "b"}, list("vwxyz"), sizes, duplex=duplex, for_end=True)
    assert sum(size for size, node in zip(sizes, placed.source, strict=True) if node == "a") == 10


def test_tight_disks_are_packed():
    sizes = [5, 5, 4, 3, 3]
    placed = place({"old"}, {"a", "b"}, sizes, room={"a": 10, "b": 10})
    assert received(placed, sizes) == {"a": 10, "b": 10}


def test_an_item_without_candidates_is_left():
    assert place(["a", "a"], [[], ["b"]], [1, 1]).target == [None, "b"]
    assert place([], [], []).target == []


def test_copies_get_distinct_racks_while_there_are_enough():
    rack = {node: node[0] for node in ["a1", "a2", "b1", "b2", "c1", "c2"]}
    load = {"c1": 1000, "c2": 1000}
    held = Held(["a1", "a1"], shard=["three", "five"])
    shard = ["three"] * 2 + ["five"] * 4
    placed = place({"old"}, set(rack), [1] * 6, shard=shard, rack=rack, held=held, load=load)
    assert sorted(node[0] for node in placed.target[:2]) == ["b", "c"]
    assert sorted(Counter(node[0] for node in ["a1", *placed.target[2:]]).values()) == [1, 2, 2]


@pytest.mark.parametrize("for_end", [False, True])
def test_no_rule_is_broken_and_no_item_that_fits_is_left(for_end):
    rng, outcomes = random.Random(1), Counter()
    for _ in range(150 if for_end else 25):
        nodes = range(rng.randint(2, 6))
        room = {node: rng.randrange(60) for node in nodes}
        held = Held([rng.choice(nodes) for _ in range(9)], range(9), [at // 3 for at in range(9)])
        shard = [at if at < 4 else rng.randrange(9) for at in range(12)]
        sizes = [rng.randrange(20) for _ in shard]
        sources = [rng.sample(["x", "y", "z"], rng.randint(1, 2)) for _ in shard]
        targets = [[node for node in nodes if rng.random() < 0.8] for _ in shard]
        placed = place(
            sources,
            targets,
            sizes,
            room=room,
            most_items=dict.fromkeys(nodes, 6),
            shard=shard,
            family=[at // 3 for at in shard],
            held=held,
            fair_room={node: rng.randrange(30) for node in nodes},
            leads=[at < 4 for at in range(12)],
            for_end=for_end,
        )
        for item, target in enumerate(placed.target):
            fitting = []
            for node in targets[item]:
                others = [at for at, it in enumerate(placed.target) if it == node and at != item]
                there = [shard[at] for at in others] + [
                    at for at in range(9) if held.node[at] == node
                ]
                has_room = sum(sizes[at] for at in [item, *others]) <= room[node]
                fitting += [node] * (has_room and shard[item] not in there and len(there) < 6)
            assert placed.source[item] in sources[item]
            assert not fitting if target is None else target in fitting
            outcomes[target is None] += 1
    assert min(outcomes[True], outcomes[False]) > 20
