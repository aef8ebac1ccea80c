"""Drains and reassignments on real brokers, while all is well."""

import json
import re
from contextlib import suppress
from pathlib import Path

import pytest

from clusters.commands import output_of, started
from clusters.kafka_admin import EVERY_BROKER, LISTS, LONG, RATES, reassignment
from clusters.kafka_traffic import Witness, Writes, commit_an_offset
from clusters.servers import wait_until
from sumcolor import InputError
from sumcolor._systems.kafka.cluster import LogFolder
from sumcolor._systems.kafka.live import looking
from sumcolor._systems.kafka.live.board import Board
from sumcolor.migrate import Kafka

MB = 1_000_000
OUT, IN = RATES
DELETE_DELAY = "log.segment.delete.delay.ms"


def test_a_drain_empties_the_broker_under_a_throttle_and_loses_no_write(kafka):
    layout = [[4, 1], [4, 2], [4, 1], [4, 2], [1, 4], [2, 4], [1, 2], [4, 1, 2]]
    kafka.create("orders", layout, [6 * MB, 6 * MB, 4 * MB, 2 * MB, 4 * MB, MB, MB, MB])
    commit_an_offset(kafka.bootstrap, "orders")
    kafka.configure(1, {OUT: 900 * MB})
    kafka.configure("orders", {LISTS[0]: "6:1,0:1"})
    before, throttles, leaders = kafka.replicas(), kafka.throttles(), kafka.leaders()
    assert any(4 in before[name] for name in before if name.startswith("__consumer_offsets"))
    line = f"kafka --bootstrap-server {kafka.bootstrap} --drain 4 --throttle 1MB/s"

    text = output_of(line)
    assert "Nothing was changed" in text
    assert f"{OUT} of broker 1: 1 MB/s until the end, and then 900 MB/s again" in text
    assert (kafka.replicas(), kafka.throttles(), kafka.leaders()) == (before, throttles, leaders)
    assert not list(Path().iterdir())

    names = [f"orders-{number}" for number in range(len(layout))]
    with (
        Writes(kafka.bootstrap, names, 20_000) as writes,
        Witness(kafka.server) as seen,
        started(f"{line} --execute --max-parallel 3") as run,
    ):
        wait_until(lambda: seen.moves, "a move")
        kafka.create("meanwhile", [[4, 1]])
        run.ends_with(0)
    after, racks = kafka.replicas(), {1: "a", 2: "b", 3: "c", 4: "c"}
    assert not any(4 in replicas for replicas in after.values())
    assert len(after["meanwhile-0"]) == 2
    for name, old in before.items():
        assert len(after[name]) == len(old)
        assert len(set(map(racks.get, after[name]))) >= len(set(map(racks.get, old)))
        assert 4 in old or after[name] == old
        assert old[0] == 4 or seen.leaders[name] == {old[0]}
    wait_until(lambda: kafka.leaders() == {name: it[0] for name, it in after.items()}, "leaders")
    assert {seen.senders[name] for name in names[:4] if name in seen.senders} - {4}
    assert not seen.unthrottled
    assert set().union(*seen.rates.values()) == {str(MB)}
    assert 0 < seen.most_listed <= 3
    wait_until(lambda: kafka.throttles() == throttles, "the old throttles")
    assert (writes.failed, writes.lost()) == ([], [])
    assert "0 jobs" in output_of(f"{line} --execute")


def test_a_reassignment_of_every_kind_ends_exactly_as_written(kafka):
    kafka.create("t", [[1, 2], [1, 2], [1, 2, 3], [1], [1, 2], [1, 2], [1, 2]], [MB] * 7)
    other_folder = {
        broker: str(next(it for it in kafka.server.log_dirs[broker] if str(it) != now))
        for broker, now in [(2, kafka.folders(2)["t-5"]), (3, "")]
    }
    lists = {"t-0": [3, 4], "t-1": [2, 1], "t-2": [3, 1], "t-3": [2, 1, 4], "t-4": [1, 3]}
    lists |= {"t-5": [1, 2], "t-6": [1, 2]}
    folders = {"t-4": ["any", other_folder[3]], "t-5": ["any", other_folder[2]]}
    file = reassignment(lists | {"deleted-0": [1]}, folders)
    migration = Kafka(kafka.bootstrap, reassignment=file)

    plan = migration.plan()
    ids = ["t-0:3", "t-0:4", "t-1", "t-2", "t-3:2", "t-3:4", "t-4:3", "t-5:2"]
    assert sorted(plan.ids) == ids
    assert "no longer exist: deleted-0" in str(plan.summary())
    run = migration.execute("journal", plan=plan)
    assert (sorted(run.done), run.failed) == (ids, {})
    wait_until(lambda: kafka.replicas() == lists, "the lists")
    wait_until(lambda: kafka.leaders() == {name: it[0] for name, it in lists.items()}, "leaders")
    assert (kafka.folders(3)["t-4"], kafka.folders(2)["t-5"]) == (other_folder[3], other_folder[2])
    assert kafka.settings(2) == {}
    wait_until(lambda: kafka.settings("t") == {}, "the lists to go")


def test_a_drain_makes_the_moves_of_an_approved_plan_and_no_others(kafka):
    kafka.create("t", [[4, 1]], [MB])
    line = f"kafka --bootstrap-server {kafka.bootstrap} --drain 4"
    plan = json.loads(re.search("^{.*", output_of(f"{line} -o plan.csv --json"), re.M)[0])
    assert plan["drained"][0]["replicas"] == 1
    header, row = Path("plan.csv").read_text().splitlines()
    cells = dict(zip(header.split(","), row.split(","), strict=True))
    target = {"2": "3", "3": "2"}[cells["target"]]
    cells |= {"id": f"t-0:{target}", "target": target}
    Path("plan.csv").write_text(f"{header}\n{','.join(cells.values())}\n")

    kafka.create("late", [[4, 1]])
    assert "drift" in output_of(f"{line} --plan plan.csv --execute", 2)
    kafka.delete("late")
    output_of(f"{line} --plan plan.csv --execute")
    assert set(kafka.replicas()["t-0"]) == {1, int(target)}


