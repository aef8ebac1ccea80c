"""Lengths and releases come to one unit."""

import datetime

import polars as pl
import pytest

from sumcolor import InputError, read_jobs
from sumcolor._cli.job_options import JobOptions


def with_releases(saved, *cells):
    return saved("resources,length,release\n" + "".join(f"a,1,{cell}\n" for cell in cells))


def test_serial_dates_draw_a_warning_unless_the_header_has_a_unit(as_saved, saved):
    path = as_saved / "serial-dates.csv"
    with pytest.warns(UserWarning, match=r"looks like dates .* format the cells as dates"):
        assert read_jobs(path).release.tolist() == [45730.5, 45731.5]
    assert len(read_jobs(saved(path.read_text().replace("release", "release_s")))) == 2


def test_seconds_since_1970_will_do_for_a_plan_and_not_for_a_run(saved):
    given = JobOptions().read(str(with_releases(saved, 1741080600, 1741080660)))[1]
    assert given.release.tolist() == [1741080600, 1741080660]
    assert [hazard.kind for hazard in given.table.hazards] == ["doubtful-cell"]


def test_a_bare_release_is_refused_beside_lengths_in_hours(saved):
    with pytest.raises(InputError, match="column 'release' is '2'; the lengths have a unit"):
        read_jobs(saved("source,target,length,release\na,b,1 h,2\n"))


def test_releases_as_dates_count_from_the_earliest(saved):
    text = "source,target,length,release\na,b,1,2025-03-15\na,b,1,2025-03-14 23:58:30\n"
    assert read_jobs(saved(text)).release.tolist() == [90, 0]


def test_typed_durations_and_dates_become_seconds(tmp_path):
    columns = {
        "resources": ["a", "b"],
        "length": [datetime.timedelta(minutes=2), datetime.timedelta(milliseconds=1500)],
        "release": [datetime.date(2025, 1, 2), datetime.date(2025, 1, 1)],
    }
    pl.DataFrame(columns).write_parquet(tmp_path / "jobs.parquet")
    jobs = read_jobs(tmp_path / "jobs.parquet")
    assert (jobs.length.tolist(), jobs.release.tolist()) == ([120, 1.5], [86400, 0])
