"""Plans within windows, and what `check` says of them."""

import itertools
import pickle
from fractions import Fraction

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sumcolor
from clocks import BERLIN, in_zone
from dispatching import finishes
from generators import transfers
from reference.drawn import problems
from sumcolor import InputError, Jobs

HOUR, DAY = 3600, 86_400
NIGHTS = {"window": "20:00-06:00", "begin": "2027-07-05 12:00"}
ENDS = st.sampled_from([None, "earliest"])


@pytest.fixture(autouse=True)
def berlin():
    with in_zone(BERLIN):
        yield


def on_one_disk(*hours, **more):
    return Jobs([["disk"]] * len(hours), [round(each * HOUR) for each in hours], **more)


def clock_times(plan):
    return [moment[5:16] for moment in plan.columns()["starts_at"]]


@st.composite
def short_windows(draw):
    """One or two in the first minute of each day, and each one's times over many days."""
    edges = sorted(draw(st.sets(st.integers(0, 40), min_size=4, max_size=4)))
    daily = [edges[:2], edges[2:]][: draw(st.integers(1, 2))]
    begin = draw(st.integers(0, 20))
    options = {
        "window": [f"00:00:{opens:02}-00:00:{closes:02}" for opens, closes in daily],
        "begin": f"2027-06-01 00:00:{begin:02}",
    }
    days = (day * DAY - begin for day in range(40))
    return options, [(day + opens, day + closes) for day in days for opens, closes in daily]


def longest_of(spans):
    return max(closes - opens for opens, closes in spans)


@settings(max_examples=120)
@given(problems(8), short_windows(), ENDS)
def test_a_plan_keeps_the_windows_and_all_other_rules(tiny, windows, finish_by):
    options, spans = windows
    plan = sumcolor.schedule(jobs := tiny.jobs(), finish_by=finish_by, **options)
    start = dict(enumerate(map(Fraction, plan.start.tolist())))
    finish, slack = tiny.finishes(start), 0 if plan.finish.dtype.kind == "i" else 1e-5
    assert tiny.is_valid(start, finish, slack)
    assert plan.cost == pytest.approx(tiny.cost(finish), rel=1e-9)
    assert plan.lower_bound <= plan.cost
    assert plan.makespan_bound <= plan.makespan
    for job, alone in enumerate(jobs._least_durations()):
        ((opens, closes),) = (span for span in spans if span[0] <= start[job] < span[1])
        if alone > longest_of(spans) + slack:
            assert (start[job], closes - opens) == (opens, longest_of(spans))
        else:
            assert finish[job] <= closes + slack
    assert sumcolor.check(jobs, plan).faults == []


def all_outcomes(tiny, spans):
    """Each job in turn takes the first time that is allowed. Some order gives each best plan."""
    for order in itertools.permutations(range(len(tiny.length))):
        start, limits = {}, list(tiny.limits())
        for job in order:
            if not set(tiny.after[job]) <= start.keys():
                break
            finish = {other: at + tiny.length[other] for other, at in start.items()}
            first = max([tiny.release[job], *(finish[other] for other in tiny.after[job])])
            for at in sorted({first, *finish.values(), *(opens for opens, _ in spans)}):
                until = at + tiny.length[job]
                is_free = tiny.length[job] > longest_of(spans)
                if at < first or not any(a <= at < b and (is_free or until <= b) for a, b in spans):
                    continue
                moments = [time for time in (at, *start.values()) if at <= time < until]
                if all(
                    sum(start[other] <= time < finish[other] for other in start.keys() & users)
                    < room
                    for users, room in limits
                    for time in moments
                    if job in users
                ):
                    start[job] = at
                    break
        else:
            finish = {job: at + tiny.length[job] for job, at in start.items()}
            yield tiny.cost(finish), max(finish.values())


@settings(max_examples=120)
@given(problems(4, bandwidth=False), short_windows(), ENDS)
def test_no_plan_within_the_windows_beats_a_bound(tiny, windows, finish_by):
    plan = sumcolor.schedule(tiny.jobs(), finish_by=finish_by, **windows[0])
    costs, ends = zip(*all_outcomes(tiny, windows[1]), strict=True)
    assert plan.lower_bound <= min(costs) * (1 + 1e-12)
    assert plan.makespan_bound <= min(ends) * (1 + 1e-12)


