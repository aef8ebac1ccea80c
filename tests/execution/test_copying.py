import json
import random
import subprocess
import sys
from pathlib import Path

import pytest

NODES = ["n0", "n1", "n2", "n3", "n4"]


def copier(slots):
    script = Path(__file__).with_name("copy_file.py")
    return ["--", sys.executable, "-S", str(script), str(slots), "{source}", "{target}", "{name}"]


def make_moves(site, count):
    rng = random.Random(0)
    moves = [
        (*rng.sample(NODES, 2), rng.choice([0, 0.01, 0.05]), f"file {at}") for at in range(count)
    ]
    for node in NODES:
        (site.folder / node).mkdir()
    for source, _, _, name in moves:
        (site.folder / source / name).write_bytes(rng.randbytes(5000))
    site.write_jobs(moves)
    return moves


def assert_copied(site, moves):
    for source, target, _, name in moves:
        original, copy = (site.folder / node / name for node in (source, target))
        assert copy.read_bytes() == original.read_bytes()


@pytest.mark.parametrize("slots", [1, 2])
def test_copies_every_file_once_with_no_node_over_its_slots(site, slots):
    moves = make_moves(site, 30)
    assert site.run("--slots", str(slots), *copier(slots)).returncode == 0
    assert_copied(site, moves)
    assert site.lines("crowded") == []
    assert sorted(site.lines("attempts")) == sorted(name for *_, name in moves)


def test_the_locks_notice_a_node_that_is_over_its_slots(site):
    make_moves(site, 30)
    site.run("--slots", "9", *copier(1))
    assert site.lines("crowded")


def test_kills_at_random_moments_lose_no_job_and_break_no_limit(tmp_path):
    script = Path(__file__).with_name("kills.py")
    counts = json.loads(subprocess.check_output([sys.executable, script, "24"], cwd=tmp_path))
    faults = ("lost", "beside_itself", "over_slots", "repeated_when_done")
    assert [counts[fault] for fault in faults] == [0] * len(faults)
    assert counts["kills_in_flight"] > 0
