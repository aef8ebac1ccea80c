"""Numbers, sizes, rates, durations and dates."""

import datetime

import polars as pl
import pytest

from sumcolor import InputError, read_intervals, read_jobs


@pytest.fixture
def lengths(saved):
    def read(header, *cells, rate=None):
        rows = "".join(f"a;b;{cell}\n" for cell in cells)
        return read_jobs(saved(f"source;target;{header}\n{rows}"), rate=rate).length.tolist()

    return read


@pytest.fixture
def starts(saved):
    def read(*cells):
        rows = "".join(f"{cell};{cell}\n" for cell in cells)
        return (
            read_intervals(saved(f"start;end\n{rows}"), closed=True).start.astype("M8[us]").tolist()
        )

    return read


@pytest.mark.parametrize(
    ("cell", "size"),
    [
        ("512", 512),
        ("512 B", 512),
        ("2kB", 2000),
        ("2 KB", 2000),
        ("1.5 GiB", 3 * 2**29),
        ("1,5 GiB", 3 * 2**29),
        ("3Mi", 3 * 2**20),
        ("0.25 terabytes", 25 * 10**10),
        ("8 Mbit", 10**6),
        ("1e3 MB", 10**9),
        ("8.2 GB", 82 * 10**8),
    ],
)
def test_sizes_have_units(lengths, cell, size):
    assert lengths("size", cell, "1 B", rate=1) == [size, 1]


@pytest.mark.parametrize(
    ("rate", "seconds"),
    [
        ("100MB/s", 90),
        ("100 MB / sec", 90),
        ("10Gbit/s", 7.2),
        ("10 Gbps", 7.2),
        ("10Gb/s", 7.2),
        ("1GBps", 9),
        ("1MiB/s", 9e9 / 2**20),
        ("3GB/h", 10800),
        ("1e9", 9),
        (4.5e9, 2),
    ],
)
def test_a_rate_turns_sizes_into_seconds(lengths, rate, seconds):
    assert lengths("size", "9 GB", rate=rate) == [pytest.approx(seconds, rel=1e-15)]


@pytest.mark.parametrize(
    ("header", "cells", "seconds"),
    [
        ("length", ["90 s", "1.5min", "2 h", "250 ms", "0"], [90, 90, 7200, 0.25, 0]),
        ("length", ["1:30:00", "0:00:01.5", "2 days 0:00:01"], [5400, 1.5, 172801]),
        ("length", ["1h30m", "2m 5s", "45s"], [5400, 125, 45]),
        ("duration_ms", ["1500"], [1.5]),
        ("Duration (min)", ["2", "30 s"], [120, 30]),
        ("hours", ["2"], [7200]),
        ("durationMs", ["1500"], [1.5]),
        ("length", ["1.1 h", "66 min", "1.1 ms", "0.0011 s"], [3960, 3960, 0.0011, 0.0011]),
    ],
)
def test_lengths_with_units_become_seconds(lengths, header, cells, seconds):
    assert lengths(header, *cells) == seconds


def test_a_header_gives_the_unit_of_sizes(lengths):
    assert lengths("Size (GB)", "2", "500 MB", rate="1GB/s") == [2, 0.5]


@pytest.mark.parametrize("header", ["GB", "[GB]", "usedSpaceGB", "usedInGigabytes"])
def test_a_chosen_header_gives_the_unit_too(saved, header):
    path = saved(f"source,target,{header}\na,b,2\n")
    assert read_jobs(path, rate="1GB/s", columns={"size": header}).length.tolist() == [2]


def test_a_rate_chooses_sizes_over_lengths(saved):
    path = saved("source,target,length,bytes\na,b,7,100\n")
    assert (read_jobs(path).length[0], read_jobs(path, rate=50).length[0]) == (7, 2)


