"""The script that runs the waves, with Kafka's own tools against real brokers."""

import os
import signal
import subprocess
from pathlib import Path

import pytest

from clusters.kafka_admin import LISTS, LONG, RATES
from clusters.servers import wait_until
from kafka_outputs import compact
from sumcolor.migrate import KafkaWaves

MB = 10**6


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_waves(kafka, wanted, folders=(), **options):
    entries = [
        {"topic": name[:-2], "partition": int(name[-1]), "replicas": replicas}
        | ({"log_dirs": folders[name]} if name in folders else {})
        for name, replicas in wanted.items()
    ]
    Path("plan.json").write_text(compact({"version": 1, "partitions": entries}))
    for tool in ("log-dirs", "topics"):
        Path(tool).write_text(kafka.server.tool(tool, "--describe"))
    plan = KafkaWaves("plan.json", log_dirs="log-dirs", topics="topics").plan(**options)
    plan.write("my waves")
    return plan


def script(kafka, *words, **variables):
    tool = kafka.server.bin / "kafka-reassign-partitions.sh"
    return subprocess.Popen(
        ["sh", "my waves/run-waves.sh", "--bootstrap-server", kafka.bootstrap, *words],
        env=os.environ | {"KAFKA_REASSIGN": str(tool), "POLL_SECONDS": "0"} | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    )


def output_of(process, status=0):
    try:
        printed = process.communicate(timeout=600)[0]
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
    assert process.returncode == status, printed
    return printed


def test_a_killed_script_resumes_at_a_new_throttle_and_leaves_the_operators_own(kafka):
    kafka.create("a", [[1, 2], [1, 2]], [20 * MB, MB])
    kafka.create("gone", [[1, 2]])
    kafka.configure(4, {RATES[0]: 777_000_000})
    kafka.configure("a", {LISTS[1]: "1:1,1:2"})
    before, wanted = kafka.throttles(), {"a-0": [3, 1], "a-1": [1, 2], "gone-0": [1, 3]}
    (other,) = {str(it) for it in kafka.server.log_dirs[1]} - {kafka.folders(1)["a-1"]}
    write_waves(kafka, wanted, {"a-1": [other, "any"]}, throttle="10kB/s", waves=1)
    kafka.delete("gone")

    first = script(kafka)
    wait_until(lambda: "a-0" in kafka.moving() or first.poll() is not None, "the move", seconds=300)
    if first.poll() is None:
        os.killpg(first.pid, signal.SIGKILL)
    assert "skipping what has been deleted: gone-0" in output_of(first, -signal.SIGKILL)
    assert kafka.throttles()[3][RATES[1]] == "10000"

    output_of(script(kafka, THROTTLE="100000000"))
    assert kafka.replicas() == {"a-0": [3, 1], "a-1": [1, 2]}
    assert kafka.leaders()["a-0"] == 3
    assert kafka.folders(1)["a-1"] == other
    assert kafka.throttles() == before
    assert not Path("my waves/throttles-found.txt").exists()


def test_a_dead_brokers_partition_moves_first_and_one_that_keeps_it_is_named(kafka):
    kafka.create("b", [[1, 4], [2, 4]], [MB, MB])
    kafka.server.kill(4)
    wait_until(lambda: kafka.in_sync() == {"b-0": [1], "b-1": [2]}, "broker 4 to drop out")
    plan = write_waves(kafka, {"b-0": [3, 4], "b-1": [2, 3]})
    assert plan.wave.tolist() == [2, 1]
    # The real tool, whose second --verify is given no time to answer.
    tool = kafka.server.bin / "kafka-reassign-partitions.sh"
    Path("no-time").write_text("default.api.timeout.ms=1\nrequest.timeout.ms=1\n")
    Path("flaky").write_text(
        f'#!/bin/sh\ncase "$*" in *--verify*) echo >> calls;; *) exec "{tool}" "$@";; esac\n'
        '[ "$(wc -l < calls)" -ne 2 ] ||\n'
        '    { at=$2; shift 4; set -- --bootstrap-server "$at" --command-config no-time "$@"; }\n'
        f'exec "{tool}" "$@"\n'
    )
    Path("flaky").chmod(0o755)
    Path("brief.properties").write_text("default.api.timeout.ms=5000\nrequest.timeout.ms=5000\n")
    tools = {
        "KAFKA_REASSIGN": "./flaky",
        "KAFKA_CONFIGS": str(kafka.server.bin / "kafka-configs.sh"),
        "KAFKA_ELECTION": str(kafka.server.bin / "kafka-leader-election.sh"),
    }
    printed = output_of(script(kafka, "--command-config", "brief.properties", **tools), status=1)
    assert "Asking again" in printed
    assert "b-0 keeps its replica on broker 4, which is down" in printed
    assert "wave-02.json: it needs a broker that is down" in printed
    assert kafka.replicas() == {"b-0": [1, 4], "b-1": [2, 3]}
    assert not kafka.throttles()


def test_restore_waits_for_a_copy_between_folders_and_knows_a_late_brokers_rate(kafka):
    within = "replica.alter.log.dirs.io.max.bytes.per.second"
    kafka.create("a", [[1], [1]], [LONG])
    kafka.configure(3, {RATES[1]: 777_000_000})
    before = kafka.throttles()
    (other,) = {str(it) for it in kafka.server.log_dirs[1]} - {kafka.folders(1)["a-0"]}
    write_waves(kafka, {"a-0": [1], "a-1": [3]}, {"a-0": [other]}, throttle="10kB/s", waves=1)
    # As a run leaves it that was stopped while the other brokers were down.
    Path("my waves/throttles-found.txt").write_text("brokers 1 up\ntopics a up\n")

    first = script(kafka)
    wait_until(lambda: any(Path(other).glob("a-0.*-future")), "the copy", seconds=300)
    os.killpg(first.pid, signal.SIGKILL)
    output_of(first, -signal.SIGKILL)
    second = script(kafka, "--restore")
    try:
        assert "waiting for its end" in second.stdout.readline()
        assert kafka.settings(1)[within] == "10000"
    finally:
        kafka.alter(1, {within: 100 * MB})
        output_of(second)
    assert kafka.folders(1)["a-0"] == other
    assert (kafka.throttles(), kafka.settings(1)) == (before, {})
