import csv
import json
import shlex
import subprocess
from pathlib import Path

import pytest

from sumcolor._cli.app import run_command
from sumcolor._systems.ceph import program
from sumcolor._systems.ceph.migration import CephMigration
from systems import ceph_dumps
from systems.ceph_runs import Crash, at_looks, crash, is_steered
from systems.ceph_stand_in import StandIn


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """No test here may find a real `ceph` program."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))


@pytest.fixture
def ceph(monkeypatch, folder):
    """Three PGs on osd.5, which would all go to osd.2 without it."""
    mib = {"1.0": 12, "1.1": 8, "1.2": 4}
    ceph = StandIn({pgid: [0, 1, 5, 2, 3] for pgid in mib}, mib)
    Path("ceph.conf").touch()
    monkeypatch.setattr(subprocess, "run", ceph.run)
    monkeypatch.setattr(program, "LAG", 0.05)
    yield ceph
    assert not any(ceph.steps)


@pytest.fixture
def kill(ceph, sumcolor, monkeypatch):
    """Ends a run in the middle as a power cut would, with no clean-up and no guard."""

    def killed(line, when=None):
        with monkeypatch.context() as patch:
            patch.setattr(CephMigration, "stop", lambda self, _: self._guard.dismiss() or [])
            if when is None:
                at_looks(ceph, (is_steered(ceph), crash))
            else:
                ceph.before[when] = crash
            with pytest.raises(Crash):
                sumcolor(line)
        sumcolor("--version")

    return killed


@pytest.fixture
def sumcolor(capsys):
    """Runs a command line in this process, and returns its status and all that it printed."""

    def run(line):
        status = run_command(shlex.split(line))
        return status, "".join(capsys.readouterr())

    return run


@pytest.fixture
def save():
    def saved(pgs, **about):
        Path("pgs.json").write_text(json.dumps({"pg_ready": True, "pg_stats": pgs}))
        Path("osds.json").write_text(json.dumps(ceph_dumps.osd_map(pgs, **about)))

    return saved


@pytest.fixture
def plan(sumcolor):
    """Plans the saved lists at 1 MiB/s. Returns a row for each PG, and what was printed."""

    def planned(options="--rate 1MiB/s", status=0):
        outcome, said = sumcolor(f"ceph --pgs pgs.json --osds osds.json -o plan.csv {options}")
        assert outcome == status, said
        numbers, pgs = {"size", "start", "finish"}, {}
        for copy in csv.DictReader(Path("plan.csv").read_text().splitlines()):
            target = copy.pop("target")
            assert copy.pop("id") == f"{copy['pg']}:{target}"
            row = {name: float(v) if name in numbers else v for name, v in copy.items()}
            first = pgs.setdefault(row["pg"], row | {"target": ""})
            assert first == row | {"target": first["target"]}
            first["target"] = f"{first['target']} {target}".strip()
        return pgs, said

    return planned
