"""Changing a migration while it runs, with a system that only exists in memory."""

from contextlib import contextmanager

import pytest

import sumcolor
from migrate.in_memory import System
from sumcolor import InputError
from sumcolor._execution import runner
from sumcolor._execution.control import api, receiver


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
