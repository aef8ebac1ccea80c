"""Dates in any usual spelling, unless they could mean two days."""

import datetime

import pytest

from sumcolor import InputError, read_intervals, read_jobs


def with_releases(saved, *cells):
    return saved("resources,length,release\n" + "".join(f"a,1,{cell}\n" for cell in cells))


@pytest.fixture
def starts(saved):
    def read(*cells):
        rows = "".join(f"{cell};{cell}\n" for cell in cells)
        return (
            read_intervals(saved(f"start;end\n{rows}"), closed=True).start.astype("M8[us]").tolist()
        )

    return read


@pytest.mark.parametrize("cells", [("25.03.14", "25.03.15"), ("25/03/14",), ("25/3/14 9:30",)])
def test_a_short_year_that_may_come_first_is_refused(saved, cells):
    with pytest.raises(InputError, match="its year could be first or last"):
        read_jobs(with_releases(saved, *cells))


@pytest.mark.parametrize(
    "cells", [("14/03/25", "15/03/25"), ("3/14/25", "3/15/25"), ("31.12.25", "01.01.26")]
)
def test_the_rows_can_show_that_a_short_year_comes_last(saved, cells):
    assert read_jobs(with_releases(saved, *cells)).release.tolist() == [0, 86400]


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
