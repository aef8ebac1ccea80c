"""`sumcolor.run`."""

import collections
import math
import os
import random
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import pairwise
from multiprocessing import get_context

import networkx as nx
import numpy as np
import pytest

import sumcolor
from sumcolor import InputError, Jobs
from sumcolor._core import realtime
from sumcolor._execution import attempts


def queue(*ids):
    """Jobs that run one by one, in this order."""
    return Jobs([["disk"]] * len(ids), np.arange(1, len(ids) + 1) / 1000, ids=ids)


def test_every_job_runs_once_within_the_limits_and_they_are_used():
    rng = random.Random(0)
    moves = [rng.sample("abcdefgh", 2) for _ in range(200)]
    jobs = Jobs(moves, [rng.random() / 500 for _ in moves], slots=2, max_parallel=5)
    lock, load, peak, calls = threading.Lock(), collections.Counter(), collections.Counter(), []

    def move(job):
        with lock:
            calls.append(job)
            load.update([*moves[job], "all"])
            peak.update(load - peak)
        time.sleep(0.005)
        with lock:
            load.subtract([*moves[job], "all"])

    run = sumcolor.run(jobs, move)
    assert sorted(calls) == run.done == list(range(200))
    assert (peak.pop("all"), max(peak.values())) == (5, 2)
    assert (run.finish - run.start >= 0.005).all()


def test_the_default_threads_run_all_that_fits():
    barrier = threading.Barrier(100, timeout=60)
    assert len(sumcolor.run(nx.empty_graph(100), lambda _: barrier.wait()).done) == 100


def test_a_failure_is_retried_after_growing_pauses_and_keeps_its_exception(monkeypatch):
    monkeypatch.setattr(attempts, "_FIRST_PAUSE", 0.02)
    calls = collections.defaultdict(list)

    def action(id):
        calls[id].append(time.monotonic())
        if id == "bad" or (id == "flaky" and len(calls[id]) == 1):
            raise KeyError(len(calls[id]))

    run = sumcolor.run(queue("bad", "flaky", "good"), action, retries=3)
    assert (run.done, run.skipped, run.failed["bad"].args) == (["flaky", "good"], [], (4,))
    pauses = [later - earlier for earlier, later in pairwise(calls["bad"])]
    assert (np.array(pauses) >= [0.02, 0.04, 0.08]).all()
    assert np.isnan(run.finish).tolist() == [True, False, False]


def test_jobs_after_one_that_failed_are_skipped_and_run_once_it_succeeds(tmp_path):
    ids, after = ["first", "second", "third", "free"], [[], ["first"], ["second"], []]
    jobs, calls = Jobs([[]] * 4, [1] * 4, ids=ids, after=after), []
    run = sumcolor.run(jobs, {"free": 0}.__getitem__, journal=tmp_path / "journal")
    assert (run.done, list(run.failed), run.skipped) == (["free"], ["first"], ids[1:3])
    sumcolor.run(jobs, calls.append, journal=tmp_path / "journal", allow=["new-command"])
    assert calls == ids[:3]


def test_the_forecast_takes_a_tiny_job_s_start_up_for_no_low_speed():
    jobs, forecasts = Jobs([["a"], ["a"]], [2e3 / 100e6, 300], ids=[0.3, 0.4]), []
    sumcolor.run(jobs, time.sleep, progress=lambda done, _, left: forecasts.append((done, left)))
    assert {done for done, _ in forecasts} == {0, 1, 2}
    assert [left for done, left in forecasts if done < 2 and not 150 < left < 600] == []


def test_halt_after_starts_nothing_new():
    run = sumcolor.run(queue(1, -1, 2, -2, 3), math.sqrt, halt_after=2)
    assert (run.done, list(run.failed), run.skipped) == ([1, 2], [-1, -2], [3])


