"""The runner: its cost for each job, resuming, surviving kills, and its forecast."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import generators
import sumcolor

RUN = [sys.executable, "-m", "sumcolor", "run", "jobs.csv"]


@pytest.mark.parametrize("nodes", [2, 100])
def test_run_overhead(nodes, size, tmp_path, benchmark, figures, seconds):
    """Under 5 ms a job. With 2 nodes the jobs run one by one, so nothing hides the overhead."""
    count = size(1000, 10)
    columns = generators.transfers(count, nodes)
    rows = (",".join(map(str, row)) for row in zip(*columns.values(), strict=True))
    (tmp_path / "jobs.csv").write_text("\n".join([",".join(columns), *rows]))
    command = [*RUN, "--", "true"]
    benchmark.pedantic(lambda: subprocess.run(command, cwd=tmp_path, check=True))
    bare, _ = seconds(lambda: [subprocess.run("true", check=True) for _ in range(count)], rounds=1)
    figures["ms_per_job"] = 1000 * benchmark.stats.stats.median / count
    figures["ms_added"] = figures["ms_per_job"] - 1000 * bare / count


@pytest.mark.parametrize("nodes", [2, 100])
def test_empty_actions(nodes, size, benchmark, figures):
    """At least 10,000 a second on threads, without a journal, planning included."""
    count = size(20_000, 100)
    jobs = sumcolor.Jobs.from_transfers(**generators.transfers(count, nodes))
    run = benchmark.pedantic(sumcolor.run, (jobs, int), rounds=size(3, 1))
    assert len(run.done) == count
    figures["jobs_per_second"] = count / benchmark.stats.stats.median


@pytest.mark.parametrize("share_done", [0.5, 0.999])
def test_resume(share_done, size, tmp_path, benchmark, figures):
    """Under 5 s for 1,000,000 jobs with ids, from the command line to the first job's start."""
    count = size(1_000_000, 2000)
    jobs = pl.DataFrame(generators.transfers(count, size(1000, 20))).with_row_index("id")
    jobs = jobs.with_columns(pl.format("volume-{}", "id").alias("id"))
    jobs.write_csv(tmp_path / "jobs.csv")
    done = int(share_done * count)
    write_journal(tmp_path, done)
    journal, runs = tmp_path / "jobs.csv.journal", []
    figures["journal_bytes"] = journal.stat().st_size

    def undo_the_last_run():
        while runs:
            runs[-1].terminate()
            runs.pop().communicate()
        os.truncate(journal, figures["journal_bytes"])

    def until_the_first_start():
        command = [*RUN, "--json", "--max-parallel=1000", "--", "true"]
        runs.append(subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE))
        events = map(json.loads, runs[-1].stdout)
        assert next(event for event in events if "done" in event)["done"] == done
        next(event for event in events if event["event"] == "started")

    benchmark.pedantic(until_the_first_start, setup=undo_the_last_run, rounds=size(5, 1))
    undo_the_last_run()
    figures.update(seconds=benchmark.stats.stats.median, slowest=benchmark.stats.stats.max)


def write_journal(folder, done):
    """As a run would leave it after the first so many rows."""
    from sumcolor._execution.actions import Action
    from sumcolor._execution.identities import row_checksums
    from sumcolor._execution.processes import identity_of_this_process
    from sumcolor._files.schemas.jobs import jobs_file
    from sumcolor._files.source import load

    table, at = jobs_file(load(folder / "jobs.csv")).table, round(time.time(), 3)
    rows = pl.DataFrame({"id": table["id"], "row": next(row_checksums(table, []))}).head(done)
    handle, action = identity_of_this_process(), Action.of_command("true", ["true"]).digest()
    terms = {"action": action, "workers": "commands", "columns": []}
    with (folder / "jobs.csv.journal").open("w") as file:
        print(json.dumps({"sumcolor_journal": 3, "began": at}), file=file)
        print(json.dumps({"terms": terms}), file=file)
        file.writelines(
            f'{{"started": "{id}", "at": {at}}}\n'
            f'{{"submitted": "{id}", "at": {at}, "handle": "{handle}"}}\n'
            f'{{"ended": "{id}", "at": {at}, "outcome": "done", "row": {row}}}\n'
            for id, row in rows.iter_rows()
        )


def test_kills(size, tmp_path, benchmark, figures):
    """After 1,000 kills at random moments: no job lost, none beside itself, no limit broken."""
    script = Path(__file__).parents[1] / "tests" / "execution" / "kills.py"
    command = [sys.executable, script, str(size(1000, 1))]
    figures.update(
        json.loads(benchmark.pedantic(subprocess.check_output, (command,), {"cwd": tmp_path}))
    )
    faults = ("lost", "beside_itself", "over_slots", "repeated_when_done")
    assert [figures[fault] for fault in faults] == [0] * len(faults)


@pytest.mark.parametrize("shape", ["two jobs", "skewed", "skewed and slow"])
def test_forecast(shape, size, benchmark, figures):
    """Jobs with 0.3 s of start-up that the estimates leave out.

    The forecast of the whole run's length is within a factor of 2 from the start, and within 20%
    after a fifth of the time. The first forecast has only the estimates, so for the slow shape,
    whose speed is wrong as well, it is off by as much as they are.
    """
    scale, rng = size(1, 0.05), np.random.default_rng(0)
    if shape == "two jobs":
        source, target, length = ["a", "a"], ["b", "b"], np.array([2e3, 300e6]) / 100e6
    else:
        source, target = rng.integers(4, size=60), 4 + rng.integers(4, size=60)
        length = np.minimum(rng.lognormal(-1.5, 1.5, 60), 3)
    real = scale * (0.3 + (1.5 if "slow" in shape else 1) * length)
    jobs, told = sumcolor.Jobs.from_transfers(source, target, scale * length), []

    def carry_out():
        began = time.monotonic()

        def note(done, total, seconds_left):
            told.append((time.monotonic() - began, seconds_left))

        sumcolor.run(jobs, lambda job: time.sleep(real[job]), progress=note)

    benchmark.pedantic(carry_out)
    now, left = np.transpose(told)
    ratio = (now + left) / now[-1]
    figures["seconds"] = now[-1]
    figures["worst_factor"] = np.maximum(ratio, 1 / ratio).max()
    figures["worst_error_after_a_fifth"] = np.abs(ratio - 1)[now >= now[-1] / 5].max()