def test_lists_that_would_do_harm_are_refused_before_anything_changes(kafka):
    kafka.create("t", [[1, 2]] * 4, settings={"min.insync.replicas": 2})
    lists = {"t-0": [1, 3], "t-1": [1, 9], "t-2": [1], "t-3": [1, 3]}
    file = reassignment(lists, {"t-3": ["any", "/nowhere"]})
    text = output_of(f"kafka --bootstrap-server {kafka.bootstrap} {file} --execute", 2)
    assert "t-1 is to go to broker 9, which is down or unknown" in text
    assert "t-2 would have 1 replica, but its min.insync.replicas is 2" in text
    assert "t-3 is to go to /nowhere, which is no working log folder of broker 3" in text
    assert (list(kafka.replicas().values()), kafka.throttles()) == ([[1, 2]] * 4, {})
    with pytest.raises(InputError, match="names broker 7; the brokers are 1, 2, 3, 4"):
        Kafka(kafka.bootstrap, drain=7).plan()


def test_the_operators_lower_rates_hold_and_their_lists_of_all_stay(kafka):
    kafka.create("t", [[1]], [6 * MB], dict.fromkeys(LISTS, "*"))
    kafka.configure(1, {OUT: MB})
    kafka.configure(EVERY_BROKER, {IN: 2 * MB})
    before = kafka.throttles()
    with Witness(kafka.server) as seen:
        Kafka(kafka.bootstrap, reassignment=reassignment({"t-0": [2]})).execute("journal")
    assert seen.rates == {(1, OUT): {str(MB)}, (2, IN): {str(2 * MB)}}
    assert (kafka.replicas(), kafka.throttles()) == ({"t-0": [2]}, before)


def test_a_throttle_is_mended_and_braked_and_set_during_the_run(kafka):
    kafka.create("t", [[1]], [LONG])
    line = f"kafka --bootstrap-server {kafka.bootstrap} {reassignment({'t-0': [2]})}"
    with started(f"{line} --throttle 100kB/s --execute") as run:
        wait_until(kafka.moving, "the move")
        throttled = kafka.throttles()
        # As another operator's --verify would.
        kafka.alter(2, {IN: None})
        kafka.alter("t", {LISTS[1]: None})
        run.wait_for(f"Somebody has deleted {IN} on broker 2")
        run.wait_for("cut the throttled replicas of t")
        wait_until(lambda: kafka.throttles() == throttled, "the mended throttles")
        kafka.configure(1, {OUT: 50_000})
        run.wait_for("to 50 kB/s, which is kept")
        output_of("set kafka.journal --throttle 100MB/s")
        run.ends_with(0)
    wait_until(lambda: kafka.throttles() == {1: {OUT: "50000"}}, "only the operator's rate")


def shrink_folders(monkeypatch, logs):
    """Each then has 20 MB, of which the `logs` that match take their part."""

    def of_20_megabytes(folder):
        # The answer lists only the partitions that were asked for, so it cannot tell what is used.
        used = 0
        for log in Path(folder.log_dir).glob(f"{logs}/*.log"):
            with suppress(FileNotFoundError):
                used += log.stat().st_size
        number = int(folder.log_dir[-1])
        return LogFolder(20 * MB + number, 20 * MB + number - used)

    monkeypatch.setattr(looking, "_space", of_20_megabytes)


@pytest.mark.filterwarnings("ignore:slow-2 has no room, but")
def test_a_move_is_not_given_up_while_its_room_is_being_freed(kafka, monkeypatch):
    """A plan that is made just after a replica has left finds its broker as full as before."""
    end = Board.end

    def end_and_plan_again(board, *about):
        end(board, *about)
        board.plan_again("the test wants it")

    monkeypatch.setattr(Board, "end", end_and_plan_again)
    shrink_folders(monkeypatch, "slow-*")
    kafka.create("slow", [[2], [2], [1]], [14 * MB] * 3)
    lists = {"slow-0": [3], "slow-1": [2], "slow-2": [2]}
    migration = Kafka(kafka.bootstrap, reassignment=reassignment(lists))
    kafka.configure(EVERY_BROKER, {DELETE_DELAY: 5000})
    try:
        migration.execute("journal")
    finally:
        kafka.configure(EVERY_BROKER, {DELETE_DELAY: None})
    wait_until(lambda: kafka.replicas() == lists, "the moves", 10)


def test_a_log_folder_is_not_filled_beyond_90_percent(kafka, monkeypatch):
    shrink_folders(monkeypatch, "t-?")
    kafka.create("t", [[1]] * 3, [12 * MB] * 3)
    lists = {name: [2] for name in kafka.replicas()}
    migration = Kafka(kafka.bootstrap, reassignment=reassignment({"t-0": [2], "t-1": [2]}))
    assert sorted(migration.execute("journal").done) == ["t-0:2", "t-1:2"]
    assert len(set(kafka.folders(2).values())) == 2

    migration = Kafka(kafka.bootstrap, reassignment=reassignment(lists))
    (obstacle,) = migration.plan().obstacles
    assert obstacle.startswith("t-2 cannot move")
    assert migration.execute("journal", allow=["no-room"]).done == ["t-2:2"]
