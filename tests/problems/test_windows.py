"""Reading windows, and laying them out on the clock."""

import math
import time
from datetime import datetime

import pytest

from clocks import BERLIN, LORD_HOWE, NEW_YORK, in_zone
from sumcolor import InputError
from sumcolor._problems.open_hours import open_hours
from sumcolor._problems.windows import checked_windows

HOUR = 3600


def hours_of(window):
    return [(start / HOUR, end / HOUR) for start, end in checked_windows(window).spans]


@pytest.mark.parametrize(
    ("window", "spans", "longest"),
    [
        ("Tue 09:00-17:30", [(33, 41.5)], 8.5),
        ("Mon-Tue 20:00-06:00", [(20, 30), (44, 54)], 10),
        ("  monday \u2013 TUES  8pm - 6 am ", [(20, 30), (44, 54)], 10),
        ("Mon, Wed 12am-12pm", [(0, 12), (48, 60)], 12),
        ("Sun 22:00-02:00", [(0, 2), (166, 168)], 4),
        ("Sat-Mon", [(0, 24), (120, 168)], 72),
        ("Fri 20:00-Mon 06:00", [(0, 6), (116, 168)], 58),
        ("Mon 22:00-00:00", [(22, 24)], 2),
        (["Mon 1:00-3:00", "Mon 2:00-4:00", "Mon 4:00-5:00", "Mon 1:30-2:00"], [(1, 5)], 4),
        ("Fri 20:00-06:00; Sat,Sun", [(116, 168)], 52),
        (["06:00-18:00", "18:00-06:00"], [(0, 168)], math.inf),
        ("always", [(0, 168)], math.inf),
    ],
)
def test_a_window_is_read_as_people_write_it(window, spans, longest):
    assert hours_of(window) == hours_of(str(checked_windows(window))) == spans
    assert checked_windows(window).longest == longest * HOUR


def test_a_window_without_days_is_for_every_day():
    assert hours_of("20:00-06:00") == hours_of("Mon-Sun 20:00-06:00")


@pytest.mark.parametrize(
    ("window", "complaint"),
    [
        ("", "write it like"),
        ([], "write it like"),
        (8, "write it like"),
        ("20:00", "write it like"),
        ("20:60-21:00", "write it like"),
        ("nights", "'nights' is not a day"),
        ("Mon- 20:00-06:00", "write it like"),
        ("25:00-06:00", "'25:00' is not a time of day"),
        ("20pm-6am", "'20pm' is not a time of day"),
        ("20:00-20:00", "closes as it opens"),
        ("Fri,Sat 20:00-Mon 06:00", "one day to open on"),
    ],
)
def test_a_bad_window_is_named(window, complaint):
    with pytest.raises(InputError, match=f"window is .*{complaint}"):
        checked_windows(window)


@pytest.mark.parametrize(
    ("zone", "begin"),
    [
        (BERLIN, "2027-03-26 12:00"),
        (BERLIN, "2027-10-29 12:00"),
        (NEW_YORK, "2027-03-12 23:00"),
        (NEW_YORK, "2027-11-05 23:00"),
        (LORD_HOWE, "2027-04-02 01:00"),
        (LORD_HOWE, "2027-10-01 01:00"),
    ],
)
@pytest.mark.parametrize(
    ("window", "holds"),
    [
        ("20:00-06:00", lambda day, hour: hour >= 20 or hour < 6),
        ("22:00-02:00", lambda day, hour: hour >= 22 or hour < 2),
        ("Sat 23:00-01:30", lambda day, hour: (5, 23) <= (day, hour) < (6, 1.5)),
        ("02:15-02:45", lambda day, hour: 2.25 <= hour < 2.75),
    ],
)
def test_a_window_is_open_just_while_the_wall_clock_is_in_it(zone, begin, window, holds):
    with in_zone(zone):
        hours = open_hours(window, begin)
        for second in range(0, 4 * 24 * HOUR, 900):
            for at in (second, second + 899):
                wall = time.localtime(hours.origin + at)
                assert hours.is_open(at) == holds(wall.tm_wday, wall.tm_hour + wall.tm_min / 60)


@pytest.mark.parametrize(
    ("begin", "nights"), [("2027-03-26 12:00", [10, 9, 10]), ("2027-10-29 12:00", [10, 11, 10])]
)
def test_the_night_on_which_the_clocks_change_is_one_window(begin, nights):
    with in_zone(BERLIN):
        hours = open_hours("20:00-06:00", begin)
    assert ((hours.closes - hours.opens)[:3] / HOUR).tolist() == nights


def test_clock_times_have_the_offset_of_their_own_day():
    with in_zone(BERLIN):
        columns = open_hours("Sun", datetime(2027, 10, 31, 2, 30)).columns([0, 3600.5])
    assert {name: column.tolist() for name, column in columns.items()} == {
        "starts_at": ["2027-10-31T02:30:00+02:00", "2027-10-31T02:30:00+01:00"],
        "counted_from": ["2027-10-31T02:30:00+02:00"] * 2,
        "window": ["Sun"] * 2,
    }


@pytest.mark.parametrize("begin", ["tonight", "0001-01-01", 5])
def test_a_bad_beginning_is_named(begin):
    with pytest.raises(InputError, match=r"begin is .*; give a date and a time"):
        open_hours("Sun", begin)
