"""Times that are written in parts, and times of day."""

import datetime
import io

import polars as pl
import pytest

from sumcolor import InputError, read_jobs
from sumcolor._cli.job_options import JobOptions

ROW = {"source": "a", "target": "b", "length": 1}


def test_a_time_of_day_as_a_length_draws_a_warning(saved):
    with pytest.warns(UserWarning, match="is a time of day"):
        read_jobs(saved("resources,length\na,1:30:00 PM\n"))


def test_durations_may_be_written_as_iso_8601_and_slurm_do(as_saved, saved):
    assert read_jobs(as_saved / "duration-iso.csv").length.tolist() == [300]
    assert read_jobs(as_saved / "duration-slurm.csv").length.tolist() == [26 * 3600]
    path = saved("resources,length\na,P1DT2H\na,P0DT0H1M0.5S\na,P2D\na,00:05:00\na,2-00:00:01\n")
    assert read_jobs(path).length.tolist() == [93600, 60.5, 172800, 300, 172801]
    with pytest.raises(InputError, match="is 'P1M'"):
        read_jobs(saved("resources,length\na,P1M\n"))


@pytest.mark.parametrize(
    ("cell", "is_noted"),
    [
        *((cell, True) for cell in ("00:00", "23:00", "0:30", "00:30:00", "11:00 PM")),
        *((cell, False) for cell in ("36:00:00", "0:00:05", "1h30m", "3/14/2025 11:00 PM")),
    ],
)
def test_a_time_of_day_is_noted_without_a_warning(saved, cell, is_noted):
    given = JobOptions().read(str(saved(f"resources,length (s),release\na,1,{cell}\n")))[1]
    assert [hazard.kind for hazard in given.table.hazards] == ["time-of-day"] * is_noted


def test_a_column_of_the_type_time_holds_times_of_day(kinds):
    content = io.BytesIO()
    pl.DataFrame([{**ROW, "release": datetime.time(23)}]).write_parquet(content)
    assert kinds(content.getvalue()) == {"time-of-day"}
