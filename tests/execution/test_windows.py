"""Dispatching and running within windows, on a clock that the test controls."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Thread

import numpy as np
import pytest

import sumcolor
from clocks import BERLIN, Clock, in_zone
from dispatching import Recording, finishes, shared_finishes
from generators import transfers
from migrate.in_memory import System
from sumcolor import Dispatcher, Jobs
from sumcolor._cli.app import run_command
from sumcolor._execution.journal.status import status_of

HOUR, DAY = 3600, 86_400
WINDOW = "20:00-06:00"
EVENING = {"window": WINDOW, "begin": "2027-07-05 20:00"}


@pytest.fixture(autouse=True)
def clock(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with in_zone(BERLIN):
        yield Clock(monkeypatch, "2027-07-05 12:00")


def on_one_disk(*hours):
    return Jobs([["disk"]] * len(hours), [each * HOUR for each in hours])


def in_order(*hours):
    return Dispatcher(on_one_disk(*hours), plan=np.cumsum([0, *hours[:-1]]) * HOUR, **EVENING)


def test_the_pace_so_far_says_whether_a_job_still_fits():
    assert finishes(in_order(2, 4), [2 * HOUR, 4 * HOUR]) == [2 * HOUR, 6 * HOUR]
    assert finishes(in_order(2, 4), [4 * HOUR, 8 * HOUR]) == [4 * HOUR, DAY + 8 * HOUR]


def test_a_job_whose_estimate_has_outgrown_all_windows_starts_as_one_opens():
    dispatcher = in_order(1, 8)
    assert dispatcher.ready(0) == [0]
    dispatcher.done(0, 5 * HOUR)
    assert (dispatcher.ready(5 * HOUR), dispatcher.wake_at) == ([], DAY)
    assert dispatcher.ready(DAY + 2) == [1]


def test_a_job_as_long_as_the_window_starts_though_the_run_is_a_moment_late():
    assert in_order(10).ready(0.1) == [0]
    assert in_order(10).ready(HOUR) == []


def test_a_job_gets_its_turn_back_when_the_pace_recovers():
    finish = finishes(in_order(0.1, 2, *[0.1] * 30), [2 * HOUR, 2 * HOUR, *[360] * 30])
    assert max(finish) < 10 * HOUR


def test_a_failed_job_is_not_tried_again_by_day():
    dispatcher = in_order(1)
    dispatcher.ready(0)
    dispatcher.failed(0, 11 * HOUR)
    assert (dispatcher.ready(11 * HOUR), dispatcher.wake_at) == ([], DAY)


@pytest.mark.parametrize("limits", [{}, {"bandwidth": 1}])
def test_nothing_starts_by_day_and_little_runs_over_when_lengths_are_off(limits):
    columns = transfers(300, 6)
    jobs = Jobs.from_transfers(**columns, **limits)
    run = Recording(Dispatcher(jobs, **EVENING), len(jobs))
    real = (1.3 * jobs.length * np.random.default_rng(0).lognormal(0, 0.2, 300)).tolist()
    ends = list(zip(columns["source"].tolist(), columns["target"].tolist(), strict=True))
    finish = shared_finishes(run, ends, real, 1, 0) if limits else finishes(run, real)
    start = np.array(run.start)
    assert (start % DAY < 10 * HOUR).all()
    assert np.mean(finish > start // DAY * DAY + 10 * HOUR) <= 0.03


class Sleeper:
    """A `progress` that moves the clock on to the window that the run says it waits for."""

    def __init__(self, clock, journal):
        self.clock, self.journal, self.forecasts = clock, journal, []

    def __call__(self, done, total, seconds_left):
        if (
            done < total
            and (opens := status_of(self.journal).next_window)
            and opens > self.clock.now
        ):
            self.forecasts.append(seconds_left)
            self.clock.set(opens)


@pytest.fixture
def sleeper(clock, tmp_path):
    return Sleeper(clock, tmp_path / "journal")


@pytest.mark.parametrize(
    ("noon", "starts"),
    [
        ("2027-07-05 12:00", ["Mon 20:00 CEST", "Tue 01:00 CEST", "Tue 20:00 CEST"]),
        ("2027-03-27 12:00", ["Sat 20:00 CET", "Sun 01:00 CET", "Sun 20:00 CEST"]),
        ("2027-10-30 12:00", ["Sat 20:00 CEST", "Sun 01:00 CEST", "Sun 05:00 CET"]),
    ],
)
def test_a_run_works_through_midnight_and_waits_by_day(clock, sleeper, noon, starts):
    clock.set(noon)
    seen = []

    def action(_):
        seen.append(str(clock))
        clock.now += 5 * HOUR

    jobs = Jobs([["disk"]] * 3, [0.001] * 3)
    result = sumcolor.run(jobs, action, window=WINDOW, journal="journal", progress=sleeper)
    assert (seen, len(result.done)) == (starts, 3)
    assert sleeper.forecasts[0] == pytest.approx(8 * HOUR, abs=600)


def test_status_shows_the_wait_and_finds_nothing_wrong(clock, capsys):
    def look(done, total, seconds_left):
        if status_of(Path("journal")).next_window and not statuses:
            statuses.append(run_command(["status", "journal", "--check"]))
            run_command(["status", "journal"])
            clock.set("2027-07-05 20:00")

    statuses = []
    sumcolor.run(on_one_disk(1), int, window=WINDOW, journal="journal", progress=look)
    assert statuses == [0]
    assert "Waiting for the next window, which opens at" in capsys.readouterr().out


def test_a_resumed_run_keeps_its_windows_until_they_are_lifted(clock, sleeper):
    def fail(_):
        seen.append(str(clock))
        raise OSError

    seen = []
    for window in (WINDOW, None, "always", None):
        clock.set("2027-07-05 12:00")
        sumcolor.run(on_one_disk(1), fail, window=window, journal="journal", progress=sleeper)
    assert seen == ["Mon 20:00 CEST"] * 2 + ["Mon 12:00 CEST"] * 2


def test_a_plan_brings_its_windows_to_a_run_on_a_later_day(clock, sleeper):
    jobs, seen = Jobs([["disk"]] * 2, [2, 1]), []
    plan = sumcolor.schedule(jobs, window=WINDOW)
    clock.set("2027-07-08 19:00")

    def action(job):
        seen.append((job, str(clock)))

    sumcolor.run(jobs, action, plan=plan, journal="journal", progress=sleeper)
    assert seen == [(1, "Thu 20:00 CEST"), (0, "Thu 20:00 CEST")]


def test_jobs_that_are_due_do_not_start_once_the_window_has_closed(clock, sleeper):
    clock.set("2027-07-06 05:00")
    jobs, seen = Jobs([[job] for job in range(100)], [1] * 100), []

    class Slow(ThreadPoolExecutor):
        def submit(self, *call):
            seen.append(str(clock))
            if len(seen) == 40:
                clock.set("2027-07-06 06:01")
            return super().submit(*call)

    with Slow(4) as executor:
        options = {"executor": executor, "journal": "journal", "progress": sleeper}
        assert len(sumcolor.run(jobs, int, window=WINDOW, **options).done) == 100
    assert seen == ["Tue 05:00 CEST"] * 40 + ["Tue 20:00 CEST"] * 60


def test_a_change_of_limits_by_day_starts_nothing(clock, sleeper):
    def steer(*progress):
        if not steering:
            steering.append(
                Thread(target=sumcolor.set_limits, args=["journal"], kwargs={"slots": 2})
            )
            steering[0].start()
        elif not steering[0].is_alive():
            sleeper(*progress)

    steering, seen, jobs = [], [], Jobs([["disk"]] * 4, [1, 2, 3, 4])
    sumcolor.run(
        jobs, lambda _: seen.append(str(clock)), window=WINDOW, journal="journal", progress=steer
    )
    assert seen == ["Mon 20:00 CEST"] * 4


class Timed(System):
    def submit(self, job):
        self.seen.append(str(self.clock))
        super().submit(job)


@pytest.fixture
def system(clock):
    system = Timed(big=("x", 4_000_000), small=("y", 1_000_000))
    system.clock, system.seen = clock, []
    return system


def test_a_migration_plans_and_moves_within_windows(system, sleeper):
    assert system.plan(window=WINDOW).start.min() == 8 * HOUR
    system.execute("journal", window=WINDOW, progress=sleeper)
    assert system.seen == ["Mon 20:00 CEST"] * 2


def test_a_migration_keeps_the_windows_of_its_plan_and_then_of_its_journal(system, clock, sleeper):
    system.execute("journal", plan=system.plan(window=WINDOW), progress=sleeper)
    clock.set("2027-07-06 12:00")
    system.pending["late"] = ("z", 1_000_000)
    assert "as in the last run" in str(system.plan(journal="journal").summary())
    system.execute("journal", progress=sleeper)
    assert system.seen == ["Mon 20:00 CEST"] * 2 + ["Tue 20:00 CEST"]
