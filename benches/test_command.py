"""`sumcolor schedule` as a process, with CSV in and out, and the summary."""

import polars as pl

from processes import python, schedule_command


def test_a_million_rows(measure, size, tmp_path):
    """Target: 18 sorts."""
    count = size(1_000_000, 10)
    assert b"file order" in measure(schedule_command(tmp_path, count), items=count)
    assert len(pl.read_csv(tmp_path / "plan.csv")) == count


def test_ten_rows(measure, figures, seconds, tmp_path):
    """Target: 1.3 times as long as importing numpy and polars."""
    assert b"Planned 10 transfers" in measure(schedule_command(tmp_path, 10), rounds=9)
    importing, _ = seconds(lambda: python("-c", "import numpy, polars"), rounds=9)
    figures["over_imports"] = figures["seconds"] / importing
