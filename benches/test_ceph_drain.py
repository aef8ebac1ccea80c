"""Two of six OSDs drained on twin clusters, side by side. All of this takes half an hour.

Backfills are paced by sleeps, so the twins hardly slow each other. Times come from Ceph's own
records. They count from the change of the weights, and so include our pinning.
"""

import statistics
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from datetime import datetime
from functools import partial

import pytest

from clusters import ceph_server
from clusters.servers import scratch_folder, wait_until
from sumcolor._execution.journal.status import status_of

LAYOUTS = [(0, 1), (2, 3), (4, 5), (0, 3), (1, 4)]
# The objects in each PG of three pools. The smallest PGs take 10 s.
OBJECTS = {"equal": (60, 60, 60), "unequal": (20, 40, 100)}
SECONDS_PER_OBJECT = 0.5
CODED = "2."
# Pinning starts many processes, which would slow the other pairs down.
SECONDS_BETWEEN_PAIRS = 8


@pytest.fixture(autouse=True)
def only_in_full(size):
    if size(False, True):
        pytest.skip("starts servers; make test-clusters runs a small drain")


def side_by_side(*works, at_once=None):
    with ThreadPoolExecutor(at_once or len(works)) as pool:
        return [future.result() for future in [pool.submit(work) for work in works]]


@contextmanager
def clusters(count, objects, seconds_per_object, osds=6):
    def filled():
        folder = stack.enter_context(scratch_folder())
        server = stack.enter_context(ceph_server.running(folder, osds))
        server.add_pool("many", 16, objects[0])
        server.add_pool("coded", 8, objects[1], erasure_coded=True)
        server.add_pool("few", 4, objects[2])
        server.wait_until_clean(pause=3)
        server.slow_down(seconds_per_object)
        return server

    ceph_server.install()
    with ExitStack() as stack:
        servers = side_by_side(*[filled] * count, at_once=5)
        yield servers
        side_by_side(*(server.check_objects for server in servers))


def ours(server, leaving):
    journal = server.conf.with_name("journal")
    return server.command("--drain", ",".join(map(str, leaving)), "--execute", "--journal", journal)


def weights_changed_at(server, epoch):
    """When the first map after `epoch` with another CRUSH map was made."""
    version = server.ceph(f"osd dump {epoch}")["crush_version"]
    while (osd_map := server.ceph(f"osd dump {epoch}"))["crush_version"] == version:
        epoch += 1
    return datetime.fromisoformat(osd_map["modified"])


def copies_made(before, after):
    """A shard of the erasure-coded pool is half a copy."""
    old, new = before["acting"], after["acting"]
    if after["pgid"].startswith(CODED):
        return sum(was != now for was, now in zip(old, new, strict=True)) / 2
    return len(set(new) - set(old))


def arrivals(server, leaving, is_steered):
    """When each PG that had to move was active in its new place. Ceph's way is a weight of 0."""
    before, epoch = server.pgs(), server.ceph("osd dump")["epoch"]
    if is_steered:
        subprocess.run(ours(server, leaving), check=True)
    else:
        server.each(*(f"osd crush reweight osd.{osd} 0" for osd in leaving))
    after = server.wait_until_clean(leaving, seconds=1500, pause=20)
    began = weights_changed_at(server, epoch)
    return {
        pgid: (datetime.fromisoformat(pg["last_became_active"]) - began).total_seconds()
        for pgid, pg in after.items()
        if copies_made(before[pgid], pg)
    }


@pytest.mark.parametrize("sizes", OBJECTS)
def test_ceph_order(sizes, benchmark, figures):
    def drain(server, pair, side):
        time.sleep(pair * SECONDS_BETWEEN_PAIRS)
        return arrivals(server, LAYOUTS[pair], is_steered=side == 0)

    with clusters(2 * len(LAYOUTS), OBJECTS[sizes], SECONDS_PER_OBJECT) as servers:
        drains = [partial(drain, server, *divmod(at, 2)) for at, server in enumerate(servers)]
        times = benchmark.pedantic(lambda: side_by_side(*drains), rounds=1)
    twins = list(zip(times[::2], times[1::2], strict=True))
    figures["pgs"] = [len(steered) for steered, _ in twins]
    figures["end_unsteered"] = [round(max(unsteered.values())) for _, unsteered in twins]
    for name, of in (("mean", statistics.mean), ("end", max)):
        ratios = [of(steered.values()) / of(unsteered.values()) for steered, unsteered in twins]
        figures[f"{name}_ratios"] = [round(ratio, 3) for ratio in ratios]
        figures[f"{name}_ratio"] = statistics.median(ratios)
    assert all(steered.keys() == unsteered.keys() for steered, unsteered in twins)


