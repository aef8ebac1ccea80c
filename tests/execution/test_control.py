"""`pause`, `resume` and `set`, from outside a run."""

import json
import math
import os
import random
import threading
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import networkx as nx
import pytest

import sumcolor
from sumcolor._cli.app import run_command
from sumcolor._execution.backends.interface import Ended, Outcome, Report
from sumcolor._execution.caps import as_set
from sumcolor._execution.control import api
from sumcolor._execution.journal.history import Controls
from sumcolor._execution.journal.writing import Journal
from sumcolor._execution.runner import FailurePolicy, Observer, Runner
from sumcolor._execution.sitting import Sitting
from sumcolor._execution.stopping import StopRequests
from sumcolor._execution.work import Work

JOURNAL = "jobs.csv.journal"
GATED = [
    "--",
    "sh",
    "-c",
    "echo $0 >> began; until [ -e go -o -e $0 ]; do sleep 0.01; done",
    "{name}",
]


@pytest.fixture
def ask(site, capsys, monkeypatch):
    monkeypatch.setattr(api, "_SECONDS_TO_ANSWER", 60)
    site.write_jobs([("a", "b", 1 + at, f"job{at}") for at in range(5)])

    def command(name, *options, status=0):
        assert run_command([name, str(site.folder / JOURNAL), *options]) == status
        return "".join(capsys.readouterr())

    return command


def status(site):
    return sumcolor.status(site.folder / JOURNAL)


def test_a_pause_starts_nothing_outlasts_a_kill_and_keeps_the_progress(site, ask):
    process = site.start(*GATED)
    site.wait_until(lambda: site.lines("began"))
    assert ask("pause").startswith("Paused.")
    (site.folder / "go").touch()
    site.wait_until(lambda: status(site).done == 1)
    # An answer shows that the run has had further turns.
    ask("pause")
    assert "Paused: nothing new starts" in ask("status")
    assert (status(site).expected_end, ask("status", "--check")) == (None, "")
    process.kill()
    site.finish(process)
    assert ask("status", "--check", status=1).startswith("Killed")

    process = site.start(*GATED)
    site.wait_until(lambda: status(site).pid == process.pid and status(site).hold)
    ask("pause")
    assert site.lines("began") == ["job0"]
    assert ask("resume") == "Going on.\n"
    result = site.finish(process)
    assert (result.returncode, site.lines("began")) == (0, [f"job{at}" for at in range(5)])
    assert "Holding back new jobs: the run is paused." in result.stderr
    assert "has finished" in ask("pause", status=2)
    assert (status(site).paused, list(site.folder.glob("*.requests"))) == (False, [])


@pytest.mark.parametrize(("again", "at_once"), [("1", 3), ("2", 2)])
def test_what_is_set_outlasts_the_same_options_and_yields_to_others(site, ask, again, at_once):
    process = site.start("--slots", "1", *GATED)
    site.wait_until(lambda: site.lines("began"))
    ask("set", "--slots", "3")
    site.wait_until(lambda: len(site.lines("began")) == 3)
    assert "Set: --slots 3." in ask("status")
    process.terminate()
    site.finish(process)
    assert ask("status", "--check", status=1).startswith("Stopped")
    site.start("--slots", again, *GATED)
    site.wait_until(lambda: len(site.lines("began")) >= 3 + at_once)
    ask("resume")
    assert len(status(site).running) == at_once


def test_a_request_to_a_stopped_run_is_taken_before_its_first_job(site, ask):
    process = site.start(*GATED)
    site.wait_until(lambda: site.lines("began"))
    process.terminate()
    site.finish(process)
    assert ask("pause").startswith("No run is at work")
    site.start(*GATED)
    site.wait_until(lambda: status(site).hold)
    assert (site.lines("began"), status(site).running) == (["job0"], [])


