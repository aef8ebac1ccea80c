"""Changing a migration while it runs, with a system that only exists in memory."""

import time
from contextlib import contextmanager
from pathlib import Path

import pytest

import sumcolor
from migrate.in_memory import System
from sumcolor import InputError
from sumcolor._execution import runner
from sumcolor._execution.backends.interface import Report
from sumcolor._execution.control import api, receiver
from sumcolor._execution.report import status
from sumcolor._systems.obstacles import Obstacle


class Crash(Exception):
    pass


class Throttled(System):
    """`steps` has something to do after each of some moves."""

    def __init__(self, **steps):
        super().__init__(a=("x", 1000), b=("y", 2000), c=("z", 3000))
        self.steps, self.throttle, self.refusals, self.under = steps, None, 0, {}

    @contextmanager
    def _opened(self, request, *, is_to_move):
        with super()._opened(request, is_to_move=is_to_move) as (cluster, planner):
            cluster.set_throttle = self.set_throttle
            cluster.stop = cluster.restore = lambda _: setattr(self, "throttle", None) or []
            yield cluster, planner

    def set_throttle(self, journal, rate):
        self.refusals -= 1
        if self.refusals >= 0:
            raise InputError("the cluster says no")
        former, self.throttle = self.throttle, rate
        return former != rate

    def submit(self, job):
        self.under[self.ids[job]] = self.throttle
        super().submit(job)

    def meddle(self, ended):
        for each in ended:
            self.steps.pop(self.ids[each.job], lambda: None)()


@pytest.fixture(autouse=True)
def brisk(monkeypatch):
    monkeypatch.setattr(api, "_SECONDS_TO_ANSWER", 0)
    monkeypatch.setattr(receiver, "_SECONDS_BETWEEN_TRIES", 0)
    monkeypatch.setattr(runner, "_TICK", 0)


def slow_down():
    sumcolor.set_limits("journal", throttle="5MB/s", max_parallel=1)


def crash():
    raise Crash


def test_a_new_throttle_brings_a_new_plan_and_status_keeps_the_progress():
    system = Throttled(a=slow_down)
    assert len(system.execute("journal").done) == 3
    assert (system.under, system.surveys) == ({"a": None, "b": 5e6, "c": 5e6}, 2)
    found = sumcolor.status("journal")
    assert (found.done, found.jobs, found.bytes_done, found.limits) == (3, 3, 6000, {})


def test_after_a_crash_nothing_starts_until_the_throttle_is_set_again():
    system = Throttled(a=slow_down, b=crash)
    with pytest.raises(Crash), pytest.warns(UserWarning, match="not done"):
        system.execute("journal")
    assert system.throttle is None
    system.refusals = 5
    system.execute("journal")
    assert system.under["c"] == 5e6


def test_a_request_that_is_refused_changes_nothing_and_the_run_goes_on():
    limits = []
    system = Throttled(a=slow_down, b=lambda: limits.append(sumcolor.status("journal").limits))
    system.refusals = 1
    system.execute("journal")
    assert (set(system.under.values()), limits) == ({None}, [{}])


def test_restoring_calls_a_pause_off_with_the_rest():
    def stop_when_paused(*_):
        if sumcolor.status("journal").paused:
            crash()

    system = Throttled(a=lambda: sumcolor.pause("journal"))
    with pytest.raises(Crash), pytest.warns(UserWarning, match="not done"):
        system.execute("journal", progress=stop_when_paused)
    system.restore("journal")
    assert not sumcolor.status("journal").paused


def problems_after(seconds, monkeypatch):
    with monkeypatch.context() as patch:
        later = time.time() + seconds
        patch.setattr(time, "time", lambda: later)
        return sumcolor.status("journal").problems()


@pytest.mark.parametrize("is_resumed", [False, True])
def test_a_run_that_makes_its_first_plan_is_up_and_takes_a_pause(is_resumed, monkeypatch):
    def survey_slowly(kept):
        found = sumcolor.status("journal")
        seen.append((found.state, found.hold, problems_after(1800, monkeypatch)))
        assert problems_after(4000, monkeypatch)[0].endswith(": it is planning.")
        sumcolor.pause("journal")
        crash()

    def resume_once_paused(*_):
        if sumcolor.status("journal").paused:
            seen.append(len(system.pending))
            sumcolor.resume("journal")

    system, seen = Throttled(a=crash), []
    if is_resumed:
        with pytest.raises(Crash), pytest.warns(UserWarning, match="not done"):
            system.execute("journal")
    system.steps, left = {}, len(system.pending)
    system.survey = survey_slowly
    with pytest.raises(Crash):
        system.execute("journal")
    del system.survey
    system.execute("journal", progress=resume_once_paused)
    assert seen[:2] == [("running", "it is planning", []), left]
    assert list(Path().iterdir()) == [Path("journal")]


def test_check_names_a_run_that_has_died_between_two_plans():
    class Growing(System):
        def meddle(self, ended):
            return "there is more" if ended else None

        def survey(self, kept):
            return crash() if self.made else super().survey(kept)

    with pytest.raises(Crash):
        Growing(a=("x", 1000)).execute("journal")
    assert sumcolor.status("journal").problems()[0].startswith("Gave up")


def test_check_names_what_a_finished_run_could_not_move():
    system = System(a=("x", 1000))
    system.obstacles = [Obstacle.of("my file", "it cannot be read")]
    with pytest.warns(UserWarning, match="not done"):
        system.execute("journal")
    assert sumcolor.status("journal").problems()[1:] == ["  my file: it cannot be read"]
    system.obstacles = []
    system.execute("journal")
    assert sumcolor.status("journal").problems() == []


@pytest.mark.parametrize("is_paused", [False, True])
def test_check_names_a_hold_that_lasts_unless_it_is_a_pause(is_paused, monkeypatch):
    class Red(System):
        def poll(self, seconds):
            if (found := sumcolor.status("journal")).hold and found.paused == is_paused:
                seen.extend(problems_after(later, monkeypatch) for later in (1800, 4000))
                crash()
            if is_paused:
                sumcolor.pause("journal")
            journal.write()
            return Report(hold="the cluster is red")

        def recover(self, claimed):
            nonlocal journal
            journal = claimed
            return []

    seen, journal = [], None
    monkeypatch.setattr(status, "_MISSED_RECORDS", 100)
    with pytest.raises(Crash), pytest.warns(UserWarning, match="not done"):
        Red(a=("x", 1000)).execute("journal")
    assert [len(lines) for lines in seen] == [0, not is_paused]
    assert all(line.endswith(": the cluster is red.") for line in seen[1])
