"""What `sumcolor run` questions in a file before it starts anything."""

import datetime
from pathlib import Path

import polars as pl
import pytest


def with_release(cell):
    Path("jobs.csv").write_text(f"source,target,length,release\na,b,1,0\na,b,1,{cell}\n")


@pytest.mark.parametrize("cell", ["11:00 PM", "9:30:15am"])
def test_a_time_of_day_is_no_release_for_a_run(sumcolor, cell):
    with_release(cell)
    outcome = sumcolor("run jobs.csv --dry-run -- true")
    assert outcome.status == 2
    assert "time-of-day: jobs.csv, line 3, column 'release'" in outcome.err
    assert sumcolor("schedule jobs.csv").status == 0


def test_a_column_of_the_type_time_holds_times_of_day(sumcolor):
    jobs = pl.DataFrame({"resources": ["a"], "length": [1], "release": [datetime.time(23)]})
    jobs.write_parquet("jobs.parquet")
    assert "time-of-day" in sumcolor("run jobs.parquet --dry-run -- true").err


@pytest.mark.parametrize(
    ("cell", "status"), [("23:00", 2), ("00:00", 2), ("36:00:00", 0), ("1h", 0)]
)
def test_a_release_that_may_be_a_time_of_day_is_refused(sumcolor, cell, status):
    with_release(cell)
    assert sumcolor("run jobs.csv --dry-run -- true").status == status


@pytest.mark.parametrize("option", ["--finish-by", "--timeout"])
def test_a_time_of_day_is_no_duration_in_an_option(sumcolor, option):
    with_release(0)
    outcome = sumcolor(f"run jobs.csv {option} '6:00 AM' --dry-run -- true")
    assert (outcome.status, "not a time of day" in outcome.err) == (2, True)


def test_a_date_may_have_am_or_pm(sumcolor):
    Path("jobs.csv").write_text("resources,length,release\na,1,3/14/2025 11:00 PM\n")
    assert sumcolor("run jobs.csv -- true").status == 0


def test_waits_are_not_dropped_in_silence(sumcolor):
    Path("jobs.csv").write_text("id,resources,length,after\ncopy,a,5,\ndelete,a,1,copy\n")
    assert "give --after after" in sumcolor("run jobs.csv --dry-run -- true").err
    assert "is not used" not in sumcolor("run jobs.csv --after after --dry-run -- true").err


def test_a_failed_export_is_bad_input(sumcolor):
    Path("jobs.json").write_text('{"error": "access denied", "details": []}')
    outcome = sumcolor("run jobs.json -- true")
    assert (outcome.status, "access denied" in outcome.err) == (2, True)
