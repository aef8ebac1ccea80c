"""Limits that hold although they were not stated this time."""

import itertools
import json
import threading
import time
from contextlib import suppress

import numpy as np
import pytest

import sumcolor
from sumcolor import Jobs
from sumcolor._execution.caps import DEFAULT_MAX_PARALLEL, DEFAULT_SLOTS
from sumcolor._execution.peaks import peaks_of

PAIRS = [(f"a{at}", f"b{at}") for at in range(6)]
CROWD = [("a", "b")] * 6
HEADER = ("id", "source", "target", "length")


def peak(site, *options, fails=False):
    """The most jobs that ran at once, by the run's own events."""
    (site.folder / "fails").write_text("x" * fails)
    command = ["--", "sh", "-c", "sleep 0.1; [ ! -s fails ]"]
    result = site.run("--json", *options, *command)
    assert result.returncode == fails
    events = [json.loads(line)["event"] for line in result.stdout.splitlines()]
    return max(itertools.accumulate({"started": 1, "ended": -1}.get(e, 0) for e in events))


def write(site, moves):
    site.write_jobs([(at, *move, 1e-9) for at, move in enumerate(moves)], HEADER)


@pytest.mark.parametrize(
    ("moves", "first", "second", "expected"),
    [
        (PAIRS, "--max-parallel 1", "", 1),
        (PAIRS, "--max-parallel 1 --slots 2", "--slots 2", 1),
        (PAIRS, "--max-parallel 1", "--max-parallel 3", 3),
        (CROWD, "--slots 3", "", 3),
        (CROWD, "--slots 3", "--slots 2", 2),
        (CROWD, "--slots 4 --slots-file slots.csv", "--slots 4", 2),
        (CROWD, "--slots 4 --slots-file slots.csv", "--slots 1", 1),
    ],
)
def test_a_resume_keeps_each_limit_that_is_not_stated_anew(site, moves, first, second, expected):
    write(site, moves)
    (site.folder / "slots.csv").write_text("node,slots\na,2\n")
    peak(site, *first.split(), fails=True)
    assert peak(site, *second.split()) == expected


def write_plan(site, at_once, has_finish=True):
    rows = [f"{at},{at // at_once}e-9" + f",{at // at_once + 1}e-9" * has_finish for at in range(6)]
    (site.folder / "plan.csv").write_text("\n".join(["id,start" + ",finish" * has_finish, *rows]))


@pytest.mark.parametrize(
    ("moves", "at_once", "options", "expected"),
    [
        (PAIRS, 1, "", 1),
        (PAIRS, 1, "--max-parallel 6", 6),
        (CROWD, 3, "", 3),
        (CROWD, 3, "--slots 2", 2),
    ],
)
def test_a_plan_keeps_its_peaks(site, moves, at_once, options, expected):
    write(site, moves)
    write_plan(site, at_once)
    assert peak(site, "--plan", "plan.csv", *options.split(), fails=True) == expected
    assert peak(site) == expected


def test_starts_alone_give_no_node_more_slots(site):
    write(site, CROWD)
    write_plan(site, 3, has_finish=False)
    assert peak(site, "--plan", "plan.csv") == 1


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("duplex", [False, True])
def test_the_peaks_of_a_plan_are_those_of_a_plain_count(seed, duplex):
    rng = np.random.default_rng(seed)
    source, length = rng.integers(5, size=40), rng.integers(1, 9, 40) / 10
    target = (source + rng.integers(1, 5, 40)) % 5
    slots = {node: {"in": 1, "out": 2} for node in range(5)} if duplex else 2
    planned = Jobs.from_transfers(source, target, length, slots=slots, duplex=duplex)
    plan = sumcolor.schedule(planned)
    runs = (plan.start <= plan.start[:, None]) & (plan.start[:, None] < plan.finish - 1e-9)
    peaks = peaks_of(planned, plan.start, plan.finish, may_raise=True)
    assert peaks.max_parallel == runs.sum(1).max()
    counts = [[(runs & (end == n)).sum(1).max() for end in (source, target)] for n in range(5)]
    assert [peaks.by_node[str(node)][:2] for node in range(5)] == counts


def test_a_plan_for_duplex_keeps_each_direction_when_that_is_forgotten(site):
    rows = (f"{at},{start},{start + 1}" for at, start in enumerate([0, 1, 2, 3, 4, 0]))
    (site.folder / "plan.csv").write_text("\n".join(["id,start,finish", *rows]))
    site.write_jobs([(at, "a", f"b{at}", 1) for at in range(5)] + [(5, "c", "a", 1)], HEADER)
    result = site.run("--json", "--plan", "plan.csv", "--max-parallel", "9", "--", "sleep", "0.1")
    events = [e for e in map(json.loads, result.stdout.splitlines()) if "id" in e]
    steps = [(e["id"], 1 if e["event"] == "started" else -1) for e in events]
    assert max(itertools.accumulate(step for id, step in steps if id != "5")) == 1
    assert max(itertools.accumulate(step for _, step in steps)) == 2


def peak_in_python(jobs, **options):
    """Jobs wait for each other for a moment, so that all that may run at once do."""
    lock, counts = threading.Lock(), [0]

    def action(_):
        with lock:
            counts.append(counts[-1] + 1)
        time.sleep(0.05)
        with lock:
            counts.append(counts[-1] - 1)
        raise KeyError

    sumcolor.run(jobs, action, **options)
    return max(counts)


def test_python_keeps_the_limits_of_its_journal_and_of_its_plan(tmp_path):
    def jobs(**limits):
        return Jobs(PAIRS, [1e-9] * 6, **limits)

    peak_in_python(jobs(max_parallel=1), journal=tmp_path / "journal")
    assert peak_in_python(jobs(), journal=tmp_path / "journal") == 1
    assert peak_in_python(jobs(), plan=sumcolor.schedule(jobs(max_parallel=1))) == 1


def test_many_small_files_get_a_default_cap_that_the_forecast_knows(site):
    site.write_jobs([("a", "b", 1)] * 160, ("source", "target", "size"))
    options = ["--bandwidth", "1GB/s", "--overhead", "100ms"]
    assert peak(site, *options) == DEFAULT_SLOTS
    result = site.run("--json", "--journal", "other", *options, "--", "true")
    planned = json.loads(result.stdout.splitlines()[-1])["planned"]["makespan"]
    assert planned == pytest.approx(0.1 * 160 / DEFAULT_SLOTS, rel=0.2)


@pytest.mark.parametrize(("stated", "expected"), [(None, DEFAULT_MAX_PARALLEL), (300, 300)])
def test_there_is_a_default_cap_in_all_and_a_stated_one_replaces_it(stated, expected):
    barrier, told = threading.Barrier(expected, timeout=60), []

    def action(_):
        with suppress(threading.BrokenBarrierError):
            barrier.wait()
            told.append(None)
            time.sleep(0.1)
        barrier.abort()

    jobs, left = Jobs([[at] for at in range(300)], [100] * 300, max_parallel=stated), []
    sumcolor.run(jobs, action, progress=lambda *news: left.append(news[2]))
    assert len(told) >= expected
    assert left[0] == pytest.approx(100 * -(-300 // expected), abs=20)
