"""A throwaway Ceph cluster on loopback, from Debian's packages, without authentication."""

import json
import os
import re
import shutil
import subprocess
import sys
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from clusters.servers import free_ports, wait_until

_PACKAGES = ["ceph-base", "ceph-common", "ceph-mgr", "ceph-mon", "ceph-osd"]
# The priorities of PGs that lack a copy. A backfill has less, and a forced one has more.
RECOVERY = range(140, 254)
_CONF = """\
[global]
fsid = {fsid}
mon_host = v2:127.0.0.1:{port}
public_addr = 127.0.0.1
cluster_addr = 127.0.0.1
ms_bind_msgr1 = false
auth_cluster_required = none
auth_service_required = none
auth_client_required = none
run_dir = {folder}
crash_dir = {folder}
log_file = {folder}/$name.log
mon_cluster_log_file = {folder}/cluster.log
mon_data = {folder}/$name
mgr_data = {folder}/$name
osd_data = {folder}/$name
mon_data_avail_warn = 1
mon_data_avail_crit = 0
mon_warn_on_insecure_global_id_reclaim_allowed = false
mon_warn_on_msgr2_not_enabled = false
mon_osd_initial_require_min_compat_client = luminous
mgr_initial_modules = iostat
mgr_disabled_modules = telemetry
osd_crush_chooseleaf_type = 0
osd_pool_default_pg_autoscale_mode = off
bluestore_block_size = 4G
osd_memory_target = 1G
# Linux allows 65,536 asynchronous requests in all, too few for many clusters at once.
bdev_aio_max_queue_depth = 128
# A PG whose log is complete moves by recovery, not by backfill.
osd_min_pg_log_entries = 1
osd_max_pg_log_entries = 2
osd_pg_log_trim_min = 1
# With one object at a time, osd_recovery_sleep sets the speed.
osd_recovery_max_active = 1
# By default, an OSD takes minutes to delete the PGs that have left it.
osd_delete_sleep = 0.001
# Every OSD has this CRUSH weight. Those of such small disks would be near the least there is.
osd_crush_initial_weight = 1
[mon]
public_addr = v2:127.0.0.1:{port}
[client]
log_file =
"""


def install():
    if all(map(shutil.which, ["ceph", "ceph-mgr", "ceph-mon", "ceph-osd", "monmaptool"])):
        return
    assert os.geteuid() == 0, f"first run: apt-get install {' '.join(_PACKAGES)}"
    environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
    for words in (["update"], ["install", "-y", "--no-install-recommends", *_PACKAGES]):
        subprocess.run(["apt-get", "-qq", *words], check=True, env=environment)


