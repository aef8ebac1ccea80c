"""`sumcolor.run` on a real Dask cluster, whose workers are processes on this machine."""

import subprocess
import sys
from pathlib import Path


def test_a_run_survives_the_death_of_a_worker(tmp_path):
    # Dask changes warnings, logging and signals for its whole process, so it gets its own.
    script = Path(__file__).with_name("dask_run.py")
    result = subprocess.run(
        [sys.executable, script], cwd=tmp_path, capture_output=True, text=True, timeout=180
    )
    assert result.stdout.splitlines() == ["Run(done=23, failed=1, skipped=0)", "KeyError(5)"], (
        result.stderr
    )
    attempts = [line.split() for line in (tmp_path / "attempts").read_text().splitlines()]
    assert {int(job) for job, _ in attempts} == set(range(24))
    killed = next(pid for job, pid in attempts if job == "12")
    # Dask itself repeats an attempt that was on the worker when that died.
    assert 2 <= [job for job, _ in attempts].count("5") <= 2 + (["5", killed] in attempts)
    assert len({pid for job, pid in attempts if job == "12"}) == 2
    assert not (tmp_path / "crowded").exists()