@settings(max_examples=40)
@given(problems(8, bandwidth=False, zeros=False), short_windows(), ENDS)
def test_a_run_follows_its_plan_while_the_estimates_come_true(tiny, windows, finish_by):
    plan = sumcolor.schedule(jobs := tiny.jobs(), finish_by=finish_by, **windows[0])
    finish = finishes(sumcolor.Dispatcher(jobs, plan=plan, begin=plan.begin), tiny.length)
    assert finish == pytest.approx(plan.finish.tolist(), abs=1e-5)


@pytest.mark.parametrize("limits", [{}, {"bandwidth": 1, "overhead": 20}])
def test_many_jobs_fill_their_nights_alike_at_any_thread_count(limits):
    jobs = Jobs.from_transfers(**transfers(300, 6), **limits)
    plan, other = (sumcolor.schedule(jobs, **NIGHTS, threads=count) for count in (1, 3))
    assert plan.to_dict() == other.to_dict()
    assert sumcolor.check(jobs, plan)
    figures = plan.summary().to_dict()
    assert figures["windows"]["open_time"] <= 1.1 * sumcolor.schedule(jobs).makespan
    assert plan.gap < 0.25
    assert figures["file_order"]["makespan"] > 4 * DAY


def test_short_jobs_are_kept_to_fill_the_gaps_if_the_end_matters():
    plan = sumcolor.schedule(on_one_disk(3, 3, 3, 7, 7, 7), finish_by="earliest", **NIGHTS)
    assert plan.makespan == plan.makespan_bound == (8 + 2 * 24 + 10) * HOUR


def test_free_space_holds_within_windows():
    jobs = Jobs.from_transfers(
        ["a", "b", "c"], ["b", "c", "d"], [HOUR, 6 * HOUR, 12 * HOUR],
        size=[1, 1, 1], vacates="source", free_space={"b": 0, "c": 0}, slots=2,
    )  # fmt: skip
    plan = sumcolor.schedule(jobs, **NIGHTS)
    assert (plan.start / HOUR).tolist() == [38, 32, 8]
    assert finishes(
        sumcolor.Dispatcher(jobs, plan=plan, begin=plan.begin), jobs.length.tolist()
    ) == (plan.finish.tolist())


@pytest.mark.parametrize("limits", [{}, {"bandwidth": 1}])
def test_targets_are_chosen_so_that_one_night_is_enough(limits):
    jobs = Jobs.from_transfers(
        list("abcd"), {"x", "y"}, [5 * HOUR] * 4, release=[0, 0, 0, HOUR], **limits
    )
    plan = sumcolor.schedule(jobs, **NIGHTS)
    assert sorted(plan.target) == ["x", "x", "y", "y"]
    assert plan.makespan == pytest.approx(18 * HOUR)
    assert plan.makespan_bound <= plan.makespan
    assert "in 1 window." in str(plan.summary())


@pytest.mark.parametrize(
    ("begin", "hours", "starts"),
    [
        ("2027-03-27 12:00", [9.5], ["03-28T20:00"]),
        ("2027-03-27 12:00", [3, 3, 3], ["03-27T20:00", "03-27T23:00", "03-28T03:00"]),
        ("2027-10-30 12:00", [5, 6], ["10-30T20:00", "10-31T01:00"]),
        ("2027-10-29 12:00", [5, 6], ["10-29T20:00", "10-30T20:00"]),
    ],
)
def test_a_night_is_shorter_in_spring_and_longer_in_autumn(begin, hours, starts):
    plan = sumcolor.schedule(on_one_disk(*hours), window="20:00-06:00", begin=begin)
    assert sorted(clock_times(plan)) == starts


def test_a_job_waits_for_a_window_that_can_hold_it():
    window = ["Mon-Fri 20:00-06:00", "Sat,Sun"]
    plan = sumcolor.schedule(on_one_disk(1, 30), window=window, begin=NIGHTS["begin"])
    assert clock_times(plan) == ["07-05T20:00", "07-09T20:00"]


