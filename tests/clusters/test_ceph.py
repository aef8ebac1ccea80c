"""`sumcolor ceph` against a real cluster of six OSDs."""

import csv
import json
import shlex
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest

from clusters import ceph_server
from clusters.servers import wait_until
from sumcolor._execution.journal.status import status_of

LEAVING = (4, 5)
DRAIN = ("--drain", "4,5")
# Seconds for each object: so slow that nothing ends while a test looks, and then quick.
CRAWL, BRISK = 5, 0.005


@pytest.fixture(scope="module")
def cluster(scratch):
    with ceph_server.running(scratch / "ceph") as server:
        # Ceph's usual pauses only cost time.
        server.each(
            "config set osd osd_backfill_retry_interval 2",
            "config set mon paxos_propose_interval 0.2",
            "config set mgr mgr_stats_period 1",
            "config set mgr mgr_tick_period 1",
        )
        server.add_pool("copies", 8, 40)
        server.add_pool("coded", 4, 60, erasure_coded=True)
        yield server


@pytest.fixture
def ceph(cluster):
    """The cluster, at the start of a drain. Whatever a test does, it must lose no object."""
    cluster.refill()
    cluster.slow_down(CRAWL)
    yield cluster
    output(cluster.command("--restore"))
    cluster.check_objects()


def output(words, status=0):
    done = subprocess.run(words, capture_output=True, text=True, timeout=300)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def sumcolor(*words):
    return output([sys.executable, "-m", "sumcolor", *words])


@contextmanager
def executing(ceph, *words):
    """Both of its streams go to the file `said`."""
    with Path("said").open("w") as out:
        process = subprocess.Popen(ceph.command("--execute", *words), stdout=out, stderr=out)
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


def wait_for_steering(ceph, run):
    """Returns the PGs that move, once these are just those that the run has started."""

    def steered():
        assert run.poll() is None
        status = Path("ceph.journal").exists() and "will be made" in said() and journal()
        if not status or status["pid"] != run.pid:
            return None
        osd_map = ceph.ceph("osd dump")
        moving = {entry["pgid"] for entry in osd_map["pg_temp"]}
        started = {job["id"] for job in status["running"]}
        return osd_map["pg_upmap_items"] and started == moving and moving

    return wait_until(steered, "a steered backfill", 180, pause=1)


def journal():
    path = Path("ceph.journal")
    return path.stat().st_size and vars(status_of(path))


def settings(ceph):
    osd_map, balancer, store = ceph.each("osd dump", "balancer status", "config-key dump sumcolor/")
    return ceph.upmaps(), osd_map["flags"], balancer["active"], store


def moves(ceph, first_epoch):
    """For each PG, the sets of OSDs that have served it since then, from the maps themselves.

    A map may have only the first of two new weights. Nothing moves then, under `norebalance`.
    """
    places, epochs = {}, range(first_epoch, ceph.ceph("osd stat")["epoch"] + 1)
    for epoch in (epoch for epoch in epochs if "norebalance" not in ceph.flags_at(epoch)):
        for pgid, osds in ceph.acting_at(epoch).items():
            places.setdefault(pgid, set()).add(osds if pgid[0] == "2" else tuple(sorted(osds)))
    return places


