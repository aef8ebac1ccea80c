"""Pausing a run on Ceph, changing its limits and following its backfills, against a stand-in."""

from pathlib import Path

import pytest

import sumcolor as library
from sumcolor._execution import heartbeat, runner, stalls
from sumcolor._execution.control import api
from systems.ceph_runs import DRAIN, SMALLEST_FIRST, at_looks, is_steered

JOURNAL = "ceph.journal"


@pytest.fixture(autouse=True)
def brisk(monkeypatch):
    monkeypatch.setattr(api, "_SECONDS_TO_ANSWER", 0)
    monkeypatch.setattr(runner, "_TICK", 0.002)


def status():
    return library.status(JOURNAL)


def after_looks(count):
    looks = iter(range(count))
    return lambda: next(looks, None) is None


def test_the_pins_stay_through_a_pause(ceph, sumcolor):
    seen = []

    def go_on():
        seen.extend([list(ceph.arrivals), sorted(ceph.upmaps()), status().problems()])
        library.resume(JOURNAL)

    at_looks(
        ceph,
        (is_steered(ceph), lambda: library.pause(JOURNAL) or None),
        (after_looks(30), go_on),
    )
    outcome, said = sumcolor(DRAIN)
    assert (outcome, ceph.arrivals, seen) == (0, SMALLEST_FIRST, [["1.2"], ["1.0", "1.1"], []]), (
        said
    )


def test_a_throttle_is_refused_and_more_slots_release_more(ceph, sumcolor):
    ceph.looks_to_end, ceph.limit = 10**6, 3

    def ask():
        library.set_limits(JOURNAL, throttle="5MB/s")
        library.set_limits(JOURNAL, max_parallel=3)

    at_looks(
        ceph,
        (is_steered(ceph), ask),
        (lambda: not ceph.upmaps(), lambda: setattr(ceph, "looks_to_end", 2)),
    )
    outcome, said = sumcolor(f"{DRAIN} --max-parallel 1")
    assert (outcome, "Refused a request: Ceph has no limit in bytes" in said) == (0, True), said


def test_a_backfill_counts_its_bytes_and_is_named_when_it_stands_still(ceph, sumcolor, monkeypatch):
    monkeypatch.setattr(stalls, "_SECONDS_WITHOUT_PROGRESS", 0.1)
    monkeypatch.setattr(runner, "_SECONDS_BETWEEN_LOOKS_FOR_STALLS", 0.0)
    monkeypatch.setattr(heartbeat, "_SECONDS_BETWEEN_BYTES", 0.0)
    ceph.looks_to_end, seen = 10**6, []

    def copy_a_quarter():
        ceph.states["1.2"] = "active+remapped+backfilling"
        ceph.about["1.2"] = {"objects": 4, "misplaced": 3}

    def let_it_end():
        seen.append(status())
        del ceph.states["1.2"], ceph.about["1.2"]
        ceph.looks_to_end = 2

    at_looks(
        ceph,
        (is_steered(ceph), copy_a_quarter),
        (lambda: Path(JOURNAL).exists() and status().stalled, let_it_end),
    )
    assert sumcolor(DRAIN)[0] == 0
    assert seen[0].bytes_done == 2**20
    assert seen[0].stalled[0]["cause"].startswith("it makes no progress; the PG is active+")