class Server:
    """One monitor, one manager and some OSDs. The failure domain is the OSD."""

    def __init__(self, folder, osds):
        self._folder, self._processes = folder, {}
        self.conf, self.osds, self.objects = folder / "ceph.conf", range(osds), {}

    def create(self):
        fsid, (port,), monmap = str(uuid.uuid4()), free_ports(1), self._folder / "monmap"
        (self._folder / "mgr.x").mkdir(parents=True)
        self.conf.write_text(_CONF.format(fsid=fsid, port=port, folder=self._folder))
        address = f"[v2:127.0.0.1:{port}]"
        self._run("monmaptool", "--create", "--fsid", fsid, "--addv", "a", address, monmap)
        self._run("ceph-mon", "-i", "a", "--mkfs", "--monmap", monmap)
        self._launch("mon", "a")
        # The balancer moves PGs of its own, and device monitoring makes a pool.
        self.ceph("config set mgr mgr/balancer/active false --force")
        self.ceph("config set mgr mgr/devicehealth/enable_monitoring false --force")
        self._launch("mgr", "x")
        ids = {osd: uuid.uuid4() for osd in self.osds}
        self.each(*(f"osd new {id} {osd}" for osd, id in ids.items()))
        for osd in ids:
            (self._folder / f"osd.{osd}").mkdir()
        with ThreadPoolExecutor() as pool:
            words = (("-i", str(osd), "--mkfs", "--osd-uuid", str(id)) for osd, id in ids.items())
            list(pool.map(lambda words: self._run("ceph-osd", *words), words))
        self.start()
        wait_until(lambda: self.ceph("mgr stat")["available"], "the manager", pause=1)
        # A module that is always on, and disabled, counts as an error.
        self.ceph("health mute MGR_MODULE_ERROR --sticky")
        self.ceph("osd erasure-code-profile set k2m1 k=2 m=1 crush-failure-domain=osd")

    def _run(self, program, *words):
        done = subprocess.run([program, "--conf", self.conf, *words], capture_output=True)
        assert done.returncode == 0, (program, words, done.stderr[-2000:])
        return done.stdout

    def _launch(self, kind, id):
        with (self._folder / f"{kind}.{id}.out").open("ab") as out:
            command = [f"ceph-{kind}", "--conf", self.conf, "--foreground", "-i", str(id)]
            self._processes[kind, id] = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=out, stderr=out
            )

    def ceph(self, line):
        """The tests' own client."""
        said = self._run("ceph", "--connect-timeout", "120", "--format", "json", *line.split())
        return json.loads(said) if said.strip() else None

    def each(self, *lines):
        """Side by side, since each change waits a second for the monitor."""
        with ThreadPoolExecutor(8) as pool:
            return list(pool.map(self.ceph, lines))

    def start(self):
        """Starts the OSDs that are not running, and waits until all are up."""
        for osd in self.osds:
            if ("osd", osd) not in self._processes:
                self._launch("osd", osd)
        wait_until(
            lambda: self.ceph("osd stat")["num_up_osds"] == len(self.osds), "the OSDs", 300, pause=1
        )

    def kill(self, kind, id):
        process = self._processes.pop((kind, id))
        process.kill()
        process.wait()

    def kill_all(self):
        for kind, id in list(self._processes):
            self.kill(kind, id)

    def add_pool(self, name, pgs, objects_per_pg, erasure_coded=False):
        self.ceph(f"osd pool create {name} {pgs} {pgs}" + " erasure k2m1" * erasure_coded)
        self.ceph(f"osd pool application enable {name} rados")
        self.objects[name] = pgs * objects_per_pg
        subprocess.run(self._on_objects("write", [name]), check=True)

    def check_objects(self):
        subprocess.run(self._on_objects("check", self.objects), check=True)

    @contextmanager
    def under_writes(self, pool):
        """No write may fail meanwhile."""
        with subprocess.Popen(self._on_objects("rewrite", [pool])) as writer:
            try:
                yield
                assert writer.poll() is None
            finally:
                writer.kill()

    def _on_objects(self, action, pools):
        script = Path(__file__).with_name("ceph_objects.py")
        counts = [f"{pool}={self.objects[pool]}" for pool in pools]
        return ["/usr/bin/python3", script, action, self.conf, *counts]

    def slow_down(self, seconds_per_object):
        """The time must be above 0, where an OSD falls back on the one for its kind of disk."""
        self.ceph(f"config set osd osd_recovery_sleep {seconds_per_object}")

    def pgs(self):
        return {pg["pgid"]: pg for pg in self.ceph("pg dump pgs")["pg_stats"]}

    def upmaps(self):
        osd_map = self.ceph("osd dump")
        wholes = {entry["pgid"]: entry["osds"] for entry in osd_map["pg_upmap"]}
        return wholes | {
            entry["pgid"]: [(pair["from"], pair["to"]) for pair in entry["mappings"]]
            for entry in osd_map["pg_upmap_items"]
        }

    def crush_weights(self):
        osds = (node for node in self.ceph("osd tree")["nodes"] if node["type"] == "osd")
        return [osd["crush_weight"] for osd in sorted(osds, key=lambda osd: osd["id"])]

    def _map_at(self, epoch, option):
        path = self._folder / f"osdmap.{epoch}"
        if not path.exists():
            self.ceph(f"osd getmap {epoch} -o {path}")
        return self._run("osdmaptool", path, option).decode()

    def flags_at(self, epoch):
        return re.search("^flags (.*)", self._map_at(epoch, "--print"), re.MULTILINE)[1].split(",")

    def acting_at(self, epoch, which="acting"):
        """Each PG's OSDs by the map of that epoch."""
        listed = self._map_at(epoch, "--test-map-pgs-dump-all")
        found = re.findall(rf"^(\S+) raw.* {which} \((\[.*?\])", listed, re.MULTILINE)
        return {pgid: tuple(json.loads(osds)) for pgid, osds in found}

    def command(self, *words):
        return [sys.executable, "-m", "sumcolor", "ceph", "--conf", self.conf, *words]

    def reservers(self, osds):
        """Each OSD's own record of the backfills that it sends, and of those that it receives."""
        answers = self.each(*(f"tell osd.{osd} dump_recovery_reservations" for osd in osds))
        return [reserver for answer in answers for reserver in answer.values()]

    def recovery_requests(self, osds):
        """How many requests of recovery there are, and how many wait for a mere backfill."""
        every = blocked = 0
        for reserver in self.reservers(osds):
            running = [each["prio"] in RECOVERY for each in reserver["in_progress"]]
            queued = (each for queue in reserver["queues"] for each in queue["items"])
            waiting = sum(each["prio"] in RECOVERY for each in queued)
            every += sum(running) + waiting
            blocked += 0 if all(running) else waiting
        return every, blocked

    def wait_until_clean(self, out=(), seconds=300, pause=1):
        """Waits until each PG is clean, and exactly the OSDs that are `out` have no PG."""

        def clean():
            pgs = self.pgs()
            used = {osd for pg in pgs.values() for osd in pg["acting"]}
            counted = sum(pg["stat_sum"]["num_objects"] for pg in pgs.values())
            return (
                all(pg["state"].startswith("active+clean") for pg in pgs.values())
                and all(pg["up"] == pg["acting"] for pg in pgs.values())
                and used == set(self.osds) - set(out)
                and counted == sum(self.objects.values())
                and not self.ceph("osd dump")["pg_temp"]
                and pgs
            )

        return wait_until(clean, "clean PGs", seconds, pause)

    def refill(self):
        """Brings every OSD back at full speed, and waits until the copies left behind are deleted.

        A backfill skips the objects that its target still has, which would shorten the next drain.
        """
        self.slow_down(0.001)
        self.start()
        self.each(
            *(f"osd reweight {osd} 1" for osd in self.osds),
            *(f"osd crush reweight osd.{osd} 1" for osd in self.osds),
            *(f"osd rm-pg-upmap-items {pgid}" for pgid in self.upmaps()),
        )
        copies = sum(len(pg["acting"]) for pg in self.wait_until_clean().values())
        wait_until(
            lambda: sum(osd["pgs"] for osd in self.ceph("osd df")["nodes"]) == copies,
            "the deletion of stray PGs",
            pause=1,
        )


@contextmanager
def running(folder, osds=6):
    install()
    server = Server(folder, osds)
    try:
        server.create()
        yield server
    finally:
        server.kill_all()
