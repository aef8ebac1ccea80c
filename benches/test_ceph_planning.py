"""`sumcolor ceph` from saved output, as a whole process."""

import json
import subprocess
import sys

from systems import ceph_dumps

# Ceph prints about 2.4 kB for each PG, of which a plan needs a tenth.
UNUSED = {f"last_stamp_{number}": "2024-05-01T10:00:00.000000+0000" for number in range(42)}


def test_ceph_planning(size, measure, figures, tmp_path):
    count = size(100_000, 300)
    pgs, osd_map = ceph_dumps.drain(count, osds=count // 30, leaving=count // 150)
    listing, osds = tmp_path / "pgs.json", tmp_path / "osds.json"
    listing.write_text(json.dumps({"pg_ready": True, "pg_stats": [pg | UNUSED for pg in pgs]}))
    osds.write_text(json.dumps(osd_map))
    command = [sys.executable, "-m", "sumcolor", "ceph", "--pgs", listing, "--osds", osds]
    command += ["-o", tmp_path / "plan.csv", "--json"]
    done = measure(lambda: subprocess.run(command, check=True, capture_output=True), rounds=1)
    plan = json.loads(done.stdout)
    assert plan["jobs"] == count
    figures.update(megabytes=listing.stat().st_size / 1e6, solver=plan["seconds"], gap=plan["gap"])
