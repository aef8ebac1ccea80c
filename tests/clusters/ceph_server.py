"""A throwaway Ceph cluster on loopback, from Debian's packages, without authentication."""

import json
import os
import shutil
import subprocess
import uuid
from contextlib import contextmanager
from pathlib import Path

from clusters.servers import free_ports, wait_until

_PACKAGES = ["ceph-base", "ceph-common", "ceph-mgr", "ceph-mon", "ceph-osd"]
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
mon_allow_pool_delete = true
mon_data_avail_warn = 1
mon_data_avail_crit = 0
mon_warn_on_insecure_global_id_reclaim_allowed = false
mon_warn_on_msgr2_not_enabled = false
mgr_initial_modules = iostat
mgr_disabled_modules = telemetry
osd_crush_chooseleaf_type = 0
osd_pool_default_pg_autoscale_mode = off
bluestore_block_size = 4G
osd_memory_target = 1G
# A PG whose log is complete moves by recovery, not by backfill.
osd_min_pg_log_entries = 1
osd_max_pg_log_entries = 2
osd_pg_log_trim_min = 1
# With one object at a time, osd_recovery_sleep sets the speed.
osd_recovery_max_active = 1
# By default, an OSD takes minutes to delete the PGs that have left it.
osd_delete_sleep = 0.001
[mon]
public_addr = v2:127.0.0.1:{port}
[client]
log_file =
"""


def _install():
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
        for osd in self.osds:
            id = str(uuid.uuid4())
            (self._folder / f"osd.{osd}").mkdir()
            self.ceph(f"osd new {id} {osd}")
            self._run("ceph-osd", "-i", str(osd), "--mkfs", "--osd-uuid", id)
            self._launch("osd", osd)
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
        self._objects("write", [name])

    def delete_pool(self, name):
        self.ceph(f"osd pool rm {name} {name} --yes-i-really-really-mean-it")
        del self.objects[name]

    def check_objects(self):
        self._objects("check", self.objects)

    def _objects(self, action, pools):
        script = Path(__file__).with_name("ceph_objects.py")
        counts = [f"{pool}={self.objects[pool]}" for pool in pools]
        subprocess.run(["/usr/bin/python3", script, action, self.conf, *counts], check=True)

    def slow_down(self, seconds_per_object):
        """The time must be above 0, where an OSD falls back on the one for its kind of disk."""
        self.ceph(f"config set osd osd_recovery_sleep {seconds_per_object}")

    def pgs(self):
        return {pg["pgid"]: pg for pg in self.ceph("pg dump pgs")["pg_stats"]}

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
        self.ceph(f"osd in {' '.join(map(str, self.osds))}")
        copies = sum(len(pg["acting"]) for pg in self.wait_until_clean().values())
        wait_until(
            lambda: sum(osd["pgs"] for osd in self.ceph("osd df")["nodes"]) == copies,
            "the deletion of stray PGs",
            pause=1,
        )


@contextmanager
def running(folder, osds=6):
    _install()
    server = Server(folder, osds)
    try:
        server.create()
        yield server
    finally:
        server.kill_all()
