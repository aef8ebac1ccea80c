"""Stalls, bytes under way and forecasts around a pause, on a clock that the test controls."""

import os
import signal
import time
from types import SimpleNamespace

import pytest

import sumcolor
from sumcolor._cli.app import run_command
from sumcolor._execution import job_states, runner, stalls
from sumcolor._execution.backends import commands
from sumcolor._execution.backends.interface import Ended, Outcome, Report
from sumcolor._execution.control import api
from sumcolor._execution.journal.writing import Journal
from sumcolor._execution.sitting import Sitting
from sumcolor._execution.stopping import StopRequests
from sumcolor._execution.work import Work

SIZE = 1000


class World(runner.Observer):
    """A poll takes a second. `takes` has the real seconds of each job, and `script` adds news."""

    leaves_jobs_running = False

    def __init__(self, path):
        self.path, self.now, self.began, self.found = path, 0.0, {}, []
        self.starts, self.forecasts, self.statuses = {}, {}, {}

    def run(self, jobs, takes, script=dict, look_at=()):
        self.takes, self.script, self.look_at = takes, script, look_at
        work = Work(jobs, jobs.ids.tolist(), sizes=jobs.length * 0 + SIZE)
        with Journal(self.path).claimed() as journal:
            runner.Runner(Sitting(work, self, journal), self, StopRequests()).run()

    def recover(self, journal):
        return ()

    def submit(self, job):
        self.began[job] = self.starts[job] = self.now

    def poll(self, seconds):
        if self.now in self.look_at:
            self.statuses[self.now] = sumcolor.status(self.path)
        self.now += 1
        over = [job for job, at in self.began.items() if self.now - at >= self.takes[job]]
        self.began = {job: at for job, at in self.began.items() if job not in over}
        return Report([Ended(job, Outcome.DONE) for job in over], **self.script())

    def stalled(self, found):
        self.found += [(self.now, stall.id, stall.cause) for stall in found]

    def tick(self, run):
        self.forecasts[self.now] = run.states.seconds_left(run.now())


@pytest.fixture
def world(tmp_path, monkeypatch):
    world = World(tmp_path / "journal")
    monkeypatch.setattr(runner, "time", SimpleNamespace(monotonic=lambda: world.now))
    monkeypatch.setattr(job_states, "_SHARE_FOR_FORECASTS", float("inf"))
    monkeypatch.setattr(api, "_SECONDS_TO_ANSWER", 0)
    monkeypatch.setattr(os, "fsync", lambda _: None)
    return world


def in_a_row(*lengths, **options):
    count = len(lengths)
    ids = list("abcdefghijklmnop"[:count])
    return sumcolor.Jobs.from_transfers(["x"] * count, ids, lengths, ids=ids, **options)


def pausing(world, since, until):
    def script():
        if request := {since: sumcolor.pause, until: sumcolor.resume}.get(world.now):
            request(world.path)
        return {}

    return script


def test_a_count_that_stands_still_is_a_stall_until_it_moves_and_a_slow_one_is_none(world):
    def script():
        count = min(world.now, 100) + max(world.now - 200, 0)
        return {"moved": {0: count}, "causes": {0: "its disk is asleep"}}

    world.run(in_a_row(10), [300], script, look_at=[150, 190, 250])
    assert world.found == [(160, "a", "it makes no progress; its disk is asleep")]
    slow, stalled, recovered = world.statuses.values()
    assert (slow.bytes_done, slow.running[0]["bytes_done"], slow.problems()) == (100, 100, [])
    assert stalled.problems()[0] == "1 job stalled:"
    assert stalled.problems()[1].endswith("it makes no progress; its disk is asleep")
    assert (recovered.stalled, recovered.bytes_done) == ([], pytest.approx(150, abs=4))


def test_without_a_count_only_a_job_that_is_far_overdue_is_named(world):
    world.run(in_a_row(20, 50), [60, 1000])
    ((when, id, cause),) = world.found
    # The first job has shown that all take longer than estimated.
    assert (id, when - world.starts[1] > 4 * 100) == ("b", True)
    assert cause.startswith("it was to take about 2 min")


def test_jobs_that_had_nothing_to_do_do_not_make_the_next_one_overdue(world):
    world.run(in_a_row(*[100] * 6, 200), [1] * 6 + [200])
    assert world.found == []


def test_stalls_name_the_node_that_they_share(world):
    world.run(in_a_row(10, 10, slots=2), [100, 100])
    assert [cause for *_, cause in world.found] == [
        "it was to take about 10 s; 'x' has 2 stalled jobs"
    ] * 2