def test_a_request_does_not_reach_the_run_of_a_new_journal(site, ask):
    assert site.run("--", "false").returncode == 1
    ask("pause")
    (site.folder / JOURNAL).unlink()
    assert site.run("--", "true").returncode == 0


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can make another user's file")
def test_another_user_s_requests_neither_steer_nor_stop_a_run(site, ask):
    assert site.run("--", "sh", "-c", "test -e go").returncode == 1
    ask("pause")
    os.chown(site.folder / f"{JOURNAL}.requests", 12345, 12345)
    assert "no plain file of a user who may write the journal" in ask("pause", status=2)
    (site.folder / "go").touch()
    result = site.run("--", "sh", "-c", "test -e go")
    assert (result.returncode, result.stderr.count("Taking no requests from")) == (0, 1)


def test_bad_requests_are_refused_and_leave_nothing(site, ask):
    assert "there is no journal" in ask("pause", status=2)
    site.run("--", "false")
    for options, message in [
        ([], "nothing to set; give --slots, --max-parallel or --throttle"),
        (["--slots", "0"], "--slots is 0; give a whole number of at least 1"),
        (["--throttle", "fast"], "--throttle is 'fast'; give a speed"),
        (["--throttle", "5MB/s", "--slots", "2"], "has no throttle; slow it down with --slots"),
    ]:
        assert message in ask("set", *options, status=2)
    assert not list(site.folder.glob("*.requests"))


def test_python_steers_its_own_run_from_another_thread(site, monkeypatch):
    monkeypatch.setattr(api, "_SECONDS_TO_ANSWER", 60)
    path, gate, began = site.folder / JOURNAL, threading.Semaphore(0), []
    jobs = sumcolor.Jobs.from_transfers(range(6), range(6, 12), [0.01] * 6, max_parallel=3)

    def action(id):
        began.append(id)
        gate.acquire(timeout=60)

    with ThreadPoolExecutor(1) as pool:
        run = pool.submit(sumcolor.run, jobs, action, journal=path)
        site.wait_until(lambda: len(began) == 3)
        assert sumcolor.set_limits(path, max_parallel=1)
        gate.release(3)
        site.wait_until(lambda: status(site).done == 3 and len(began) >= 4)
        assert sumcolor.pause(path)
        assert (len(began), status(site).limits) == (4, {"max_parallel": 1})
        gate.release(3)
        assert sumcolor.resume(path)
        assert len(run.result(60).done) == 6


def test_a_graph_of_conflicts_refuses_limits_that_it_has_not(tmp_path):
    def action(_):
        sumcolor.set_limits(tmp_path / JOURNAL, max_parallel=2)

    (error,) = sumcolor.run(nx.empty_graph(1), action, journal=tmp_path / JOURNAL).failed.values()
    assert "the run has refused: jobs from a graph of conflicts have no limits" in str(error)


@pytest.mark.parametrize(("slots", "expected"), [(1, [1, 1, 1]), (4, [2, 4, 4]), (9, [2, 6, 9])])
def test_a_node_gets_no_more_slots_than_its_own_count(slots, expected):
    jobs = sumcolor.Jobs([["a", "b", "c"]], [1], slots=defaultdict(lambda: 3, a=2, b=6))
    lowered = as_set(jobs, Controls(slots=1))
    assert as_set(lowered, Controls(slots=slots))._limits.slots.tolist() == expected


