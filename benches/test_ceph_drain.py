"""Two of six OSDs drained on two like clusters at once, one steered. A layout takes 8 minutes.

Both move the same PGs, and mostly sleep, so neither slows the other. Times count from
`ceph osd out`, so they include our start-up, and come from Ceph's own records.
"""

import statistics
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import datetime

import pytest

from clusters import ceph_server
from clusters.servers import scratch_folder

# The smallest PGs take 15 s, which is well over the lag of the statistics.
SECONDS_PER_OBJECT = 0.5


@contextmanager
def filled_cluster():
    with scratch_folder() as folder, ceph_server.running(folder) as server:
        server.add_pool("small", 16, 30)
        server.add_pool("coded", 8, 60, erasure_coded=True)
        server.add_pool("large", 4, 150)
        server.refill()
        server.slow_down(SECONDS_PER_OBJECT)
        yield server


def drain(server, leaving, command=None):
    """When each PG that had to move was active in its new place."""
    before = server.pgs()
    server.ceph(f"osd out {' '.join(map(str, leaving))}")
    if command:
        subprocess.run(command, check=True)
    after = server.wait_until_clean(leaving, seconds=1500, pause=10)
    server.check_objects()
    began = datetime.fromisoformat(server.ceph("osd dump")["last_in_change"])
    return {
        pgid: (datetime.fromisoformat(pg["last_became_active"]) - began).total_seconds()
        for pgid, pg in after.items()
        if pg["acting"] != before[pgid]["acting"]
    }


@pytest.mark.parametrize("leaving", [(0, 1), (2, 3), (4, 5)], ids=["osds01", "osds23", "osds45"])
def test_ceph_drain(leaving, size, tmp_path, benchmark, figures):
    if size(False, True):
        pytest.skip("starts servers; make test-clusters runs a small drain")
    with filled_cluster() as ours, filled_cluster() as twin, ThreadPoolExecutor(1) as pool:
        command = [sys.executable, "-m", "sumcolor", "ceph", "--conf", ours.conf, "--execute"]
        command += ["--journal", tmp_path / "journal"]
        left_to_ceph = pool.submit(drain, twin, leaving)
        steered = benchmark.pedantic(lambda: drain(ours, leaving, command), rounds=1)
        unsteered = left_to_ceph.result()
    assert steered.keys() == unsteered.keys()
    figures["pgs"] = len(steered)
    for name, of in (("mean", statistics.mean), ("end", max)):
        figures[name], figures[f"{name}_unsteered"] = of(steered.values()), of(unsteered.values())
        figures[f"{name}_ratio"] = figures[name] / figures[f"{name}_unsteered"]