def test_a_job_that_waits_for_a_retry_when_the_run_stops_has_failed(monkeypatch):
    monkeypatch.setattr(attempts, "_FIRST_PAUSE", 60)

    def fail(_):
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        raise KeyError

    with pytest.raises(sumcolor.Interrupted) as stop:
        sumcolor.run(queue("x"), fail, retries=1)
    assert list(stop.value.result.failed) == ["x"]


def test_follows_a_plan_whose_rows_are_in_another_order():
    calls, jobs = [], queue("x", "y", "z")
    sumcolor.run(jobs, calls.append, plan=sumcolor.schedule(queue("z", "x", "y")))
    sumcolor.run(jobs, calls.append, plan=[0.005, 0.003, 0])
    assert "".join(calls) == "zxy" + "zyx"


def test_a_release_is_waited_for():
    assert sumcolor.run(Jobs([["a"]], [1.0], release=[0.2]), int).start[0] >= 0.2


def test_an_executor_is_used_and_left_open():
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        run = sumcolor.run(queue(4, -1), math.sqrt, executor=pool)
        assert (run.done, type(run.failed[-1])) == ([4], ValueError)
        assert pool.submit(abs, -1).result() == 1


def test_an_executor_that_takes_no_work_fails_the_jobs():
    pool = ThreadPoolExecutor()
    pool.shutdown()
    assert "shutdown" in str(sumcolor.run(queue("x"), print, executor=pool).failed["x"])


def test_a_journal_keeps_finished_jobs_finished_as_the_list_grows(tmp_path):
    calls, journal = [], tmp_path / "journal"
    sumcolor.run(queue(("a", 1), "b", os.fsdecode(b"\xff")), calls.append, journal=journal)
    run = sumcolor.run(queue(7, *calls), calls.append, journal=journal)
    assert (calls[3:], len(run.done)) == ([7], 4)


def test_given_ids_may_grow_though_they_look_like_positions(tmp_path):
    calls, journal = [], tmp_path / "journal"
    for count in (2, 3):
        sumcolor.run(queue(*range(count)), calls.append, journal=journal)
    assert calls == [0, 1, 2]


@pytest.mark.parametrize(
    "jobs_on",
    [
        lambda nodes, length: Jobs(nodes, length, ids=["x", "y"]),
        lambda nodes, length: Jobs.from_transfers(
            *zip(*nodes, strict=True), length, ids=["x", "y"]
        ),
    ],
)
def test_a_finished_job_runs_again_on_other_resources_but_not_for_its_length(tmp_path, jobs_on):
    calls, journal = [], tmp_path / "journal"
    sumcolor.run(jobs_on([("a", "b"), ("c", "d")], [1, 1]), [].append, journal=journal)
    with pytest.warns(UserWarning, match="will run again: 'x'$"):
        sumcolor.run(jobs_on([("c", "z"), ("c", "d")], [1, 9]), calls.append, journal=journal)
    assert calls == ["x"]


def test_default_ids_resume_only_the_same_jobs(tmp_path):
    calls, journal = [], tmp_path / "journal"
    for _ in range(2):
        sumcolor.run(Jobs([["a"], ["a"]], [1, 2]), calls.append, journal=journal)
    assert calls == [0, 1]
    with pytest.raises(InputError, match="different input"):
        sumcolor.run(Jobs([["b"], ["a"]], [1, 2]), calls.append, journal=journal)


@pytest.mark.parametrize("ids", [(1, "1"), (object(),), (frozenset("ab"),)])
def test_ids_that_a_journal_cannot_tell_again_are_refused(tmp_path, ids):
    with pytest.raises(InputError, match="with a journal, give ids"):
        sumcolor.run(queue(*ids), print, journal=tmp_path / "journal")


