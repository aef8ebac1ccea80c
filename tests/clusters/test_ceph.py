"""`sumcolor ceph` against a real cluster, from which two of six OSDs are drained."""

import csv
import json
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest

from clusters import ceph_server
from clusters.servers import wait_until

LEAVING = (4, 5)
FORCED = 254
# Seconds for each object: so slow that nothing ends while a test looks, and then quick.
CRAWL, BRISK = 3, 0.02


@pytest.fixture(scope="module")
def cluster(scratch):
    with ceph_server.running(scratch / "ceph") as server:
        # Ceph's usual pause after a lost reservation only costs time.
        server.ceph("config set osd osd_backfill_retry_interval 2")
        server.add_pool("small", 8, 30)
        server.add_pool("coded", 4, 60, erasure_coded=True)
        server.add_pool("large", 2, 120)
        yield server


@pytest.fixture
def ceph(cluster):
    """The cluster, at the start of a drain. Whatever a test does, it must lose no object."""
    cluster.refill()
    cluster.slow_down(CRAWL)
    yield cluster
    cluster.check_objects()


def drain(ceph):
    ceph.ceph(f"osd out {' '.join(map(str, LEAVING))}")


def command(ceph, *words):
    return [sys.executable, "-m", "sumcolor", "ceph", "--conf", ceph.conf, *words]


