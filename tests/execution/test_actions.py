"""A journal belongs to its action, and no call runs beside itself."""

import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import Executor, Future
from functools import partial

import pytest

import sumcolor
from sumcolor import InputError, Jobs
from sumcolor._execution.actions import Action

JOBS = Jobs([["disk"]] * 2, [0.001, 0.002], ids=["x", "y"])


def doing(what):
    return lambda id: (what, id)


def step(what, id): ...


class Step:
    def __init__(self, what):
        self.what, self.last = what, None

    def __call__(self, id):
        self.last = self.what, id, self.last

    def run(self, id):
        return self.what


class OtherStep(Step):
    def go(self, id):
        return self.run(id)


def in_module(source, **names):
    exec(source, names)
    return names["action"]


THROUGH_A_HELPER = "def helper(id): return MODE\naction = lambda id: helper(id)"


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (shutil.copy, os.remove),
        (print, repr),
        (lambda id: shutil.copy(id, "b"), lambda id: shutil.move(id, "b")),
        (lambda id: shutil.copy(id, "b"), lambda id: shutil.copy(id, "c")),
        (lambda id: shutil.copy(id, "b"), lambda id: shutil.copy("b", id)),
        (doing("copy"), doing("delete")),
        (doing(shutil.copy), doing(shutil.move)),
        (doing(doing(True)), doing(doing(False))),
        (partial(step, 1), partial(step, 2)),
        (partial(step, ["cp", "-a"]), partial(step, ["rm", "-r"])),
        (OtherStep(True).go, OtherStep(False).go),
        (in_module(THROUGH_A_HELPER, MODE="copy"), in_module(THROUGH_A_HELPER, MODE="delete")),
        (
            in_module("action = lambda id: do(id)", do=lambda id: shutil.copy(id, "b")),
            in_module("action = lambda id: do(id)", do=lambda id: shutil.rmtree(id, True)),
        ),
        (Step("copy"), Step("delete")),
        (Step("copy").run, Step("delete").run),
        (Step("copy").run, OtherStep("copy").run),
    ],
)
def test_other_actions_are_told_apart(one, other):
    assert Action.of_function(one) != Action.of_function(other)


def test_an_action_stays_the_same_while_its_state_changes():
    def action(id):
        nonlocal is_first
        is_first = False
        calls.append((id, began, attempts))

    is_first, calls, began, attempts, instance = True, [], 1.0, 1, Step("copy")
    before = list(map(Action.of_function, (action, instance, calls.append)))
    action("x"), instance("x")
    began, attempts = 2.0, 2
    assert list(map(Action.of_function, (action, instance, calls.append))) == before


def test_another_action_is_refused_unless_it_is_meant(tmp_path):
    journal, calls = tmp_path / "journal", []
    sumcolor.run(JOBS, {"x": 0}.__getitem__, journal=journal)
    with pytest.raises(InputError, match="new-command"):
        sumcolor.run(JOBS, calls.append, journal=journal)
    assert calls == []
    sumcolor.run(JOBS, calls.append, journal=journal, allow=["new-command"])
    assert calls == ["y"]


def test_a_program_that_failed_is_no_finished_job_and_its_password_is_not_stored(tmp_path):
    command = ["false", "--password=hunter2"]
    run = sumcolor.run(JOBS, lambda _: subprocess.run(command), journal=tmp_path / "journal")
    assert (run.done, run.failed["x"].returncode) == ([], 1)
    assert "hunter2" not in (tmp_path / "journal").read_text()


@pytest.mark.parametrize(
    "action",
    [
        lambda id: subprocess.call(["test", id, "=", "x"]),
        lambda id: os.system(f"test {id} = x"),
        lambda id: subprocess.Popen(["sh", "-c", f"sleep 0.05; test {id} = x"]),
    ],
)
def test_a_job_ends_with_the_program_that_its_action_returns(action):
    run = sumcolor.run(JOBS, action)
    assert (run.done, list(run.failed)) == (["x"], ["y"])
    assert sumcolor.run(JOBS, len).done == ["x", "y"]