def test_ctrl_c_waits_for_the_running_jobs_and_records_them(tmp_path):
    def interrupt(_):
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(0.3)

    with pytest.raises(sumcolor.Interrupted) as stop:
        sumcolor.run(queue("x", "y"), interrupt, journal=tmp_path / "journal")
    assert (stop.value.result.done, stop.value.result.skipped) == (["x"], ["y"])
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    calls = []
    sumcolor.run(queue("x", "y"), calls.append, journal=tmp_path / "journal", allow=["new-command"])
    assert calls == ["y"]


def test_a_second_ctrl_c_does_not_wait():
    is_over = threading.Event()

    def interrupt(_):
        is_waiting.wait(60)
        os.kill(os.getpid(), signal.SIGINT)
        is_over.wait(60)

    def progress(*_):
        if not is_waiting.is_set() and next(ticks):
            os.kill(os.getpid(), signal.SIGINT)
            is_waiting.set()

    is_waiting, ticks = threading.Event(), iter([False, True])
    with pytest.raises(sumcolor.Interrupted) as stop:
        sumcolor.run(queue("x"), interrupt, progress=progress)
    is_over.set()
    assert stop.value.result.skipped == ["x"]


def test_progress_is_told_from_start_to_end_on_any_calling_thread():
    told = []
    with ThreadPoolExecutor() as pool:
        jobs = Jobs([["a"], ["a"]], [5, 7])
        pool.submit(sumcolor.run, jobs, int, progress=lambda *news: told.append(news)).result()
    assert told[0] == (0, 2, pytest.approx(12, abs=2))
    assert told[-1] == (2, 2, 0)


def test_an_error_in_progress_is_raised_once_the_running_jobs_have_finished():
    began, finished = threading.Event(), []

    def action(id):
        began.set()
        time.sleep(0.5)
        finished.append(id)

    with pytest.raises(ZeroDivisionError):
        sumcolor.run(queue(*"xyzuvw"), action, progress=lambda *_: 1 / (not began.is_set()))
    assert finished == ["x"]


def test_no_jobs(tmp_path):
    assert sumcolor.run(Jobs([], []), print, journal=tmp_path / "journal").done == []


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("action", "copy"),
        ("action", lambda id: (yield id)),
        ("executor", ThreadPoolExecutor),
        ("journal", 3),
        ("retries", -1),
        ("halt_after", 0),
        ("progress", True),
        ("plan", [0, 1]),
        ("plan", sumcolor.schedule(queue("other"))),
    ],
)
def test_a_bad_option_is_named(name, value):
    with pytest.raises(InputError, match=name):
        sumcolor.run(queue("x"), **{"action": print, name: value})


def test_a_coroutine_that_nothing_ran_is_not_a_finished_job():
    async def copy(_): ...

    result = sumcolor.run(sumcolor.Jobs([["disk"]], [1]), copy)
    assert (result.done, "asyncio.run" in str(result.failed[0])) == ([], True)


@pytest.mark.parametrize("finish_by", [None, "earliest"])
def test_a_plans_end_is_kept_as_a_dispatcher_keeps_it(monkeypatch, finish_by):
    jobs, keeps, core = queue("a", "b"), [], realtime.Dispatcher
    monkeypatch.setattr(
        realtime, "Dispatcher", lambda *given: keeps.append(given[4]) or core(*given)
    )
    plan = sumcolor.schedule(jobs, finish_by=finish_by)
    sumcolor.Dispatcher(jobs, plan=plan)
    sumcolor.run(jobs, str, plan=plan)
    assert keeps == [(True, finish_by is not None)] * 2


def test_a_resume_does_the_rest_shortest_first(tmp_path):
    journal, order = tmp_path / "journal", []
    sumcolor.run(queue("b", "d"), [].append, journal=journal)
    jobs = Jobs([["disk"]] * 5, np.array([5, 4, 1, 2, 3]) / 1000, ids=list("abcde"))
    run = sumcolor.run(jobs, order.append, journal=journal)
    assert (order, run.done) == (["c", "e", "a"], list("abcde"))
    assert np.isnan(run.start).tolist() == [False, True, False, True, False]