def test_a_drain_follows_its_plan_keeps_the_operator_s_settings_and_leaves_nothing_to_a_purge(ceph):
    ceph.slow_down(BRISK)
    # The operator has upmaps of their own, one of them onto a leaving OSD.
    pgs = ceph.pgs()
    kept, onto = [id for id, pg in sorted(pgs.items()) if max(pg["up"]) < min(LEAVING)][:2]
    own = pgs[kept]["up"][2], min({0, 1, 2, 3} - set(pgs[kept]["up"]))
    ceph.each(
        f"osd pg-upmap-items {kept} {own[0]} {own[1]}",
        f"osd pg-upmap-items {onto} {pgs[onto]['up'][1]} 5",
        "osd set noscrub",
        # The balancer is on, but content with any layout.
        "config set mgr mgr/balancer/upmap_max_deviation 1000",
    )
    ceph.ceph("balancer on")
    wait_until(lambda: 5 in ceph.wait_until_clean()[onto]["acting"], "the operator's move")
    before, found, epoch = ceph.pgs(), settings(ceph), ceph.ceph("osd stat")["epoch"]

    assert "too few places" in output(ceph.command("--drain", "2,3,4,5", "--execute"), 2)
    output(ceph.command(*DRAIN, "-o", "plan.csv"))
    assert (settings(ceph), set(ceph.crush_weights())) == (found, {1})

    wrapper = shlex.join(["env", "LC_ALL=C", "ceph"])
    with ceph.under_writes("copies"), ceph.under_writes("coded"):
        said = output(ceph.command(*DRAIN, "--execute", "--plan", "plan.csv", "--program", wrapper))
    print(said)
    assert "Planning again" not in said
    assert "Empty, out and safe to destroy: osd.4, osd.5." in said
    assert settings(ceph) == ({kept: [own]}, *found[1:])
    assert ceph.crush_weights() == [1, 1, 1, 1, 0, 0]
    assert ceph.ceph("osd safe-to-destroy 4 5")["safe_to_destroy"] == [4, 5]
    ceph.ceph("balancer off")
    after = ceph.wait_until_clean(LEAVING, seconds=0)

    # Removing an OSD from the CRUSH map is the part of a purge that can move data.
    ceph.each("osd crush rm osd.4", "osd crush rm osd.5", "osd unset noscrub")
    try:
        assert ceph.acting_at(ceph.ceph("osd stat")["epoch"], "up") == {
            pgid: tuple(pg["acting"]) for pgid, pg in after.items()
        }
    finally:
        host = next(n["name"] for n in ceph.ceph("osd tree")["nodes"] if n["type"] == "host")
        for osd in LEAVING:
            ceph.ceph(f"osd crush add osd.{osd} 0 host={host}")
    assert max(map(len, moves(ceph, epoch).values())) == 2
    rows = list(csv.DictReader(Path("plan.csv").read_text().splitlines()))
    for pgid, pg in after.items():
        old, new = before[pgid]["acting"], pg["acting"]
        gained = {at for at, was in zip(new, old, strict=True) if at != was}
        gained -= set() if pgid[0] == "2" else set(old)
        assert {row["target"] for row in rows if row["pg"] == pgid} == {f"osd.{n}" for n in gained}


def test_each_way_out_leaves_the_moves_to_ceph_and_the_same_command_goes_on(ceph):
    """The OSDs are out here, so the pins hold only by a weight of ours."""
    ceph.ceph("osd out 4 5")
    found = settings(ceph)

    def is_as_found():
        weights = [osd["weight"] for osd in ceph.ceph("osd dump")["osds"]]
        return (settings(ceph), weights) == (found, [1, 1, 1, 1, 0, 0])

    with executing(ceph) as run:
        wait_for_steering(ceph, run)
        assert "another run is steering" in output(ceph.command("--execute", "--journal", "2"), 2)
        run.kill()
        run.wait()
    wait_until(is_as_found, "the guard", pause=1)

    with executing(ceph) as run:
        wait_for_steering(ceph, run)
    left = sumcolor("status", "ceph.journal").splitlines()
    assert {line.split()[1] for line in left if "is pinned" in line} == ceph.upmaps().keys()
    Path("pgs.json").write_text(json.dumps(ceph.ceph("pg dump")))
    Path("osds.json").write_text(json.dumps(ceph.ceph("osd dump")))
    assert "to backfill" in sumcolor("ceph", "--pgs", "pgs.json", "--osds", "osds.json")

    with executing(ceph) as run:
        wait_for_steering(ceph, run)
        run.terminate()
        assert run.wait(120) == 128 + signal.SIGTERM
    assert "An earlier run has left" in said()
    assert is_as_found()

    with executing(ceph) as run:
        wait_for_steering(ceph, run)
    # The machine is lost, and the journal with it.
    Path("ceph.journal").unlink()
    assert "Removed" in output(ceph.command("--restore"))
    assert is_as_found()
    ceph.ceph("osd in 4 5")
    assert {osd["weight"] for osd in ceph.ceph("osd dump")["osds"]} == {1}


def test_recovery_goes_first_when_an_osd_dies_and_a_split_does_not_stop_the_drain(ceph):
    with executing(ceph, *DRAIN) as run:
        wait_for_steering(ceph, run)
        assert "Holding" not in said()
        ceph.kill("osd", 5)
        wait_until(lambda: "so no PG is pinned" in said(), "the failure to show")
        assert ceph.upmaps() == {}

        looks = []

        def has_seen_recovery():
            looks.append(ceph.recovery_requests(range(5)))
            return sum(requests > 0 for requests, _ in looks) == 3

        wait_until(has_seen_recovery, "recovery", pause=1)
        assert not any(blocked for _, blocked in looks)
        ceph.start()
        wait_until(ceph.upmaps, "the pins to return", 180, pause=1)
        ceph.ceph("osd pool set copies pg_num 10")
        wait_until(lambda: not any(id[0] == "1" for id in ceph.upmaps()), "the pool's pins to go")
        ceph.slow_down(BRISK)
        assert run.wait(300) == 0
    assert "Empty, out and safe to destroy" in said()
    assert ceph.upmaps() == {}
    ceph.wait_until_clean(LEAVING)


