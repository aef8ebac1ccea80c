"""What the waves keep to: free space, what goes first and last, their size, and the way back."""

import itertools
import json
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from kafka_outputs import Partition, migration, replicas_in, save
from sumcolor import InputError
from sumcolor.migrate import KafkaWaves

GB = 10**9
FAULTS = Path(__file__).with_name("faults")


def fault(name, plan="plan.txt"):
    plan, log_dirs, topics = (
        str(FAULTS / name / it) for it in (plan, "log-dirs.txt", "topics.txt")
    )
    return ["kafka", plan, "--log-dirs", log_dirs, "--topics", topics, "--out-dir", "out"]


def written_waves():
    return [list(replicas_in(path)) for path in sorted(Path("out").glob("wave-*.json"))]


def peaks(partitions, waves):
    """The most by which each broker that takes a replica has grown when it does."""
    by_name, grown, most = {it.name: it for it in partitions}, Counter(), {}
    for wave in waves:
        members = [by_name[name] for name in wave]
        for it in members:
            for broker in it.added:
                grown[broker] += it.size
                most[broker] = max(most.get(broker, grown[broker]), grown[broker])
        for it in members:
            for broker in set(it.old) - set(it.new):
                grown[broker] -= it.size if broker == it.leader else it.size * 9 // 10
    return most


def shuffled(count, brokers, seed):
    rng = np.random.default_rng(seed)
    lists = [rng.permutation(brokers).tolist() for _ in range(count)]
    sizes = (GB * rng.integers(1, 10, count)).tolist()
    return [
        Partition("t", at, size, it[:2], [it[2], it[1 + 2 * (at % 3 == 0)]], it[0])
        for at, (size, it) in enumerate(zip(sizes, lists, strict=True))
    ]


def give_free(free):
    Path("free.csv").write_text("node,free\n" + "".join(f"{at},{it}\n" for at, it in free.items()))


def stored_on_broker_2():
    """It begins with four partitions of 200 GB, which leave, and gets 30 of 20 GB."""
    held, most = 800, 800
    for wave in written_waves():
        held += 20 * sum(name.startswith("small") for name in wave)
        most = max(most, held)
        held -= 200 * sum(not name.startswith("small") for name in wave)
    assert held == 600
    return most


def test_a_broker_that_gives_and_takes_holds_no_more_than_at_the_start(sumcolor):
    figures = json.loads(sumcolor(fault("disk-peak"), "--json").out)
    assert stored_on_broker_2() == 800
    assert figures["stored"]["2"] == {"start": 800 * GB, "peak": 800 * GB, "end": 600 * GB}


def test_free_space_is_used_but_never_exceeded(sumcolor):
    give_free({2: "200GB"})
    assert (
        "Broker 2 gets fullest"
        in sumcolor(fault("disk-peak"), "--slots-file free.csv --waves 5").out
    )
    assert 800 < stored_on_broker_2() <= 1000
    assert " 60 ''" in Path("out/run-waves.sh").read_text()


@pytest.mark.parametrize(
    ("free", "complaint"),
    [
        ({3: "700GB"}, "cannot fit the free space; it needs 100 GB more on broker 3"),
        ({"broker2": "1TB"}, "give brokers by their ids"),
    ],
)
def test_too_little_or_misnamed_space_is_refused(sumcolor, free, complaint):
    give_free(free)
    assert complaint in sumcolor(fault("disk-peak"), "--slots-file free.csv", status=2).err
    assert not Path("out").exists()


@pytest.mark.parametrize("seed", range(12))
def test_waves_fit_exactly_if_some_order_does(sumcolor, seed):
    partitions = shuffled(5, 4, seed)
    save(partitions, ".")
    orders = [
        peaks(partitions, [[it.name] for it in order])
        for order in itertools.permutations(partitions)
    ]
    free = min(orders, key=lambda it: sum(it.values()))
    files = KafkaWaves("plan.txt", log_dirs="log-dirs.txt", topics="topics.txt")
    give_free(free)
    plan = files.plan(slots_file="free.csv", waves=1 + seed % 4)
    plan.write("out")
    assert peaks(partitions, written_waves()) == free
    assert min(plan.least_free.values()) <= 0
    give_free(free | {min(free): free[min(free)] - 1})
    with pytest.raises(InputError, match=r"cannot fit|found no order"):
        files.plan(slots_file="free.csv")


