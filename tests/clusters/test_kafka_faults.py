"""Real brokers, while we are killed, brokers die, and others interfere."""

import re
import signal
import threading
import warnings
from contextlib import contextmanager

import pytest

from clusters.commands import output_of, started
from clusters.kafka_admin import LISTS, LONG, RATES, Admin, reassignment
from clusters.kafka_traffic import Witness, Writes, repeating
from clusters.servers import wait_until
from sumcolor import InputError
from sumcolor._systems.kafka.live import migration as live
from sumcolor._systems.kafka.live import pace, watching
from sumcolor._systems.outages import Unavailable
from sumcolor.migrate import Kafka

MB = 1_000_000
OUT, IN = RATES
CRAWL = "--throttle 10kB/s"


def drain(kafka, more=""):
    return f"kafka --bootstrap-server {kafka.bootstrap} --drain 4 {more}"


@contextmanager
def executing(migration, **options):
    """On a thread, so that a test can patch the product. The list gets the `Run`."""
    runs = []
    thread = threading.Thread(
        target=lambda: runs.append(migration.execute("journal", **options)), daemon=True
    )
    thread.start()
    yield runs
    thread.join(300)
    assert runs


def test_the_same_command_finishes_after_kills_and_a_deleted_topic(kafka):
    kafka.create("t", [[4, 1], [4, 2], [1, 4], [4, 1]], [5 * MB] * 4)
    kafka.create("doomed", [[4, 1], [4, 2]], [LONG, LONG])
    kafka.configure(2, {IN: 700 * MB})
    before = kafka.throttles()
    with Witness(kafka.server) as seen:
        for _ in range(2):
            with started(drain(kafka, "--throttle 300kB/s --execute")) as run:
                run.wait_for("The journal is")
                wait_until(kafka.moving, "a move")
    assert not seen.unthrottled
    with started(drain(kafka, "--throttle 2MB/s --execute")) as run:
        run.wait_for("The journal is")
        wait_until(lambda: any("doomed" in name for name in kafka.moving()), "the topic's move")
        kafka.delete("doomed")
        run.ends_with(0)
        assert "its topic has been deleted, so it is skipped" in run.text
    assert all(len(it) == 2 and 4 not in it for it in kafka.replicas().values())
    wait_until(lambda: kafka.throttles() == before, "the old throttles")


def test_a_stop_leaves_the_throttle_under_a_move_and_restore_calls_it_off(kafka):
    kafka.create("t", [[4, 1], [4, 1]], [LONG] * 2)
    kafka.configure(1, {OUT: 700 * MB})
    before = kafka.replicas(), kafka.leaders(), kafka.throttles()
    with started(drain(kafka, f"{CRAWL} --execute")) as run:
        wait_until(lambda: len(kafka.moving()) == 2, "both moves")
        assert 1 in kafka.leaders().values()
        throttled = kafka.throttles()
        run.process.send_signal(signal.SIGINT)
        run.wait_for("Starting nothing new")
        run.process.send_signal(signal.SIGINT)
        run.ends_with(130)
        assert "Throttles are still set, since 2 moves of ours will go on" in run.text
    assert (len(kafka.moving()), kafka.throttles()) == (2, throttled)

    assert "there is no journal" in output_of(drain(kafka, "--restore --journal other"), 2)
    assert "Cancelled 2 moves" in output_of(drain(kafka, "--restore"))
    assert not kafka.moving()
    wait_until(lambda: (kafka.replicas(), kafka.leaders(), kafka.throttles()) == before, "all")
    assert "No setting was left changed" in output_of(drain(kafka, "--restore"))


def test_the_moves_of_others_are_left_alone_with_their_throttle(kafka):
    kafka.create("theirs", [[4], [4]], [LONG] * 2, {LISTS[0]: "0:4,1:4"})
    kafka.create("t", [[4, 1]], [MB])
    kafka.configure(4, {OUT: 10_000})
    kafka.reassign({"theirs-0": [3]})
    before = kafka.throttles()
    with started(drain(kafka, "--execute")) as run:
        wait_until(lambda: "theirs-1" in kafka.moving(), "our move")
        other = min({1, 2}.difference(kafka.moving()["theirs-1"]))
        kafka.reassign({"theirs-1": [other]})
        run.ends_with(1)
        assert "theirs-0 is being reassigned already" in run.text
        assert "somebody else has replaced its move" in run.text
    assert kafka.moving()["theirs-0"] == [3]
    assert other in kafka.moving()["theirs-1"]
    assert 4 not in kafka.replicas()["t-0"]
    assert kafka.throttles()[4] == before[4]

    assert "somebody else is moving" in output_of(drain(kafka, "--restore"), 2)
    assert len(kafka.moving()) == 2
    kafka.reassign({"theirs-0": None, "theirs-1": None})
    output_of(drain(kafka, "--restore"))
    wait_until(lambda: kafka.throttles() == before, "the old throttles")