def test_a_pause_keeps_the_pins_and_a_backfill_counts_while_it_runs(ceph):
    with executing(ceph, *DRAIN) as run:
        wait_for_steering(ceph, run)
        sumcolor("pause", "ceph.journal")
        pins = ceph.upmaps()
        ceph.slow_down(0.5)
        wait_until(
            lambda: any(job.get("bytes_done") for job in journal()["running"]), "bytes", pause=1
        )
        assert "no limit in bytes" in output(
            [sys.executable, "-m", "sumcolor", "set", "ceph.journal", "--throttle", "1MB/s"], 2
        )
        ceph.slow_down(BRISK)
        wait_until(
            lambda: not journal()["running"] and not ceph.ceph("osd dump")["pg_temp"], "rest"
        )
        assert (ceph.upmaps(), bool(pins), journal()["stalled"]) == (pins, True, [])
        sumcolor("resume", "ceph.journal")
        assert run.wait(300) == 0


def test_a_full_osd_is_relieved_first_and_a_pg_that_never_fits_is_named(ceph):
    """osd.2 holds 96 MiB that are to leave, and is 32 MiB below the ratio. Then 64 MiB fit."""
    moves = {"leaving": (96, 2, 3), "coming": (64, 4, 2), "huge": (160, 5, 2)}
    ceph.slow_down(BRISK)
    ceph.each(
        "config set mon mon_allow_pool_delete true", "config set mon mon_allow_pool_size_one true"
    )
    pgids = {}
    for name, (mib, old, _) in moves.items():
        ceph.ceph(f"osd pool create {name} 1 1")
        ceph.ceph(f"osd pool set {name} size 1 --yes-i-really-mean-it")
        found = ceph.ceph(f"osd map {name} any")
        pgids[name] = found["pgid"]
        # So the monitors will drop the pin of "coming" as needless, and yet it must hold.
        assert (found["up"] == [old]) == (name == "coming")
        ceph.ceph(f"osd pg-upmap {pgids[name]} {old}")
        Path("object").write_bytes(bytes(mib // 16 * 2**20))
        # A PG whose log is complete moves by recovery, not by backfill.
        for number in [*range(16), 0, 0]:
            output(["rados", "--conf", ceph.conf, "-p", name, "put", str(number), "object"])

    def disks():
        """Ceph lists them in no fixed order."""
        return {osd["id"]: osd for osd in ceph.ceph("osd df")["nodes"]}

    def counted():
        sizes = {id: pg["stat_sum"]["num_bytes"] >> 20 for id, pg in ceph.pgs().items()}
        used = {id: osd["kb_used_data"] >> 10 for id, osd in disks().items()}
        return all(sizes[pgids[it]] == mib <= used[old] for it, (mib, old, _) in moves.items())

    wait_until(counted, "the statistics", pause=1)
    osd = disks()[2]
    ratio = (osd["kb_used"] + 32 * 1024) / osd["kb"]
    try:
        ceph.each(f"osd set-nearfull-ratio {ratio:.5f}", f"osd set-backfillfull-ratio {ratio:.5f}")
        ceph.slow_down(CRAWL)
        ceph.each(*(f"osd pg-upmap {pgids[name]} {new}" for name, (*_, new) in moves.items()))
        with executing(ceph) as run:
            # Until that PG is pinned, Ceph would start it by itself as soon as there is room.
            wait_until(lambda: ceph.ceph("osd map coming any")["up"] == [4] or run.poll(), "a pin")
            ceph.slow_down(BRISK)
            assert run.wait(300) == 1
        assert f"{pgids['huge']}: osd.2 is too full for it" in said()
        assert "was refused" not in said()
        acting = {name: ceph.pgs()[id]["acting"] for name, id in pgids.items()}
        assert acting == {"leaving": [3], "coming": [2], "huge": [5]}
        wait_until(lambda: "toofull" in ceph.pgs()[pgids["huge"]]["state"], "the refusal", pause=1)
        for name, command in (("pgs", "pg dump"), ("osds", "osd dump")):
            Path(name).write_text(json.dumps(ceph.ceph(command)))
        words = [sys.executable, "-m", "sumcolor", "ceph", "--pgs", "pgs", "--osds", "osds"]
        assert "at least" not in output(words, status=1).partition("too full for it")[2][:20]
    finally:
        ceph.each("osd set-backfillfull-ratio 0.9", "osd set-nearfull-ratio 0.85")
        ceph.each(*(f"osd pool rm {it} {it} --yes-i-really-really-mean-it" for it in moves))
