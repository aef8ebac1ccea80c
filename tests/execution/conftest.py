"""Runs the real command, in a process of its own, with real children."""

import csv
import subprocess
import sys
import time

import pytest

PATIENCE = 60


class Site:
    """A scratch folder, and the runs that were started in it."""

    def __init__(self, folder):
        self.folder = folder
        self.processes = []

    def write_jobs(self, rows, header=("source", "target", "length", "name")):
        with (self.folder / "jobs.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([header, *rows])

    def start(self, *arguments, file="jobs.csv", **options):
        command = [sys.executable, "-m", "sumcolor", "run", file, *arguments]
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
        self.processes.append(subprocess.Popen(command, cwd=self.folder, text=True, **streams))
        return self.processes[-1]

    def run(self, *arguments, **options):
        return self.finish(self.start(*arguments, **options))

    def finish(self, process):
        out, err = process.communicate(timeout=PATIENCE)
        assert "Traceback" not in (err or "")
        return subprocess.CompletedProcess(process.args, process.returncode, out, err)

    def lines(self, name):
        try:
            return (self.folder / name).read_text().splitlines()
        except FileNotFoundError:
            return []

    def wait_until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.005)


@pytest.fixture
def site(tmp_path):
    site = Site(tmp_path)
    yield site
    (tmp_path / "go").touch()
    for process in site.processes:
        with process:
            process.kill()
