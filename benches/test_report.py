"""The HTML report of a million transfers. The targets: 10 s, 10 MB, and drawn within 3 s."""

import json
import os
import subprocess
import sys
import time
from functools import cache

import numpy as np
import polars as pl
import pytest

import generators
import sumcolor
from browser import chromium, load
from sumcolor._execution.journal.plans import plan_record


@cache
def plan_of(count, nodes):
    """Of sizes that are limited by free space, with ids that do not compress."""
    rng, columns = np.random.default_rng(0), generators.transfers(count, nodes)
    table = {name: "node-" + pl.Series(columns[name]).cast(str) for name in ("source", "target")}
    table["id"] = [f"{number:016x}" for number in rng.integers(2**63, size=count).tolist()]
    table["size (B)"] = columns["length"] * 10**6 + rng.integers(10**6, size=count)
    jobs = sumcolor.read_jobs(table, rate="100MB/s", free_space="9PB", vacates="source")
    return sumcolor.schedule(jobs, time_limit=0.01)


def written(measure, figures, write):
    before = sum(os.times()[:4])
    measure(write, rounds=1)
    figures["cpu_seconds"] = sum(os.times()[:4]) - before


def look_at(path, figures, size):
    figures["megabytes"] = path.stat().st_size / 1e6
    assert figures["megabytes"] <= 10
    if size(True, False):
        with chromium() as browser:
            figures["seconds_until_drawn"] = np.median([load(browser, path) for _ in range(3)])


@pytest.mark.parametrize("nodes", [10, 1000])
def test_report_of_a_plan(size, measure, figures, tmp_path, nodes):
    summary = plan_of(size(1_000_000, 500), nodes).summary()
    written(measure, figures, lambda: summary.to_html(tmp_path / "plan.html"))
    look_at(tmp_path / "plan.html", figures, size)


def test_report_of_a_run(size, measure, figures, tmp_path):
    """A whole process, on the journal of a command that took a tenth longer than planned."""
    plan, began, journal = plan_of(size(1_000_000, 500), 1000), 1767225600.0, tmp_path / "journal"
    summary, counts = (
        plan.summary(),
        {"jobs": len(plan.ids), "done": 0, "bytes": None, "bytes_done": None},
    )
    before = time.perf_counter()
    contents = summary._contents()
    record = json.dumps(plan_record(began, contents.about, contents.timeline))
    figures.update(
        seconds_to_record=time.perf_counter() - before, record_megabytes=len(record) / 1e6
    )
    head = [
        {"sumcolor_journal": 4, "began": began},
        {"sitting": began, "process": "1 0 0 host"} | counts,
    ]

    def events(kind, column, rest):
        at = (began + 1.1 * pl.col(column)).round(3)
        text = f'{{"{kind}": "' + pl.col("id") + '", "at": ' + at.cast(str) + pl.lit(rest)
        return contents.timeline.jobs.select(at=at, text=text)

    lines = pl.concat(
        [
            events("started", "start", ', "log": 123456}'),
            events(
                "submitted",
                "start",
                f', "log": 123456, "handle": "4101 86400.10 {"0" * 36} mover"}}',
            ),
            events("ended", "finish", ', "outcome": "done", "row": 2211436210, "size": 1000000}'),
        ]
    ).sort("at", maintain_order=True)
    tail = json.dumps({"closed": lines["at"][-1], "ending": "finished"})
    journal.write_text("\n".join([*map(json.dumps, head), record, *lines["text"], tail, ""]))
    command = [sys.executable, "-m", "sumcolor", "report", journal, "-o", tmp_path / "run.html"]
    written(measure, figures, lambda: subprocess.run(command, check=True, capture_output=True))
    look_at(tmp_path / "run.html", figures, size)