def test_a_job_that_waits_its_turn_in_the_system_is_not_stalled(world):
    world.run(in_a_row(10), [300], lambda: {"moved": {0: 0}, "queued": [0] * (world.now <= 200)})
    assert [when for when, *_ in world.found] == [260]


@pytest.mark.parametrize("limits", [{}, {"bandwidth": 1}, {"slots": 3, "max_parallel": 1}])
def test_a_job_that_cannot_end_holds_up_only_those_that_are_to_follow_it(world, limits):
    jobs = in_a_row(5, 20, 30, after=[[], [], ["a"]], **limits)
    world.run(jobs, [200, 20, 30], lambda: {"stuck": {0: "its broker is down"}})
    assert [cause for *_, cause in world.found] == ["it cannot end; its broker is down"]
    assert world.starts[0] < world.starts[1] < 40 < 200 <= world.starts[2]


@pytest.mark.parametrize("bandwidth", [None, 1])
def test_a_pause_is_no_stall_and_the_forecast_is_right_during_and_after_it(world, bandwidth):
    jobs = in_a_row(*[20] * 12, slots=1, bandwidth=bandwidth)
    world.run(jobs, [30] * 12, pausing(world, 130, 1130))
    assert world.found == []
    assert not [start for start in world.starts.values() if 130 <= start < 1130]
    assert world.now - 1130 == pytest.approx(7 * 30, abs=10)
    for moment in (600, 1130):
        assert world.forecasts[moment] == pytest.approx(world.now - 1130, rel=0.1)


def test_a_command_that_was_stopped_is_named_with_that_cause(site, monkeypatch, capsys):
    monkeypatch.chdir(site.folder)
    monkeypatch.setattr(stalls, "_LEAST_SECONDS_OVERDUE", 0.2)
    monkeypatch.setattr(commands, "_SECONDS_BETWEEN_LOOKS", 0.0)
    site.write_jobs([("a", "b", 0.01, "x")])
    poll, seen, deadline = commands.CommandBackend.poll, [], time.monotonic() + 60

    def poll_and_look(backend, seconds):
        found = sumcolor.status("jobs.csv.journal").stalled
        if not seen and ("by a signal" in str(found) or time.monotonic() > deadline):
            seen.append(run_command(["status", "jobs.csv.journal", "--check"]))
            os.kill(int(site.lines("pid")[0]), signal.SIGCONT)
        return poll(backend, seconds)

    monkeypatch.setattr(commands.CommandBackend, "poll", poll_and_look)
    assert run_command(["run", "jobs.csv", "--", "sh", "-c", "echo $$ > pid; kill -STOP $$"]) == 0
    out, err = capsys.readouterr()
    assert (seen, "(sh) has been stopped by a signal" in out) == ([1], True)
    assert "1 job stalled:\n  line 2 ('a' to 'b'): it was to take about" in err


@pytest.mark.parametrize("bandwidth", [None, 1])
def test_a_new_plan_makes_no_stall_of_a_job_that_is_only_slow(world, bandwidth):
    world.run(in_a_row(100, bandwidth=bandwidth), [300], pausing(world, 108, 110))
    assert world.found == []


def test_a_new_plan_hides_no_stall(world):
    world.run(in_a_row(20), [200], pausing(world, 98, 100), look_at=[110])
    assert [cause for *_, cause in world.found] == ["it was to take about 20 s"]
    assert len(world.statuses[110].stalled) == 1


def test_a_slow_move_is_not_stalled_by_sending_its_last_byte(world):
    world.run(in_a_row(10), [220], lambda: {"moved": {0: min(5 * world.now, SIZE)}})
    assert world.found == []


@pytest.mark.parametrize("bandwidth", [None, 1])
def test_a_job_that_has_fallen_behind_the_plan_holds_up_no_other_after_a_pause(world, bandwidth):
    sources, targets = ["x"] * 2 + ["y"] * 60, ["a"] * 2 + ["b"] * 60
    jobs = sumcolor.Jobs.from_transfers(
        sources,
        targets,
        [10, 20] + [10] * 60,
        ids=list(map(str, range(62))),
        slots=1,
        bandwidth=bandwidth,
    )
    world.run(jobs, [700, 20] + [10] * 60, pausing(world, 298, 300))
    assert max(world.starts[job] for job in range(2, 62)) < 630