def test_a_list_without_ids_is_known_by_its_other_cells_too(tmp_path):
    def run(path):
        jobs = sumcolor.read_jobs({"resources": ["a"], "length": [0.001], "path": [path]})
        return sumcolor.run(jobs, str, journal=tmp_path / "journal")

    assert run("one").done == run("one").done == [0]
    with pytest.raises(InputError, match=r"new-command: .*another list"):
        run("two")


CALLER = """
import subprocess, sys, sumcolor
def action(id):
    if id in {{"x", "any", "set"}}:
        subprocess.run(["sh", "-c", "echo >> ran; until [ -e go ]; do sleep 0.01; done"], {})
sumcolor.run(sumcolor.Jobs([["disk"]], [1], ids=["x"]), action, journal="journal")
"""


@pytest.mark.parametrize("options", ["start_new_session=True", "env={}"])
def test_a_program_that_outlives_its_killed_caller_is_found(site, options):
    def start():
        command = [sys.executable, "-c", CALLER.format(options)]
        streams = {"stderr": subprocess.PIPE, "text": True}
        site.processes.append(
            subprocess.Popen(command, cwd=site.folder, process_group=0, **streams)
        )
        return site.processes[-1]

    first = start()
    site.wait_until(lambda: site.lines("ran"))
    first.kill()
    first.wait()
    assert "maybe-running" in start().communicate()[1]
    assert len(site.lines("ran")) == 1
    (site.folder / "go").touch()
    site.wait_until(lambda: start().wait() == 0)


def interrupt_twice(has_begun):
    """A `progress` that presses Ctrl-C as long as a job runs."""
    presses = iter(range(2))
    return lambda *_: has_begun() and next(presses, None) is not None and press()


def press():
    os.kill(os.getpid(), signal.SIGINT)


@pytest.mark.parametrize("has_journal", [True, False])
def test_a_call_that_two_ctrl_c_left_running_is_not_made_again(tmp_path, has_journal):
    journal, calls, may_end = tmp_path / "journal" if has_journal else None, [], threading.Event()

    def action(id):
        calls.append(id)
        may_end.wait(60)

    with pytest.raises(sumcolor.Interrupted):
        sumcolor.run(JOBS, action, journal=journal, progress=interrupt_twice(lambda: calls))
    with pytest.raises(InputError, match=r"in use|maybe-running"):
        sumcolor.run(JOBS, action, journal=journal)
    may_end.set()
    assert sumcolor.run(JOBS, action, journal=journal).done == ["x", "y"]
    assert calls == (["x", "y"] if has_journal else ["x", "x", "y"])


class Elsewhere(Executor):
    """As Dask's, its futures can be cancelled although their calls go on."""

    def __init__(self):
        self.futures = []

    def submit(self, *_):
        self.futures.append(Future())
        return self.futures[-1]


def test_calls_on_other_workers_count_as_running_until_the_user_knows_better(tmp_path):
    executor, run = Elsewhere(), partial(sumcolor.run, JOBS, doing("far"), journal=tmp_path / "j")
    with pytest.raises(sumcolor.Interrupted):
        run(executor=executor, progress=interrupt_twice(lambda: executor.futures))
    with pytest.raises(InputError, match=r"maybe-running: .*workers outlive"):
        run()
    assert run(allow=["maybe-running"]).done == run().done == ["x", "y"]


def test_a_call_whose_scheduler_is_lost_is_not_tried_again(tmp_path):
    executor, run = Elsewhere(), partial(sumcolor.run, JOBS, str, journal=tmp_path / "journal")
    run(executor=executor, retries=3, progress=lambda *_: [f.cancel() for f in executor.futures])
    assert len(executor.futures) == 2
    with pytest.raises(InputError, match="maybe-running"):
        run()


def test_a_run_warns_once_it_expects_to_miss_the_end_of_its_plan():
    plan = sumcolor.schedule(JOBS, finish_by=0.01)
    with pytest.warns(UserWarning, match="after the plan's finish_by"):
        sumcolor.run(JOBS, lambda _: time.sleep(0.15), plan=plan)