def test_the_plan_names_a_job_that_no_window_can_hold():
    jobs = on_one_disk(1, 11, ids=["small", "huge"])
    plan = sumcolor.schedule(jobs, window=["12:00-14:00", "20:00-06:00"], begin=NIGHTS["begin"])
    summary = pickle.loads(pickle.dumps(plan)).summary()
    assert "1 job cannot fit the longest window (10 h)" in str(summary)
    assert "huge: from Mon 2027-07-05 20:00 CEST to Tue 2027-07-06 07:00" in str(summary)
    assert summary.to_dict()["windows"] == {
        "window": ["12:00-14:00", "20:00-06:00"],
        "begin": "2027-07-05T12:00:00+02:00",
        "end": "2027-07-06T07:00:00+02:00",
        "used": 2,
        "open_time": 12 * HOUR,
        "too_long": ["huge"],
    }


def test_an_end_counts_the_pauses():
    jobs = on_one_disk(6, 6)
    assert sumcolor.schedule(jobs, finish_by="38h", **NIGHTS).makespan == 38 * HOUR
    with pytest.raises(InputError, match="within these windows no plan can end before 1 d"):
        sumcolor.schedule(jobs, finish_by="20h", **NIGHTS)
    with pytest.warns(UserWarning, match="no plan that ends by"):
        sumcolor.schedule(jobs, finish_by="36h", **NIGHTS)


def test_work_that_would_take_decades_is_refused():
    with pytest.raises(InputError, match="next 10 years"):
        sumcolor.schedule(on_one_disk(*[2] * 600), window="Sun 01:00-04:00")


def test_no_jobs_need_no_window():
    assert sumcolor.schedule(on_one_disk(), **NIGHTS).summary().to_dict()["windows"]["used"] == 0


def test_ctrl_c_leaves_a_plan_within_the_windows():
    def interrupt(*_):
        raise KeyboardInterrupt

    jobs = Jobs.from_transfers(**transfers(300, 6))
    with pytest.raises(sumcolor.Interrupted) as stop:
        sumcolor.schedule(jobs, time_limit=600, progress=interrupt, **NIGHTS)
    assert sumcolor.check(jobs, stop.value.result.start, **NIGHTS)


@pytest.mark.parametrize(
    ("hours", "start", "fault"),
    [
        (2, 8, None),
        (2, 16, None),
        (2, 7.5, "starts outside the windows, at Mon 2027-07-05 19:30:00"),
        (0, 18, "starts outside the windows, at Tue 2027-07-06 06:00:00"),
        (2, 16.5, "runs past the end of its window, at Tue 2027-07-06 06:00:00"),
        (10, 9, "runs past the end of its window"),
        (11, 9, None),
        (11, 19, "starts outside the windows"),
        (1, 1e9, "beyond the 10 years"),
    ],
)
@pytest.mark.parametrize("limits", [{}, {"bandwidth": 1}])
def test_check_finds_a_job_outside_its_window(hours, start, fault, limits):
    verdict = sumcolor.check(on_one_disk(hours, **limits), [round(start * HOUR)], **NIGHTS)
    assert verdict.fault_count == (fault is not None)
    assert all(fault in found for found in verdict.faults)


def test_check_finds_jobs_that_slow_each_other_past_the_end():
    jobs = on_one_disk(6, 6, bandwidth=1)
    assert sumcolor.check(jobs, np.array([8, 8]) * HOUR, **NIGHTS).fault_count == 2


@pytest.mark.parametrize("form", [lambda plan: plan, lambda plan: pl.DataFrame(plan.columns())])
def test_a_plan_brings_its_windows_and_its_beginning_to_check(form):
    plan = form(sumcolor.schedule(jobs := on_one_disk(6, 6), **NIGHTS))
    assert sumcolor.check(jobs, plan)
    assert sumcolor.check(jobs, plan, window="19:00-07:00")
    assert sumcolor.check(jobs, plan, window="21:00-07:00").fault_count == 2
    assert sumcolor.check(jobs, plan, begin="2027-07-05 18:00").fault_count == 2