def test_without_free_space_fewer_waves_raise_the_peaks_no_more_than_they_must(sumcolor):
    swaps = [Partition("t", at, GB, [1 + at % 2], [2 - at % 2], 1 + at % 2) for at in range(24)]
    sumcolor(save(swaps, "."), "--waves 4 --out-dir out")
    assert len(written_waves()) == 4
    assert sum(peaks(swaps, written_waves()).values()) == 6 * GB


def test_a_reshuffle_arrives_sooner_than_all_at_once_within_a_small_margin(sumcolor):
    sizes = (GB * np.random.default_rng(0).lognormal(0, 1.5, 200)).astype(int).tolist()
    partitions = [
        it._replace(size=size) for it, size in zip(shuffled(200, 6, 0), sizes, strict=True)
    ]
    figures = json.loads(sumcolor(save(partitions, "."), "--out-dir out --json").out)
    assert figures["cost"] < 0.85 * figures["file_order"]["cost"]
    for broker, grown in peaks(partitions, written_waves()).items():
        stored = figures["stored"][str(broker)]
        assert stored["start"] + grown <= 1.05 * max(stored["start"], stored["end"])


def test_a_replica_that_is_dropped_makes_room_first(sumcolor):
    partitions = [Partition("t", 0, GB, [1], [2], 1), Partition("t", 1, GB, [2, 1], [1], 2)]
    give_free({2: 0})
    figures = json.loads(
        sumcolor(save(partitions, "."), "--slots-file free.csv --out-dir out --json").out
    )
    assert written_waves() == [["t-1"], ["t-0"]]
    assert figures["makespan"] == 15 + 20


@pytest.mark.parametrize("unknown", [[], ["--topics"]])
def test_the_last_copy_goes_first(sumcolor, unknown):
    command = fault("dead-broker")
    del command[4 : 4 + 2 * len(unknown)]
    assert "minimum ISR: pay-0" in sumcolor(command).out
    assert written_waves()[0] == ["pay-0"]


def test_a_partition_that_keeps_a_lagging_replica_is_named_and_last(sumcolor):
    cause = "orders-0 keeps its replica on broker 2, which is out of sync"
    assert cause in sumcolor(fault("kept-replica-out-of-sync")).out
    assert written_waves()[-1] == ["orders-0"]
    assert cause in Path("out/run-waves.sh").read_text()


def test_a_target_that_is_down_and_too_short_a_list_are_refused(sumcolor):
    partitions = [Partition("t", 0, GB, [1, 2], [1], 1), Partition("t", 1, GB, [1], [3], 1)]
    command = save(partitions, ".")
    Path("log-dirs.txt").write_text(
        Path("log-dirs.txt").read_text().replace('"broker":3', '"broker":4')
    )
    topics = Path("topics.txt").read_text().replace("a=1", "min.insync.replicas=2")
    Path("topics.txt").write_text(topics + "Topic: u Partition: 0 Leader: 1 Replicas: 1,3 Isr: 1")
    refusal = sumcolor(command, status=2).err
    assert "t-0 would have 1 replica, but its min.insync.replicas is 2" in refusal
    assert "t-1 is to go to broker 3, which is down" in refusal


@pytest.mark.parametrize("reordered", [0, 1100])
def test_no_wave_has_over_a_thousand_partitions(sumcolor, reordered):
    partitions = migration(1500, old=3, new=3, moved=1, skew=0)
    partitions[:reordered] = [it._replace(new=it.old[::-1]) for it in partitions[:reordered]]
    sumcolor(save(partitions, "."), "--waves 1 --out-dir out")
    assert max(map(len, written_waves())) <= 1000
    assert sorted(itertools.chain(*written_waves())) == sorted(it.name for it in partitions)


def test_the_rollback_has_the_folders(sumcolor):
    sumcolor(fault("rollback-folders"))
    before = (FAULTS / "rollback-folders/plan.txt").read_text().splitlines()[1]
    assert json.loads(Path("out/rollback.json").read_text()) == json.loads(before)


def test_copies_between_folders_are_counted_and_forecast(sumcolor):
    printed = sumcolor(fault("empty-a-disk"), "--throttle 100MB/s --waves 1").out
    assert "To copy between a broker's folders: 1.2 TB" in printed
    assert "3 h 20 min" in printed


def test_cruise_controls_proposals_are_read(sumcolor):
    sumcolor([it for it in fault("cruise-control", "proposals.json") if "topics" not in it])
    assert sorted(itertools.chain(*written_waves())) == ["orders-0", "orders-1", "orders-2"]
    assert replicas_in("out/wave-01.json")["orders-0"] == [1, 3]
    assert replicas_in("out/rollback.json") == {f"orders-{at}": [1, 2] for at in range(3)}
