"""The checks, steps, targets and senders that need no connection."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from sumcolor import InputError
from sumcolor._systems.kafka.assignments import Placement
from sumcolor._systems.kafka.checks import may_cancel, review
from sumcolor._systems.kafka.cluster import Broker, Cluster, Log, LogFolder, Partition
from sumcolor._systems.kafka.drain import drain
from sumcolor._systems.kafka.senders import handovers
from sumcolor._systems.kafka.space import folder_for, free_space
from sumcolor._systems.kafka.steps import moves_of, next_replicas, under_way

GB = 10**9


def partition(replicas, size=GB, *, in_sync=None, **rest):
    logs = {broker: Log(size, "/d0") for broker in replicas}
    fields = {"leader": replicas[0], "logs": logs} | rest
    return Partition(tuple(replicas), in_sync=frozenset(in_sync or replicas), **fields)


def broker(*room, rack=None):
    """Each folder has a volume of its own, with so much room below 90%."""
    totals = [(10_000 + 10 * at) * GB for at in range(len(room))]
    folders = [LogFolder(total, total // 10 + it) for total, it in zip(totals, room, strict=True)]
    return Broker(rack, {f"/d{at}": folder for at, folder in enumerate(folders)})


def cluster(partitions, brokers=range(1, 7)):
    brokers = brokers if isinstance(brokers, dict) else dict.fromkeys(brokers, Broker())
    return Cluster(brokers, {f"t-{at}": it for at, it in enumerate(partitions)})


def lists(*replicas):
    return {f"t-{at}": Placement(tuple(it)) for at, it in enumerate(replicas)}


def skewed(seed, count=120, copies=2):
    rng = np.random.default_rng(seed)
    sizes = (GB * rng.lognormal(0, 0.8, count)).astype(int).tolist()
    layouts = [
        [1 + (at + step * (1 + at // 6 % 2)) % 6 for step in range(copies)] for at in range(count)
    ]
    return [partition(*each) for each in zip(layouts, sizes, strict=True)]


@pytest.mark.parametrize(
    ("state", "wanted", "field", "words"),
    [
        (partition([1, 2]), [1, 9], "refusals", "broker 9, which is down"),
        (partition([1, 2, 3], min_in_sync=2), [4], "refusals", "min.insync.replicas is 2"),
        (partition([1, 2], leader=None), [1, 3], "obstacles", "no leader"),
        (partition([1, 2], adding=frozenset([2])), [1, 3], "obstacles", "being reassigned"),
        (partition([1, 2]), [1, 2], "unchanged", ""),
        (partition([1, 9], in_sync=[1]), [1, 3], "urgent", ""),
        (partition([1, 2, 9], in_sync=[1, 2], min_in_sync=2), [1, 2, 3], "urgent", ""),
        (partition([1, 2, 3], in_sync=[1, 3]), [1, 2, 4], "held", "2, which is out of sync"),
        (partition([1, 9], in_sync=[1]), [3, 9], "held", "9, which is down"),
        (partition([1, 2, 9], in_sync=[1, 2]), [1, 2, 3], None, ""),
        (partition([1], min_in_sync=2), [2], None, ""),
    ],
)
def test_each_partition_gets_one_verdict(state, wanted, field, words):
    found = review(cluster([state]), lists(wanted, [1]))
    fields = ("refusals", "obstacles", "unchanged", "urgent", "held")
    assert [it for it in fields if getattr(found, it)] == [field] * bool(field)
    assert words in str(getattr(found, field or "held"))
    assert bool(found.changes) == (field in ("urgent", "held", None))
    assert found.deleted == ["t-1"]


def test_a_move_is_cancelled_only_while_an_old_replica_is_in_sync():
    assert may_cancel(partition([1, 2], in_sync=[1], adding=frozenset([2])))
    assert not may_cancel(partition([1, 2], in_sync=[2], adding=frozenset([2])))


@pytest.mark.parametrize("seed", range(60))
def test_steps_add_one_replica_each_and_keep_the_sender_to_the_last(seed):
    rng = np.random.default_rng(seed)
    old, new = ((1 + rng.permutation(6)[: rng.integers(1, 5)]).tolist() for _ in range(2))
    state = partition(old, in_sync=[old[0], *(it for it in old if rng.random() < 0.7)])
    whole, fewest = cluster([state]), min(len(state.in_sync), len(new))
    rows = moves_of(whole, review(whole, lists(new))).rows.to_dicts()
    assert sorted(int(row["target"]) for row in rows) == sorted(set(new) - set(old))
    for at, row in enumerate(rows):
        assert row.get("after") == (rows[at - 1]["id"] if at else None)
        assert int(row["source"]) == old[0] in state.replicas
        then = next_replicas(state, Placement(tuple(new)), int(row["target"]))
        assert set(then) - set(state.replicas) == {int(row["target"])}
        assert row["vacates"] is None or int(row["vacates"]) in set(state.replicas) - set(then)
        in_sync = (state.in_sync | {int(row["target"])}) & set(then)
        assert len(in_sync) >= fewest or state.in_sync < set(state.replicas)
        state = replace(state, replicas=then, in_sync=in_sync)
    assert not rows or list(state.replicas) == new


def test_our_own_move_is_under_way_and_its_bytes_are_not_counted_twice():
    moving = partition([1, 4, 2], in_sync=[1, 2], adding=frozenset([4]), removing=frozenset([2]))
    whole = cluster([moving], {1: Broker(), 2: Broker(), 3: Broker(), 4: broker(5 * GB)})
    moves = moves_of(whole, review(whole, lists([3, 4]), ours={"t-0"}))
    assert moves.rows.select("id", "vacates").rows() == [("t-0:4", "2"), ("t-0:3", "1")]
    assert under_way(whole, moves) == [0]
    assert free_space(whole) == {"4": 6 * GB}


def test_folders_on_one_volume_share_its_room():
    shared = Broker(None, dict.fromkeys("ab", LogFolder(100 * GB, 15 * GB)))
    whole = cluster([partition([3], 4 * GB)], {1: shared, 2: broker(-GB, 3 * GB, 5 * GB)})
    assert free_space(whole) == {"1": 5 * GB, "2": 8 * GB}
    assert folder_for(whole, 1, "t-0", {(1, "a"): GB}) == "b"
    assert folder_for(whole, 1, "t-0", {(1, "a"): 2 * GB}) is None
    assert folder_for(whole, 2, "t-0") == "/d2"


@pytest.mark.parametrize("leaving", [{6}, {5, 6}])
@pytest.mark.parametrize("seed", range(3))
def test_a_drain_leaves_bytes_and_leaders_even(seed, leaving):
    whole = cluster(skewed(seed))
    found = drain(whole, leaving)
    stored, leads = Counter(), Counter()
    for name, state in whole.partitions.items():
        replicas = found.wanted.get(name, state).replicas
        assert len(set(replicas) - leaving) == len(replicas) == 2
        assert set(state.replicas) - leaving <= set(replicas)
        assert state.replicas[0] in leaving or replicas[0] == state.replicas[0]
        stored.update(dict.fromkeys(replicas, state.size))
        leads[replicas[0]] += 1
    assert list(stored.values()) == pytest.approx(
        [stored.total() / len(stored)] * len(stored), 0.11
    )
    assert max(leads.values()) - min(leads.values()) <= 2
    assert drain(whole, leaving, found.wanted) == found


@pytest.mark.parametrize(
    ("stored", "taken"),
    [
        ((100, 100, 100), (20, 20, 20)),
        ((95, 100, 105), (20, 20, 20)),
        ((80, 100, 120), (28, 20, 12)),
        ((0, 100, 100), (60, 0, 0)),
    ],
)
def test_brokers_take_equal_parts_unless_they_would_end_uneven(stored, taken):
    staying = [partition([at], size * GB) for at, size in enumerate(stored, 1) if size]
    found = drain(cluster([*staying, *[partition([4])] * 60], range(1, 5)), {4})
    counts = Counter(it.replicas[0] for it in found.wanted.values())
    assert [counts[at] for at in (1, 2, 3)] == pytest.approx(taken, abs=2)


def test_a_drain_keeps_the_racks_or_names_the_partition():
    racks = {at: Broker(rack) for at, rack in enumerate("aabbcc", 1)}
    whole = cluster([partition([1 + at % 2, 3 + at // 2 % 2, 6]) for at in range(8)], racks)
    assert {it.replicas[2] for it in drain(whole, {6}).wanted.values()} == {5}
    found = drain(whole, {5, 6})
    assert not found.wanted
    assert found.obstacles[0] == "t-0 is on 3 racks, and would end on 2"


def test_a_drain_fills_no_volume_though_their_sum_has_room():
    brokers = {1: Broker(), 2: broker(5 * GB, 5 * GB, 5 * GB), 3: broker(7 * GB)}
    found = drain(cluster([partition([1], size * GB) for size in (3, 3, 3, 3, 3, 8)], brokers), {1})
    assert Counter(it.replicas for it in found.wanted.values()) == {(2,): 3, (3,): 2}
    (line,) = found.obstacles
    assert line.startswith("t-5 takes 8 GB")


def test_a_drain_chooses_anew_only_what_cannot_be_reached():
    halfway = partition([1, 4])
    running = partition([1, 2, 5], in_sync=[1, 2], adding=frozenset([5]))
    whole = cluster([partition([2, 1]), halfway, running, running], range(1, 6))
    found = drain(whole, {1, 7}, lists([3, 2], [4, 6, 5], [5, 2]))
    assert [found.wanted[name].replicas for name in ("t-0", "t-2")] == [(3, 2), (5, 2)]
    assert {4} < set(found.wanted["t-1"].replicas) < {2, 3, 4, 5}
    assert len(found.wanted["t-1"].replicas) == 3
    assert found.obstacles == ["t-3 is being reassigned already"]


def test_a_broker_that_is_down_can_be_drained_but_not_an_unknown_one():
    whole = cluster(
        [partition([9, 1], leader=1, in_sync=[1]), partition([1, 2, 9], in_sync=[1, 2])], [1, 2]
    )
    found = drain(whole, {9})
    assert set(found.wanted["t-0"].replicas) == {1, 2}
    assert found.obstacles == ["t-1 has too few brokers left that are up and lack a replica of it"]
    with pytest.raises(InputError, match="names broker 8; the brokers are 1, 2, 9"):
        drain(whole, {8})


def test_only_a_leadership_that_goes_anyway_is_handed_to_a_replica_in_sync():
    states = skewed(0, copies=3)
    states[5::12] = [replace(it, in_sync=frozenset([6])) for it in states[5::12]]
    states[11::12] = [replace(it, in_sync=frozenset(it.replicas[:2])) for it in states[11::12]]
    whole = cluster(states)
    changes = drain(whole, {6}).wanted
    senders = handovers(whole, changes)
    assert senders
    for name, sender in senders.items():
        assert whole.partitions[name].leader == 6
        assert sender in whole.partitions[name].in_sync - {6}


def test_handovers_even_what_the_brokers_send():
    whole = cluster(skewed(1, copies=3))
    changes, sent = drain(whole, {6}).wanted, Counter()
    senders = handovers(whole, changes)
    for name in changes:
        sent[senders.get(name, whole.partitions[name].leader)] += whole.partitions[name].size
    forced = Counter()
    for it in map(whole.partitions.get, changes):
        forced[it.leader] += it.size * (it.leader != 6)
    assert max(sent.values()) <= 1.1 * max(*forced.values(), sent.total() / 6)
