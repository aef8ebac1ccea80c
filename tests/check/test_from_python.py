"""`sumcolor.check`."""

import itertools
from datetime import timedelta

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sumcolor
from sumcolor._cli.app import run_command


@pytest.fixture
def jobs():
    return sumcolor.Jobs.from_transfers(
        ["a", "b", "a"], ["b", "c", "b"], [4, 1, 2], ids=list("xyz")
    )


FORMS = {
    "schedule": lambda plan: plan,
    "starts": lambda plan: plan.start.tolist(),
    "series": lambda plan: pd.Series(plan.start),
    "labelled series": lambda plan: pd.Series(plan.start, plan.ids).sort_index(ascending=False),
    "spans": lambda plan: plan.to_dict(),
    "timedeltas": lambda plan: [timedelta(seconds=start) for start in plan.start.tolist()],
    "columns": lambda plan: plan.columns(),
    "pandas": lambda plan: pd.DataFrame(plan.columns()).iloc[::-1],
    "polars": lambda plan: pl.DataFrame(plan.columns()).reverse(),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_a_plan_in_any_form_is_valid_only_for_its_own_limits(jobs, form):
    wide = sumcolor.Jobs.from_transfers(
        ["a", "b", "a"], ["b", "c", "b"], [4, 1, 2], ids=list("xyz"), slots=2
    )
    plan = sumcolor.schedule(wide)
    verdict = sumcolor.check(wide, form(plan))
    assert (verdict.valid, bool(verdict), verdict.faults) == (True, True, [])
    assert (verdict.cost, verdict.makespan) == (plan.cost, plan.makespan)
    verdict = sumcolor.check(jobs, form(plan))
    assert (verdict.valid, bool(verdict)) == (False, False)
    assert "'b' serves 2 jobs at once" in " ".join(verdict.faults)


def test_a_schedule_of_other_jobs_is_matched_by_id(jobs):
    other = sumcolor.Jobs([["b"]] * 3, [2, 4, 1], ids=list("zxw"))
    assert sumcolor.check(jobs, sumcolor.schedule(other)).faults == [
        "job 1 of the jobs ('y') is not in the plan",
        "job 2 is not a job of the jobs, or repeats one",
    ]


@pytest.mark.parametrize(("option", "value"), [("rate", "1MB/s"), ("bandwidth", "1MB/s")])
def test_a_sorted_file_of_the_command_is_valid(tmp_path, option, value):
    moves, saved = tmp_path / "moves.csv", tmp_path / "plan.csv"
    moves.write_text("from,to,size\na,b,9 MB\na,b,1 MB\nb,c,4 MB\na,b,3 MB\n")
    assert run_command(["schedule", str(moves), f"--{option}", value, "-o", str(saved)]) == 0
    pl.read_csv(saved).sort("start").write_csv(saved)
    jobs = sumcolor.read_jobs(moves, **{option: value})
    verdict = sumcolor.check(jobs, saved)
    assert (verdict.faults, verdict.cost) == ([], pytest.approx(sumcolor.schedule(jobs).cost))


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("resources,length\na;b,5\na,5\nb,2\n,1\n", {}),
        ("from,to,size,weight\na,b,9 MB,1\na,b,1 MB,1\na,b,3 MB,2\n", {"rate": "1MB/s"}),
        ("von,to,length\na,b,3\nc,b,1\nc,d,2\n", {"columns": {"source": "von"}}),
        ("from,to,length,topic\na,b,1,t\na,b,1,u\na,b,1,t\na,b,1,\n", {"group_by": "topic"}),
    ],
)
def test_the_rows_of_a_reversed_plan_find_their_jobs(tmp_path, content, options):
    (moves := tmp_path / "moves.csv").write_text(content)
    plan = sumcolor.schedule(jobs := sumcolor.read_jobs(moves, **options))
    pl.read_csv(moves).with_columns(start=plan.start).reverse().write_csv(tmp_path / "plan.csv")
    verdict = sumcolor.check(jobs, tmp_path / "plan.csv")
    assert (verdict.faults, verdict.cost) == ([], plan.cost)


def test_rows_with_resources_are_not_taken_by_their_order():
    jobs = sumcolor.Jobs([["a"], ["a"], ["b"]], [5, 5, 5])
    assert not sumcolor.check(jobs, {"resources": ["a", "b", "a"], "start": [0, 5, 0]})


@pytest.mark.parametrize("ids", [[(1, 2), (2, 3)], [1.0, 2.5], pd.date_range("2025", periods=2)])
def test_ids_in_memory_need_no_spelling(ids):
    jobs = sumcolor.Jobs([["a"], ["a"]], [2, 1], ids=ids)
    columns = sumcolor.schedule(jobs).columns()
    assert sumcolor.check(jobs, columns).cost == 4
    assert sumcolor.check(jobs, pd.DataFrame(columns).iloc[::-1]).valid


def test_a_shuffled_series_without_ids_is_ambiguous():
    with pytest.raises(sumcolor.InputError, match="to_numpy"):
        sumcolor.check(sumcolor.Jobs([["a"], ["a"]], [2, 1]), pd.Series([0, 1], [1, 0]))


def test_releases_and_order_are_checked():
    jobs = sumcolor.Jobs([[], []], [2, 1], release=[1, 0], after=[[], [0]])
    assert sumcolor.check(jobs, [1, 3]).valid
    early, hasty = (sumcolor.check(jobs, starts).faults for starts in ([0, 3], [1, 2]))
    assert (len(early), len(hasty)) == (1, 1)
    assert "before its release" in early[0]
    assert "does not wait for" in hasty[0]


@given(st.integers(0, 10**6), st.lists(st.integers(0, 6), min_size=6, max_size=6))
def test_a_graph_is_valid_exactly_if_no_neighbors_overlap(seed, starts):
    graph, length = nx.gnp_random_graph(6, 0.3, seed), np.random.default_rng(seed).integers(1, 4, 6)
    clashes = sum(
        graph.has_edge(u, v)
        and max(starts[u], starts[v]) < min(starts[u] + length[u], starts[v] + length[v])
        for u, v in itertools.combinations(graph, 2)
    )
    verdict = sumcolor.check(sumcolor.Jobs.from_conflicts(graph, length=length), starts)
    assert (verdict.fault_count, verdict.cost) == (clashes, sum(starts) + length.sum())


def test_no_jobs_have_a_valid_plan():
    assert sumcolor.check(sumcolor.Jobs([], []), []).valid
    assert sumcolor.check(nx.Graph(), []).valid


@pytest.mark.parametrize("plan", [[0, 1], [0, 1, float("nan")], None, {"id": list("xyz")}])
def test_what_is_no_plan_is_an_error(jobs, plan):
    with pytest.raises(sumcolor.InputError, match=r"plan|start"):
        sumcolor.check(jobs, plan)
