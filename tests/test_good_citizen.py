"""What every solver and every result promises to the program around it."""

import _thread
import copy
import dataclasses
import multiprocessing
import pickle
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest

import generators
import sumcolor

TRANSFERS = generators.transfers(300, 12)
INTERVALS = generators.intervals(300, 8)
# The searches below cannot meet their bounds, so only an interruption ends them.
FOREVER = 10**6


def jobs():
    return sumcolor.Jobs.from_transfers(**TRANSFERS)


def intervals():
    return sumcolor.Intervals(**INTERVALS)


def hard_graph():
    return nx.gnp_random_graph(120, 0.5, seed=0)


CALLS = {
    "schedule": (sumcolor.schedule, jobs),
    "schedule with limits": (
        sumcolor.schedule,
        lambda: sumcolor.Jobs([{"a", "b"}, {"b"}, {"c", "b"}], [0.5, 2, 1], slots={"b": 2}),
    ),
    "schedule on shapes": (sumcolor.schedule, lambda: sumcolor.Jobs.from_conflicts(intervals())),
    "sg": (sumcolor.sg, lambda: sumcolor.Jobs.from_conflicts(nx.petersen_graph())),
    "schedule_preemptive": (sumcolor.schedule_preemptive, jobs),
    "color": (sumcolor.color, nx.petersen_graph),
    "acs": (sumcolor.acs, intervals),
    "max_is": (sumcolor.max_is, lambda: sumcolor.Permutation([2, 0, 3, 1], ids=list("abcd"))),
    "acs on trapezoids": (
        sumcolor.acs,
        lambda: sumcolor.Trapezoids([[0, 2], [1, 0], [4, 4]], [[2, 3], [3, 1], [5, 5]]),
    ),
    "nicoloso": (sumcolor.nicoloso, intervals),
}
each_call = pytest.mark.parametrize(("solver", "problem"), CALLS.values(), ids=CALLS)
each_search = pytest.mark.parametrize(
    ("solver", "problem"), [(sumcolor.schedule, jobs), (sumcolor.color, hard_graph)]
)


def solve_all():
    return [solver(problem()).to_dict() for solver, problem in CALLS.values()]


def test_import_loads_numpy_and_no_other_library():
    libraries = "networkx", "polars", "pandas", "matplotlib", "rich", "typer", "scipy"
    program = f"import sys, sumcolor; print([name for name in {libraries} if name in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"


@each_call
def test_problems_and_results_survive_pickling(solver, problem):
    result = solver(problem())
    assert solver(pickle.loads(pickle.dumps(problem()))).to_dict() == result.to_dict()
    for twin in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert (twin.to_dict(), repr(twin)) == (result.to_dict(), repr(result))
        assert not twin.ids.flags.writeable


@each_call
def test_results_are_immutable_and_fit_a_data_frame(solver, problem, capfd):
    result = solver(problem())
    assert capfd.readouterr() == ("", "")
    assert "\n" not in repr(result)
    assert result.gap == pytest.approx(result.cost / result.lower_bound - 1)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.cost = 0
    columns = result.columns()
    assert pd.DataFrame(columns).shape == pl.DataFrame(columns).shape
    for name in {"ids", "colors", "start", "finish"} & set(dir(result)):
        with pytest.raises(ValueError, match="read-only"):
            getattr(result, name)[0] = 1


def test_mean_flow_time_counts_from_the_releases():
    plan = sumcolor.schedule(sumcolor.Jobs([["a"], ["a"]], [2, 4], release=[10, 11]))
    assert (plan.mean_flow_time, plan.makespan, plan.cost) == (3.5, 16, 28)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning", "ignore:.*fork:RuntimeWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_solvers_work_in_a_child_after_the_parent_has_used_them(method):
    calls = [(solver, problem()) for solver, problem in CALLS.values()]
    expected = solve_all()
    with ProcessPoolExecutor(2, multiprocessing.get_context(method)) as pool:
        futures = [pool.submit(solver, problem) for solver, problem in calls]
        assert [future.result(timeout=300).to_dict() for future in futures] == expected