def output(words):
    done = subprocess.run(words, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@contextmanager
def executing(ceph, *words):
    """Both of its streams go to the file `said`."""
    with Path("said").open("w") as out:
        process = subprocess.Popen(command(ceph, "--execute", *words), stdout=out, stderr=out)
    try:
        yield process
    finally:
        # As when the machine fails, the guard dies too.
        for child in psutil.Process(process.pid).children() if process.poll() is None else ():
            with suppress(psutil.NoSuchProcess):
                child.kill()
        process.kill()
        process.wait()
        print(said())


def said():
    return Path("said").read_text()


def having(ceph, *states):
    return {id for id, pg in ceph.pgs().items() if set(states) <= set(pg["state"].split("+"))}


def reservers(ceph, osds):
    """Each OSD's own record of the backfills that it sends, and of those that it receives."""
    return [
        reserver
        for osd in osds
        for reserver in ceph.ceph(f"tell osd.{osd} dump_recovery_reservations").values()
    ]


def waiting(reserver):
    return [request for queue in reserver["queues"] for request in queue["items"]]


def outranking(ceph):
    return [
        request["item"]
        for reserver in reservers(ceph, ceph.osds)
        for request in (*reserver["in_progress"], *waiting(reserver))
        if request["prio"] == FORCED
    ]


def wait_for_steering(ceph):
    """Returns the forced PGs, once all that the run has started are forced and backfilling."""

    def steered():
        lines = Path("ceph.journal").read_text().splitlines() if said() else []
        started = {json.loads(line).get("started") for line in lines} - {None}
        return started == having(ceph, "forced_backfill", "backfilling") and started

    return wait_until(steered, "forced backfills", pause=1)


def assert_drained_and_healthy(ceph):
    assert having(ceph, "active", "clean") == ceph.pgs().keys()
    ceph.wait_until_clean(LEAVING, seconds=30)
    wait_until(lambda: ceph.ceph("health")["status"] == "HEALTH_OK", "health", 60, pause=1)
    osd_map = ceph.ceph("osd dump")
    assert osd_map["pg_upmap_items"] == osd_map["pg_upmap"] == []


def test_a_plan_lists_what_will_move_and_changes_nothing(ceph):
    before, settings = ceph.pgs(), ceph.ceph("config dump")
    assert "No PG is waiting" in output(command(ceph))
    drain(ceph)
    live = json.loads(output(command(ceph, "-o", "live.csv", "--json")))
    assert list(live["empty_after"]) == ["osd.4", "osd.5"]
    assert max(live["empty_after"].values()) == live["makespan"]
    assert outranking(ceph) == []
    assert ceph.ceph("config dump") == settings
    assert not Path("ceph.journal").exists()

    Path("pgs.json").write_text(json.dumps(ceph.ceph("pg dump")))
    Path("osds.json").write_text(json.dumps(ceph.ceph("osd dump")))
    saved = ["--pgs", "pgs.json", "--osds", "osds.json", "-o", "saved.csv"]
    output([sys.executable, "-m", "sumcolor", "ceph", *saved])
    ceph.slow_down(BRISK)
    after = ceph.wait_until_clean(LEAVING)
    for name in ("live.csv", "saved.csv"):
        rows = list(csv.DictReader(Path(name).read_text().splitlines()))
        moved = {id for id, pg in after.items() if pg["acting"] != before[id]["acting"]}
        assert {row["pg"] for row in rows} == moved
        for row in rows:
            old, new = before[row["pg"]]["acting"], after[row["pg"]]["acting"]
            gained = {at for at, was in zip(new, old, strict=True) if at != was}
            gained -= set() if row["pool"] == "coded" else set(old)
            targets = {copy["target"] for copy in rows if copy["pg"] == row["pg"]}
            assert targets == {f"osd.{osd}" for osd in gained}


def test_each_way_out_leaves_nothing_forced_and_a_killed_run_resumes(ceph):
    drain(ceph)
    with executing(ceph) as run:
        wait_for_steering(ceph)
        assert outranking(ceph)
        run.terminate()
        assert run.wait(120) == 128 + signal.SIGTERM
    assert having(ceph, "forced_backfill") == set()
    wait_until(lambda: not outranking(ceph), "the usual priorities", 20, pause=1)

    Path("ceph.journal").unlink()
    with executing(ceph):
        forced = wait_for_steering(ceph)
    assert having(ceph, "forced_backfill") == forced
    restored = output(command(ceph, "--restore"))
    assert all(pgid in restored for pgid in forced)
    wait_until(lambda: not outranking(ceph), "the usual priorities", 20, pause=1)

    Path("ceph.journal").unlink()
    with executing(ceph):
        forced = wait_for_steering(ceph)
    with executing(ceph) as run:
        wait_until(lambda: f"Adopted {len(forced)} job" in said(), "the adoption")
        ceph.slow_down(BRISK)
        assert run.wait(300) == 0
    assert_drained_and_healthy(ceph)


def test_after_kill_9_the_guard_lowers_the_forces_and_the_next_run_finishes(ceph):
    drain(ceph)
    with executing(ceph) as run:
        wait_for_steering(ceph)
        assert outranking(ceph)
        run.kill()
        run.wait()
    wait_until(lambda: not having(ceph, "forced_backfill"), "no force", 60, pause=1)
    wait_until(lambda: not outranking(ceph), "the usual priorities", 30, pause=1)
    assert having(ceph, "backfilling") | having(ceph, "backfill_wait")
    with executing(ceph) as run:
        wait_until(lambda: "will be made" in said(), "a plan")
        ceph.slow_down(BRISK)
        assert run.wait(300) == 0
    assert_drained_and_healthy(ceph)


def test_recovery_goes_first_when_an_osd_stops(ceph):
    drain(ceph)
    with executing(ceph, "--json") as run:
        wait_for_steering(ceph)
        # This OSD's PGs become degraded. It is out, so their backfills to the others are recovery.
        ceph.kill("osd", 5)
        wait_until(lambda: "Holding back" in said() and having(ceph, "degraded"), "a hold", pause=1)
        starts = said().count('"started"')

        def recovery_is_first():
            degraded = having(ceph, "degraded")

            def is_recovery(request):
                return request["item"].partition("s")[0] in degraded

            return not having(ceph, "forced_backfill") and not any(
                any(map(is_recovery, waiting(reserver)))
                and not all(map(is_recovery, reserver["in_progress"]))
                for reserver in reservers(ceph, range(5))
            )

        wait_until(recovery_is_first, "recovery to have every slot that it wants", pause=1)
        assert said().count('"started"') == starts
        ceph.start()
        wait_until(lambda: having(ceph, "forced_backfill"), "the run to go on", pause=1)
        ceph.slow_down(BRISK)
        assert run.wait(300) == 0
    assert_drained_and_healthy(ceph)


def test_a_deleted_pool_and_a_changed_drain_are_reported_and_the_rest_goes_on(ceph):
    ceph.add_pool("doomed", 8, 30)
    ceph.wait_until_clean()
    drain(ceph)
    with executing(ceph) as run:
        wait_for_steering(ceph)
        ceph.delete_pool("doomed")
        ceph.ceph("osd in 4")
        wait_until(lambda: "Planning again" in said(), "a new plan")
        ceph.slow_down(BRISK)
        assert run.wait(300) == 1
    assert "is gone: its pool was deleted" in said()
    assert "Done: " in said()
    ceph.wait_until_clean([5], seconds=0)
