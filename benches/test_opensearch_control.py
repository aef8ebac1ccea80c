"""A real OpenSearch drain that is paused for a minute, and then given another throttle."""

import json
import time
from itertools import pairwise

import pytest

import sumcolor
from clusters import opensearch_server
from clusters.commands import started
from clusters.opensearch_admin import THROTTLE, Admin
from clusters.opensearch_drains import DRAINED, fill
from clusters.servers import scratch_folder, wait_until

PAUSE, MOVES = 60, 10


@pytest.mark.parametrize(("before", "after"), [("3mb", "1MB/s"), ("500kb", "1.5MB/s")])
def test_pause_and_throttle(size, benchmark, figures, tmp_path, before, after):
    """Two of six nodes. The targets: no shard comes back; a forecast within 0.1 after ten moves.

    The forecast's error is a share of the time that was left then.
    """
    if size(False, True):
        pytest.skip("starts servers; make test-clusters pauses a small drain")

    def drain():
        with scratch_folder() as folder, opensearch_server.Server(folder) as server:
            fill(admin := Admin(server.url), seed=1, indices=32, mean_bytes=4e6)
            admin.set({THROTTLE: before})
            events = _steered(admin, tmp_path / "journal", after, figures)
            admin.assert_intact()
            settings = admin.settings()
            assert (settings["transient"], settings["persistent"][THROTTLE]) == ({}, before)
            assert not admin.on(*DRAINED)
            return events

    events = benchmark.pedantic(drain, rounds=1)
    resumed = next(it["time"] for it in events if "the throttle has changed" in it.get("text", ""))
    ends = [it["time"] for it in events if it.get("outcome") == "done" and it["time"] > resumed]
    reports = (it for it in events if it.get("event") == "progress")
    forecast = next(it for it in reports if it["time"] >= ends[MOVES - 1])
    left = ends[-1] - forecast["time"]
    figures.update(
        moves_after_the_change=len(ends),
        seconds_left=left,
        seconds_forecast=forecast["seconds_left"],
        forecast_error=abs(forecast["seconds_left"] / left - 1),
        stalls=sum(it.get("event") == "stalled" for it in events),
    )
    assert not figures["came_back"]


def _steered(admin, journal, throttle, figures):
    """Returns the run's events."""
    line = (
        f"opensearch {admin.url} --drain {','.join(DRAINED)} --execute --json --journal {journal}"
    )
    held = []

    def look():
        held.append({(copy.index, copy.shard, copy.node) for copy in admin.on(*DRAINED)})
        return held[0] - held[-1]

    def timed(name, request, **changes):
        began = time.monotonic()
        assert request(journal, **changes)
        figures[f"seconds_to_{name}"] = time.monotonic() - began

    look()
    with started(line) as command:
        wait_until(lambda: len(look()) >= 4, "the first moves", pause=0.5)
        timed("pause", sumcolor.pause)
        paused = time.time()
        wait_until(lambda: look() and time.time() > paused + PAUSE, "the pause's end", pause=0.5)
        starts = (it["start_time_in_millis"] / 1000 for it in admin.recoveries())
        # A move that was submitted just before the pause takes a moment to begin.
        figures["started_in_the_pause"] = sum(start > paused + 1 for start in starts)
        timed("throttle", sumcolor.set_limits, throttle=throttle)
        timed("resume", sumcolor.resume)
        wait_until(lambda: look() and command.process.poll() is not None, "the end", 900, 0.5)
        text = command.ends_with(0).text
    figures["came_back"] = sum(len(later - earlier) for earlier, later in pairwise(held))
    return [json.loads(line) for line in text.splitlines() if line.startswith("{")]
