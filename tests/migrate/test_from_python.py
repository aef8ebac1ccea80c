"""What `plan`, `execute` and `restore` give a program."""

import logging
import pickle
import signal
from datetime import timedelta
from pathlib import Path

import pandas as pd
import polars as pl
import pytest

import sumcolor
from migrate.in_memory import System
from sumcolor import InputError
from sumcolor._execution.backends.interface import Ended, Outcome


@pytest.fixture
def system():
    return System(big=("x", 4_000_000_000), small=("y", 1_000_000_000))


def test_a_plan_is_a_schedule_and_changes_nothing(system):
    plan = system.plan()
    assert isinstance(plan, sumcolor.Schedule)
    assert plan.to_dict() == {"small": (0, 1), "big": (1, 5)}
    assert (plan.source.tolist(), plan.target.tolist()) == (["old", "old"], ["x", "y"])
    assert list(plan.columns()) == ["id", "source", "target", "size", "start", "finish"]
    assert "Total size: 5 GB" in str(pickle.loads(pickle.dumps(plan)).summary())
    assert (system.made, list(Path().iterdir())) == ([], [])


def test_options_take_units_and_mappings(system):
    plan = system.plan(rate="500MB/s", overhead=timedelta(seconds=1), slots={"old": 2})
    assert plan.to_dict() == {"small": (0, 3), "big": (0, 9)}


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"slot": 2}, "there is no option 'slot'"),
        ({"slots": 0}, "slots is 0"),
        ({"allow": "drift"}, "give a list of kinds"),
        ({"finish_by": "soon"}, "finish_by is 'soon'"),
        ({"progress": 3}, "progress is 3"),
    ],
)
def test_a_bad_option_is_named_before_the_system_is_asked(system, options, complaint):
    with pytest.raises(InputError, match=complaint):
        system.execute("j", **options)
    assert system.surveys == 0


def test_a_run_has_the_moves_of_all_its_plans(system, caplog):
    system.meddle = lambda ended: "a change" if ended else None
    seen = []
    with caplog.at_level(logging.INFO, "sumcolor"):
        run = system.execute("j", progress=lambda *now: seen.append(now[:2]))
    assert (run.done, run.failed, run.skipped) == (["small", "big"], {}, [])
    assert run.start[0] <= run.finish[0] <= run.start[1] <= run.finish[1]
    assert {total for _, total in seen} == {2}
    assert seen[-1] == (2, 2)
    assert caplog.messages[-1] == "Restored."


@pytest.mark.parametrize("form", [pl.DataFrame, pd.DataFrame, dict])
def test_a_run_is_held_to_a_plan_in_any_form(system, form):
    plan = system.plan()
    approved = form(plan.columns())
    system.pending["late"] = ("x", 1)
    for given in (plan, approved):
        with pytest.raises(InputError, match=r"(?s)late is not in the plan.*allow=\['drift'\]"):
            system.execute("j", plan=given)
    assert system.made == []
    del system.pending["late"]
    assert system.execute("j", plan=approved).done == ["small", "big"]


def test_what_cannot_be_moved_has_failed(system):
    system.obstacles = ["stuck: no node can take it"]
    assert system.plan().obstacles == ("stuck: no node can take it",)
    with pytest.warns(UserWarning, match="not done: 1 move failed"):
        run = system.execute("j")
    assert {id: str(error) for id, error in run.failed.items()} == {"stuck": system.obstacles[0]}


def test_a_refused_move_has_failed_and_what_is_still_set_is_told(system):
    system.submit = lambda job: system.ended.append(Ended(job, Outcome.REFUSED, "a rule"))
    with pytest.warns(UserWarning, match="not done.* Still set"):
        run = system.execute("j")
    assert {id: str(error) for id, error in run.failed.items()} == dict.fromkeys(
        ["big", "small"], "refused: a rule"
    )
    assert system.restore("j") == ["Restored."]


def test_ctrl_c_gives_the_run_so_far_and_the_same_call_resumes(system):
    def meddle(ended):
        if ended:
            signal.raise_signal(signal.SIGINT)

    system.meddle = meddle
    with pytest.warns(UserWarning, match="Still set"), pytest.raises(sumcolor.Interrupted) as stop:
        system.execute("j")
    assert (stop.value.result.done, stop.value.result.skipped) == (["small"], ["big"])
    del system.meddle
    assert system.execute("j").done == ["big"]


@pytest.mark.filterwarnings("ignore:the migration is not done")
def test_an_error_in_progress_stops_the_run_and_is_raised(system):
    with pytest.raises(ZeroDivisionError):
        system.execute("j", progress=lambda *_: 1 / 0)
    assert system.made == []