def test_solvers_run_side_by_side_in_threads():
    with ThreadPoolExecutor(3) as pool:
        futures = [pool.submit(solve_all) for _ in range(3)]
        assert [future.result() for future in futures] == [solve_all()] * 3


@each_search
def test_another_thread_runs_during_a_search_and_ctrl_c_hands_over_the_best(solver, problem):
    # Without a callback no Python code runs in the search, so the timer needs the GIL to be free.
    given = problem()
    timer = threading.Timer(1, _thread.interrupt_main)
    timer.start()
    with pytest.raises(sumcolor.Interrupted) as stop:
        solver(given, time_limit=FOREVER)
    assert isinstance(stop.value, KeyboardInterrupt)
    assert len(stop.value.result.ids) == len(given)
    assert pickle.loads(pickle.dumps(stop.value)).result.cost == stop.value.result.cost


@each_search
def test_progress_only_improves_and_ends_at_the_result(solver, problem):
    reports = []

    def progress(seconds, cost, lower_bound):
        reports.append((seconds, -cost, lower_bound))
        if len(reports) == 4:
            _thread.interrupt_main()

    with pytest.raises(sumcolor.Interrupted) as stop:
        solver(problem(), time_limit=FOREVER, progress=progress)
    result = stop.value.result
    assert np.all(np.diff([*reports, (FOREVER, -result.cost, result.lower_bound)], axis=0) >= 0)


@each_search
def test_an_error_in_the_progress_callback_ends_the_search(solver, problem):
    with pytest.raises(ZeroDivisionError):
        solver(problem(), time_limit=FOREVER, progress=lambda *_: 1 / 0)


@each_search
@pytest.mark.parametrize(
    "option",
    [
        {"time_limit": -1},
        {"time_limit": 10**400},
        {"time_limit": float("nan")},
        {"time_limit": "soon"},
        {"threads": 0},
        {"seed": -1},
        {"seed": 0.5},
        {"progress": True},
    ],
    ids=str,
)
def test_a_bad_option_is_named(solver, problem, option):
    with pytest.raises(sumcolor.InputError, match=f"{next(iter(option))} is"):
        solver(problem(), **option)


def with_gaps(column):
    return np.repeat(column, 2)[::2]


@pytest.mark.parametrize(
    "dress",
    [
        list,
        tuple,
        with_gaps,
        lambda column: column[::-1].copy()[::-1],
        lambda column: column.astype(np.uint64),
        lambda column: column.astype(">i4"),
        lambda column: column.astype(object),
        lambda column: pd.Series(column, index=column[::-1]),
        lambda column: pd.Series(column, dtype="Int64"),
        lambda column: pd.Series(column, dtype="category"),
        lambda column: pl.Series(column, dtype=pl.UInt32),
    ],
)
def test_any_kind_of_column_gives_the_same_answer(dress):
    source, target, length = TRANSFERS.values()
    ids = np.arange(len(length))

    def answers(column):
        options = {"weight": column(source), "ids": column(ids)}
        transfers = map(column, (source, target, length))
        moves = sumcolor.Jobs.from_transfers(*transfers, release=column(target), **options)
        spans = sumcolor.Intervals(column(ids), column(ids + source), **options)
        return sumcolor.schedule(moves).to_dict(), sumcolor.acs(spans).to_dict()

    assert answers(dress) == answers(np.asarray)


def test_inputs_are_neither_changed_nor_kept():
    columns = {name: column.copy() for name, column in TRANSFERS.items()}
    problem = sumcolor.Jobs.from_transfers(**columns)
    plan = sumcolor.schedule(problem)
    for name, column in columns.items():
        assert np.array_equal(column, TRANSFERS[name])
        column[:] = 0
    assert sumcolor.schedule(problem).to_dict() == plan.to_dict()

    graph = nx.path_graph(5)
    graph.add_edge(2, 2)
    before = copy.deepcopy(graph)
    for solver in (sumcolor.color, sumcolor.acs, sumcolor.schedule, sumcolor.schedule_preemptive):
        solver(graph)
    sumcolor.Jobs.from_edges(graph)
    assert nx.utils.graphs_equal(graph, before)