def test_a_drain_takes_another_target_when_its_own_stays_down(kafka, monkeypatch):
    monkeypatch.setattr(watching, "PATIENCE", 0)
    kafka.create("t", [[4, 1]], [LONG])
    for broker in (2, 3):
        kafka.configure(broker, {IN: 10_000})
    before, migration = kafka.throttles(), Kafka(kafka.bootstrap, drain=4)
    with (
        warnings.catch_warnings(action="ignore"),
        Writes(kafka.bootstrap, ["t-0"], 2000) as writes,
        executing(migration) as runs,
    ):
        (dead,) = wait_until(kafka.moving, "the move")["t-0"]
        kafka.server.kill(dead)
        wait_until(lambda: kafka.moving().get("t-0") == [5 - dead], "another target")
        output_of("set journal --throttle 100MB/s")
    assert (runs[0].done, runs[0].failed) == ([f"t-0:{5 - dead}"], {})
    assert set(kafka.replicas()["t-0"]) == {1, 5 - dead}
    assert writes.lost() == []
    with pytest.raises(InputError, match=f"broker {dead} cannot be reached"):
        migration.restore("journal")
    kafka.server.start(dead)
    wait_until(lambda: dead in kafka.brokers(), "the broker")
    migration.restore("journal")
    wait_until(lambda: kafka.throttles() == before, "the old throttles")


def test_with_a_dead_broker_last_copies_go_first_and_no_last_copy_is_cancelled(kafka):
    kafka.create("lone", [[4]], [LONG])
    kafka.create("t", [[4, 1, 2], [4, 1], [4, 1, 2]], [MB, 8 * MB, MB])
    kafka.create("kept", [[1, 4], [1, 3]], [MB, MB])
    lone = f"kafka --bootstrap-server {kafka.bootstrap} {reassignment({'lone-0': [2]})} --journal a"
    with started(f"{lone} {CRAWL} --execute") as run:
        wait_until(kafka.moving, "the move")
        kafka.server.kill(4)
        run.wait_for("it has no leader")
    assert "1 move of ours will go on (lone-0)" in output_of(f"{lone} --restore", 2)
    assert kafka.moving() == {"lone-0": [2]}
    assert kafka.throttles()[2] == {IN: "10000"}
    kafka.delete("lone")

    # Newer controllers end a move that keeps the dead replica, and older ones never do.
    file = reassignment({"kept-0": [2, 4], "kept-1": [2, 3]})
    with started(f"kafka --bootstrap-server {kafka.bootstrap} {file} --slots 1 --execute") as run:
        run.wait_for("kept-0 keeps its replica on broker 4, which is down")
        wait_until(lambda: kafka.replicas()["kept-1"] == [2, 3], "the other move")
        cause = "it keeps its replica on broker 4, which is down"
        wait_until(lambda: kafka.replicas()["kept-0"] == [2, 4] or cause in run.text, "an end")
    kafka.delete("kept")

    run = Kafka(kafka.bootstrap, drain=4, throttle="100MB/s").execute("b", max_parallel=1)
    assert (len(run.done), run.done[0][:4], run.failed) == (3, "t-1:", {})
    assert sorted(map(len, kafka.replicas().values())) == [2, 3, 3]
    assert not any(4 in replicas for replicas in kafka.replicas().values())


def test_a_move_that_writes_outrun_is_named_and_holds_up_no_other(kafka, monkeypatch, caplog):
    monkeypatch.setattr(pace, "WINDOW", 5.0)
    caplog.set_level("INFO", "sumcolor")
    kafka.create("t", [[1], [1]], [5 * MB, 6 * MB])
    file = reassignment({"t-0": [2], "t-1": [2]})
    with (
        Admin(kafka.server) as writer,
        repeating(lambda: writer.fill({"t-0": MB}), 0.25),
        executing(Kafka(kafka.bootstrap, reassignment=file, throttle=MB), slots=1) as runs,
    ):
        wait_until(lambda: kafka.replicas()["t-1"] == [2], "the other move")
        assert kafka.moving() == {"t-0": [2]}
        assert re.search(r"t-0:2.*writes of .* outrun its copy .* throttle of 1 MB/s", caplog.text)
        output_of("set journal --throttle 200MB/s")
    assert sorted(runs[0].done) == ["t-0:2", "t-1:2"]


def test_an_outage_at_the_end_is_outlasted_or_else_an_error(kafka, monkeypatch):
    kafka.create("t", [[4], [3]])
    kafka.configure(4, {OUT: 700 * MB})
    before, lift, outages = kafka.throttles(), live.lift_throttles, []

    def lift_unless_out(means):
        if outages:
            raise Unavailable(outages.pop())
        return lift(means)

    monkeypatch.setattr(live, "lift_throttles", lift_unless_out)
    outages.append("no controller")
    with pytest.warns(UserWarning, match="no controller; the end waits"):
        Kafka(kafka.bootstrap, drain=4).execute("journal")
    assert kafka.throttles() == before

    monkeypatch.setattr(live, "_SECONDS_AT_LAST", 0)
    outages.append("no controller")
    migration = Kafka(kafka.bootstrap, drain=3)
    with pytest.raises(InputError, match="throttles are still set, since no controller"):
        migration.execute("journal")
    migration.restore("journal")
    wait_until(lambda: kafka.throttles() == before, "the old throttles")