@pytest.mark.parametrize(
    ("header", "cells", "rate", "complaint"),
    [
        ("size", ["1 GB"], None, "has sizes and no lengths; .* rate='100MB/s'"),
        ("size", ["1 GB", "2 XB"], 1, "line 3, column 'size' is '2 XB'; the unit 'XB' is unknown"),
        ("size", ["5G"], 1, "write GB for powers of 1000, or GiB for powers of 1024"),
        ("size (G)", ["5"], 1, "write GB for powers of 1000, or GiB for powers of 1024"),
        ("length (min)", ["4:05"], None, "line 2, .* or minutes and seconds"),
        ("size", ["5 Gb"], 1, "write GB for bytes, or Gbit for bits"),
        ("size", ["-5 GB"], 1, "column 'size' is '-5 GB'; it must not be negative"),
        ("size", ["1"], "100mb/s", "write MB/s for bytes, or Mbit/s for bits"),
        ("size", ["1"], "100MB", "give a speed over 0, as in 100MB/s"),
        pytest.param("size", ["1"], 10**400, "give a speed over 0", id="huge rate"),
        ("size", ["1 TB"], "1e-320", "column 'size' is '1 TB'; give a finite number"),
        ("size", ["1"], "0MB/s", "give a speed over 0"),
        ("size", ["1"], "1MB/fortnight", "the unit 'fortnight' is unknown"),
        ("length", ["5 GB"], None, "that is a size, so read it with columns={'size': 'NAME'}"),
        ("length", ["5 min", "3"], None, "line 3, .* give a unit, as other rows do"),
        ("length", ["1:02:03", "4:05"], None, "line 3, .* or minutes and seconds"),
        ("length", ["1.234", "5"], None, "line 2, .* decimals or thousands"),
        (
            "length",
            ["1,5", "2,5", "3.5"],
            None,
            "line 4, .* either decimal points or decimal commas",
        ),
    ],
)
def test_an_unclear_amount_says_what_to_write(lengths, header, cells, rate, complaint):
    with pytest.raises(InputError, match=complaint):
        lengths(header, *cells, rate=rate)


def test_three_decimals_are_decimals_in_an_ordinary_csv(saved):
    assert read_jobs(saved("source,target,length\na,b,1.234\n")).length.tolist() == [1.234]


def test_a_bare_release_is_refused_beside_lengths_in_hours(saved):
    with pytest.raises(InputError, match="column 'release' is '2'; the lengths have a unit"):
        read_jobs(saved("source,target,length,release\na,b,1 h,2\n"))


@pytest.mark.parametrize(
    "cell",
    [
        "2025-03-14 15:30",
        "2025-03-14 15:30:00",
        "14-03-2025 15:30:00",
        "2025-03-14T15:30:00.000",
        "2025-03-14T15:30:00Z",
        "2025-03-14 17:30:00+02:00",
        "2025-03-14 15:30:00 UTC",
        "2025/3/14 15:30",
        "14.03.2025 15:30",
        "14/03/2025 15:30",
        "3/14/2025 3:30 PM",
        "3/14/25 3:30:00 PM",
        "14-Mar-2025 15:30",
        "March 14, 2025, 3:30 PM",
    ],
)
def test_a_moment_is_read_in_any_usual_spelling(starts, cell):
    assert starts(cell) == [datetime.datetime(2025, 3, 14, 15, 30)]


def test_one_row_shows_the_order_of_day_and_month_for_all(starts):
    assert starts("01/02/2025", "13/02/2025")[0] == datetime.datetime(2025, 2, 1)
    assert starts("01/02/2025", "02/13/2025")[0] == datetime.datetime(2025, 1, 2)


@pytest.mark.parametrize(
    ("cells", "complaint"),
    [
        (["01/02/2025"], "line 2, .* whether day or month comes first"),
        (
            ["2025-02-28", "2025-02-30"],
            "line 3, column 'start' is '2025-02-30'; that is not a date",
        ),
        (
            ["2025-01-01 10:00Z", "2025-01-01 11:00"],
            "line 3, .* time zone in every cell or in none",
        ),
    ],
)
def test_an_unclear_date_says_what_to_write(starts, cells, complaint):
    with pytest.raises(InputError, match=complaint):
        starts(*cells)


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