def backfilled(server, step, leaving):
    """The PGs that a step moves, and the bytes of the copies and shards that it makes."""
    before = server.pgs()
    step()
    time.sleep(10)
    after = server.wait_until_clean(leaving, pause=3)
    sizes = [copies_made(before[id], pg) * pg["stat_sum"]["num_bytes"] for id, pg in after.items()]
    return sum(size > 0 for size in sizes), round(sum(sizes))


def test_ceph_purge(benchmark, figures):
    leaving = LAYOUTS[2]

    def purge(server):
        for osd in leaving:
            server.kill("osd", osd)
            server.ceph(f"osd down {osd}")
            server.ceph(f"osd purge {osd} --yes-i-really-mean-it")

    def remove(server, drain):
        return backfilled(server, drain, leaving), backfilled(
            server, lambda: purge(server), leaving
        )

    with clusters(2, OBJECTS["unequal"], 0.02) as (steered, twin):
        removals = (
            lambda: remove(steered, lambda: subprocess.run(ours(steered, leaving), check=True)),
            lambda: remove(twin, lambda: twin.ceph(f"osd out {' '.join(map(str, leaving))}")),
        )
        ways = benchmark.pedantic(lambda: side_by_side(*removals), rounds=1)
    for way, steps in zip(("drain", "out"), ways, strict=True):
        for step, (pgs, size) in zip((way, f"purge_after_{way}"), steps, strict=True):
            figures[f"{step}_pgs"], figures[f"{step}_bytes"] = pgs, size


def recovery(server, killed):
    """Kills an OSD, and marks it out as Ceph would after ten minutes. Asks the others until no
    copy is lacking how many requests of recovery they have, and how many wait for a backfill.
    """
    server.kill("osd", killed)
    server.ceph(f"osd out {killed}")
    looks, began = [], time.monotonic()
    while time.monotonic() < began + 20 or any(
        "undersized" in pg["state"] for pg in server.pgs().values()
    ):
        looks.append(server.recovery_requests(set(server.osds) - {killed}))
        time.sleep(2)
    requests, waiting = map(sum, zip(*looks, strict=True))
    return {"looks": len(looks), "requests": requests, "waiting_for_a_backfill": waiting}


def test_ceph_killed_osd(benchmark, figures):
    """The twin's backfills are forced, which shows that a wait would be seen."""
    leaving, killed = LAYOUTS[2], 0

    def backfilling(server):
        return wait_until(
            lambda: server.ceph("pg ls backfilling").get("pg_stats"), "a backfill", pause=1
        )

    def seconds_until_no_pin(server):
        began = time.monotonic()
        wait_until(lambda: not server.upmaps(), "the pins to go", pause=0.5)
        return time.monotonic() - began

    def steered(server):
        journal = server.conf.with_name("journal")
        with subprocess.Popen(ours(server, leaving)) as run:
            wait_until(server.upmaps, "pins", pause=1)
            wait_until(lambda: status_of(journal).done, "a move", pause=1)
            backfilling(server)
            pins = len(server.upmaps())
            found, seconds = side_by_side(
                partial(recovery, server, killed), partial(seconds_until_no_pin, server)
            )
            server.slow_down(0.001)
        return found | {"pins": pins, "seconds_until_no_pin": seconds, "status": run.returncode}

    def forced(server):
        server.each(*(f"osd crush reweight osd.{osd} 0" for osd in leaving))
        backfilling(server)
        moving = (pgid for pgid, pg in server.pgs().items() if pg["up"] != pg["acting"])
        server.ceph(f"pg force-backfill {' '.join(moving)}")
        return recovery(server, killed)

    with clusters(2, OBJECTS["equal"], SECONDS_PER_OBJECT / 2.5, osds=8) as (server, twin):
        ways = partial(steered, server), partial(forced, twin)
        found, of_twin = benchmark.pedantic(lambda: side_by_side(*ways), rounds=1)
    figures |= found | {f"forced_{name}": value for name, value in of_twin.items()}
