"""The script that runs the waves, against a stand-in that answers in the words of Kafka's tool."""

import os
import subprocess
from pathlib import Path

import pytest

from kafka_outputs import Partition, save

# The file `state` of a wave has a line for each answer of --verify after --execute. The last stays.
STAND_IN = """#!/bin/sh
wave=$(basename "$4" .json)
echo "$wave $5 ${6:-} ${7:-}" >> calls
[ -f "$4" ] && [ "$1 $2" = "--bootstrap-server b:9092" ] || exit 9
if [ "$5" = --execute ]; then cp "answers-$wave" "state-$wave"; exit; fi
[ -f "state-$wave" ] || echo idle > "state-$wave"
echo "Status of partition reassignment:"
case $(head -n 1 "state-$wave") in
    idle) echo "There is no active reassignment of partition t-0, but replica set is 1." ;;
    moving) echo "Reassignment of partition t-0 is still in progress." ;;
    done) echo "Reassignment of partition t-0 is completed." ;;
    down) echo "Timed out waiting for a node assignment."; exit 1 ;;
esac
if [ "$(wc -l < "state-$wave")" -gt 1 ]; then
    tail -n +2 "state-$wave" > rest && mv rest "state-$wave"
fi
"""


@pytest.fixture
def run(sumcolor):
    """`run(answers...)` runs two waves, and returns the outcome and the calls of the tool."""
    command = save([Partition("t", at, 10**10, [1], [2], 1) for at in (0, 1)], ".")
    sumcolor([*command, "--out-dir", "my waves"], "--waves 2 --throttle 8MB/s")
    Path("tool").write_text(STAND_IN)
    Path("tool").chmod(0o755)

    def run_script(**answers):
        for name, states in answers.items():
            Path(name.replace("_", "-wave-0")).write_text("\n".join(states.split()) + "\n")
        Path("calls").write_text("")
        outcome = subprocess.run(
            ["sh", "my waves/run-waves.sh", "--bootstrap-server", "b:9092"],
            env=os.environ | {"KAFKA_REASSIGN": "./tool", "POLL_SECONDS": "0"},
            capture_output=True,
            text=True,
        )
        return outcome, [line.strip() for line in Path("calls").read_text().splitlines()]

    return run_script


def test_each_wave_starts_under_the_throttle_when_the_last_is_complete(run):
    outcome, calls = run(answers_1="moving moving idle done", answers_2="done")
    assert outcome.returncode == 0
    assert calls == [
        "wave-01 --verify",
        "wave-01 --execute --throttle 8000000",
        *["wave-01 --verify"] * 4,
        "wave-02 --verify",
        "wave-02 --execute --throttle 8000000",
        "wave-02 --verify",
    ]


@pytest.mark.parametrize(
    ("answers", "complaint"),
    [("moving idle", "not complete"), ("moving down", "Timed out"), (None, "--execute failed")],
)
def test_a_wave_that_fails_stops_the_rest(run, answers, complaint):
    outcome, calls = run(**({"answers_1": answers} if answers else {}))
    assert outcome.returncode == 1
    assert complaint in outcome.stderr
    assert not any(call.startswith("wave-02") for call in calls)


def test_a_second_run_starts_nothing_again(run):
    outcome, calls = run(state_1="done", state_2="moving done")
    assert outcome.returncode == 0
    assert calls == ["wave-01 --verify", "wave-02 --verify", "wave-02 --verify"]
