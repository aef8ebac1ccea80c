import collections
import fcntl
import json
import random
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


def test_resumes_after_kills_and_repeats_only_what_was_in_flight(site):
    moves, rng = make_moves(site, 50), random.Random(1)
    journal = site.folder / "jobs.csv.journal"

    def children_have_ended():
        with journal.open() as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                return False
        return True

    repeats = collections.Counter()
    for _ in range(4):
        before = len(site.lines("attempts"))
        goal = before + rng.randint(1, 9)
        process = site.start(*copier(1))
        site.wait_until(lambda goal=goal: len(site.lines("attempts")) >= goal)
        process.kill()
        site.finish(process)
        site.wait_until(children_have_ended)
        records = map(json.loads, site.lines(journal.name))
        done = {moves[int(end["ended"]) - 1][3] for end in records if end.get("outcome") == "done"}
        in_flight = set(site.lines("attempts")[before:]) - done
        assert len(in_flight) <= len(NODES) // 2
        repeats.update(in_flight)

    assert site.run(*copier(1)).returncode == 0
    assert_copied(site, moves)
    assert site.lines("crowded") == []
    assert collections.Counter(site.lines("attempts")) == {
        name: 1 + repeats[name] for *_, name in moves
    }
