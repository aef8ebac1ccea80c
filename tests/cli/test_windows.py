"""`--window` on the command line."""

import csv
from pathlib import Path

import pytest

from clocks import BERLIN, Clock, in_zone

WINDOW = "--window 'Mon-Fri 20:00-20:11'"


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    with in_zone(BERLIN):
        yield Clock(monkeypatch, "2027-07-09 12:00")


def rows(name):
    with Path(name).open(newline="") as file:
        return {row["id"]: row for row in csv.DictReader(file)}


def test_a_plan_says_when_it_begins_and_ends(sumcolor):
    outcome = sumcolor(f"schedule moves.csv {WINDOW} -o plan.csv")
    assert "Times count from Fri 2027-07-09 12:00 CEST" in outcome.out
    assert "all are done at Mon 2027-07-12 20:00 CEST" in outcome.out
    assert "the lengths count as seconds" in outcome.err
    assert list(rows("plan.csv")["tiny"].values())[-5:] == [
        "288000",
        "288030",
        "2027-07-12T20:00:00+02:00",
        "2027-07-09T12:00:00+02:00",
        "Mon-Fri 20:00-20:11",
    ]


@pytest.mark.parametrize("plan", ["plan.csv", "plan.xlsx", "plan.parquet", "plan.json"])
def test_a_plan_is_checked_on_a_later_day_as_of_its_own(sumcolor, clock, plan):
    sumcolor(f"schedule moves.csv {WINDOW} --window 'Sun 3:00-3:01' -o {plan}")
    clock.set("2027-08-01 09:17")
    assert sumcolor(f"check moves.csv {plan}").status == 0
    outcome = sumcolor(f"check moves.csv {plan} --window 'Tue-Fri 20:00-20:11'")
    assert outcome.status == 1
    assert "starts outside the windows, at Sun 2027-07-11 03:00:00" in outcome.out


def test_a_plan_without_windows_is_checked_from_now_or_from_a_given_time(sumcolor):
    sumcolor("schedule moves.csv -o plan.csv")
    assert sumcolor("check moves.csv plan.csv --window 20:00-06:00").status == 1
    assert (
        sumcolor("check moves.csv plan.csv --window 20:00-06:00 --begin 2027-07-09T22").status == 0
    )


def test_a_run_follows_a_plan_and_its_windows_on_a_later_day(sumcolor, clock):
    sumcolor("schedule moves.csv --window 20:00-06:00 -o plan.csv")
    clock.set("2027-08-01 23:00")
    for jobs in ("moves.csv --plan plan.csv", "plan.csv"):
        outcome = sumcolor(f"run {jobs} -- true {{id}}")
        assert (outcome.status, outcome.out[:12]) == (0, "Done: 4 of 4")
        assert "Working only in 20:00-06:00, as in the plan; --window always lifts" in outcome.err


def test_planning_a_plan_again_leaves_no_stale_clock_times(sumcolor):
    sumcolor(f"schedule moves.csv {WINDOW} -o plan.csv")
    sumcolor("schedule plan.csv --window Sun -o sunday.csv")
    sumcolor("schedule plan.csv -o plain.csv")
    assert list(rows("sunday.csv")["big"]) == list(rows("plan.csv")["big"])
    assert list(rows("plain.csv")["big"])[-3:] == ["note", "start", "finish"]


@pytest.mark.parametrize(
    ("now", "start"), [("07-01 12:00", "07-10T22"), ("07-11 01:00", "07-11T01")]
)
def test_releases_that_are_dates_keep_their_place_on_the_clock(sumcolor, clock, now, start):
    Path("dated.csv").write_text(
        "id,source,target,length,release\n"
        "a,x,y,1h,2027-07-10 22:00\nb,y,z,1h,2027-07-12 05:30\nc,y,z,1h,2027-07-13 02:00\n"
    )
    clock.set(f"2027-{now}")
    sumcolor("schedule dated.csv --window 20:00-06:00 -o plan.csv")
    starts = [row["starts_at"][5:13] for row in rows("plan.csv").values()]
    assert starts == [start, "07-12T20", "07-13T02"]
    assert sumcolor("check dated.csv plan.csv").status == 0


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("schedule moves.csv --window nights", "--window is 'nights'"),
        ("run moves.csv --window 8 -- true {id}", "--window is '8'"),
        ("schedule moves.csv --window Sun --method sg", "--method sg cannot honour --window"),
        ("schedule moves.csv --begin 2027-07-09", "add --window"),
    ],
)
def test_a_bad_option_is_named(sumcolor, line, complaint):
    outcome = sumcolor(line)
    assert outcome.status == 2
    assert complaint in outcome.err


def test_a_plan_whose_rows_disagree_on_the_windows_is_refused(sumcolor):
    sumcolor(f"schedule moves.csv {WINDOW} -o plan.csv")
    Path("plan.csv").write_text(Path("plan.csv").read_text().replace("Mon-Fri", "Sun", 1))
    assert "must be the same in every row" in sumcolor("check moves.csv plan.csv").err