class Simulated:
    """Jobs end by chance, some get stuck, and an operator keeps changing things.

    A poll takes a second of its own clock.
    """

    leaves_jobs_running = False

    def __init__(self, seed, path, has_space):
        self.chance, self.path = random.Random(seed), path
        chance, count = self.chance, 30
        self.ends = [chance.sample(range(5), 2) for _ in range(count)]
        self.after = [
            chance.sample(range(job), min(job, chance.random() < 0.3)) for job in range(count)
        ]
        self.sizes, self.free = (
            [chance.randint(1, 9) for _ in range(count)],
            dict.fromkeys(range(5), 3),
        )
        used = Counter()
        for (source, target), size in zip(self.ends, self.sizes, strict=True):
            used.update({source: -size, target: size})
            self.free[target] = max(self.free[target], used[target] + 3) if has_space else math.inf
        self.jobs = sumcolor.Jobs.from_transfers(
            *zip(*self.ends, strict=True),
            [chance.uniform(1, 9) for _ in range(count)],
            slots=2,
            after=self.after,
            **{"free_space": dict(self.free), "size": self.sizes, "vacates": "source"}
            if has_space
            else {},
            bandwidth=1 if seed % 2 else None,
        )
        self.running, self.stuck, self.done, self.lost = set(), {}, set(), set()
        self.now = 0.0
        self.requests, self.begun, self.losses = 12, set(), int(seed % 3 > 0)

    def recover(self, journal):
        self.journal = journal
        return ()

    def submit(self, job):
        controls, moving = self.journal.controls, self.running - self.stuck.keys()
        load = Counter(node for each in moving for node in self.ends[each])
        assert not controls.paused
        assert max(load[node] for node in self.ends[job]) < (controls.slots or 2)
        assert len(moving) < (controls.max_parallel or 99)
        assert set(self.after[job]) <= self.done
        assert job not in self.running | self.done | self.lost
        self.free[self.ends[job][1]] -= self.sizes[job] * (job not in self.begun)
        assert self.free[self.ends[job][1]] >= 0
        self.running.add(job)
        self.begun.add(job)

    def poll(self, seconds):
        chance, ended = self.chance, []
        self.now += 1
        assert self.now < 1000
        if self.journal.controls.paused and chance.random() < 0.2:
            sumcolor.resume(self.path)
        elif self.requests and chance.random() < 0.2:
            self.requests -= 1
            limit = {chance.choice(["slots", "max_parallel"]): chance.randint(1, 3)}
            sumcolor.pause(self.path) if self.requests % 3 else sumcolor.set_limits(
                self.path, **limit
            )
        for job in sorted(self.running):
            if (luck := chance.random()) < 0.3:
                outcome = chance.choices(
                    [Outcome.DONE, Outcome.FAILED, Outcome.GONE], [20, 4, self.losses]
                )[0]
                {Outcome.DONE: self.done, Outcome.GONE: self.lost}.get(outcome, set()).add(job)
                self.free[self.ends[job][0]] += self.sizes[job] * (job in self.done)
                ended.append(Ended(job, outcome))
                self.running.remove(job)
            if luck > 0.95:
                self.stuck[job] = "it is down"
            elif luck < 0.4:
                self.stuck.pop(job, None)
        return Report(ended, stuck=dict(self.stuck))


@pytest.mark.parametrize("has_space", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_limits_and_order_hold_through_any_changes_and_every_job_is_settled(
    seed, has_space, tmp_path, monkeypatch
):
    for name, value in {
        "control.api._SECONDS_TO_ANSWER": 0,
        "runner.time": SimpleNamespace(monotonic=lambda: world.now),
        "planning._SECONDS_TO_PLAN_AGAIN": 0.01,
    }.items():
        monkeypatch.setattr(f"sumcolor._execution.{name}", value)
    monkeypatch.setattr(os, "fsync", lambda _: None)
    world = Simulated(seed, tmp_path / JOURNAL, has_space)
    with Journal(world.path).claimed() as journal:
        work = Work(
            world.jobs,
            list(map(str, range(30))),
            sumcolor.schedule(world.jobs, time_limit=0.01).start,
        )
        runner = Runner(
            Sitting(work, world, journal), Observer(), StopRequests(), FailurePolicy(99)
        )
        runner.run()
    blocked = world.lost | (runner.states.without_room if world.lost else set())
    for job, earlier in enumerate(world.after):
        blocked |= {job} if blocked.intersection(earlier) else set()
    assert (world.done, runner.states.skipped) == (set(range(30)) - blocked, blocked - world.lost)
    records = list(map(json.loads, world.path.read_text().splitlines()))
    assert sum("controls" in record for record in records) >= 3
    assert sum(record.get("outcome") == "skipped" for record in records) == len(
        blocked - world.lost
    )
