"""The loop that surveys, plans and runs, with a system that only exists in memory."""

from collections import defaultdict
from pathlib import Path

import polars as pl
import pytest
from typer import Exit

from sumcolor import InputError
from sumcolor._cli.system_options import Planning
from sumcolor._cli.system_plan import Planner
from sumcolor._cli.system_run import migrate
from sumcolor._execution.backends.interface import Ended, Outcome, Report
from sumcolor._files.source import load
from sumcolor._hazards import Kind, Refusal
from sumcolor._messages import HazardWarning
from sumcolor._systems import setbacks
from sumcolor._systems.approval import Approval
from sumcolor._systems.migration import Survey
from sumcolor._systems.moves import Limits, Moves


class System:
    """Its own back end. `pending` has a target and a size by id, and a move takes no time."""

    leaves_jobs_running = True

    def __init__(self, **pending):
        self.pending, self.made, self.surveys, self.ended = pending, [], 0, []

    def survey(self, kept):
        self.surveys += 1
        self.ids = list(self.pending)
        rows = [(id, "old", *move) for id, move in self.pending.items()]
        schema = {"id": str, "source": str, "target": str, "size": int}
        moves = Moves(pl.DataFrame(rows, schema, orient="row"))
        return Survey(moves, Limits(rate=1e9), is_made=lambda *move: move in self.made)

    def begin(self, journal):
        return self

    def restore(self, journal):
        return ["Restored."]

    def stop(self, journal):
        return ["Still set."]

    def recover(self, journal):
        return []

    def submit(self, job):
        self.made.append((self.ids[job], self.pending.pop(self.ids[job])[0]))
        self.ended.append(Ended(job, Outcome.DONE))

    def poll(self, seconds):
        ended, self.ended = self.ended, []
        return Report(ended, replan=self.meddle(ended))

    def meddle(self, ended):
        """Changes the cluster, and gives a reason to plan again."""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(setbacks, "_FIRST_PAUSE", 0.0)


def status_of(system, plan=None, slots_file=None, **options):
    plan = plan and Approval(load(plan))
    planner = Planner(Planning(slots_file=slots_file))
    with pytest.raises(Exit) as ended:
        migrate(system, planner, Path("j"), execute=True, restore=False, plan=plan, **options)
    return ended.value.exit_code


@pytest.fixture
def approved():
    system = System(a=("x", 1000), b=("y", 2000))
    migrate(system, Planner(Planning(output="plan.csv")), Path("j"), execute=False, restore=False)
    return system


def test_an_approved_plan_is_made_and_may_be_resumed(approved, capsys):
    approved.made.append(("a", approved.pending.pop("a")[0]))
    approved.pending["b"] = ("y", 2500)
    assert status_of(approved, "plan.csv") == 0
    assert approved.made == [("a", "x"), ("b", "y")]
    assert capsys.readouterr().err.endswith("Restored.\n")


@pytest.mark.parametrize(
    ("pending", "complaint"),
    [
        ({"a": ("x", 1000), "b": ("y", 2000), "c": ("x", 1)}, "c is not in the plan"),
        ({"a": ("y", 1000), "b": ("y", 2000)}, "a would go to y, not to x"),
        ({"a": ("x", 9000), "b": ("y", 2000)}, "a has grown from 1,000 to 9,000 bytes"),
        ({"a": ("x", 1000)}, "b can no longer go to y"),
    ],
)
def test_a_cluster_that_has_drifted_is_refused(approved, pending, complaint):
    approved.pending = pending
    with pytest.raises(Refusal, match=f"in 1 move .{complaint}"):
        status_of(approved, "plan.csv")
    assert approved.made == []


@pytest.mark.parametrize(
    ("option", "text"),
    [
        ("plan", "id,target,size,start,finish\na,x,1000,0,1\nb,y,2000,1"),
        ("slots_file", "node,slots,bandwidth\nx,1,1GB/s\ny,1"),
    ],
)
def test_a_file_that_looks_cut_short_is_refused(approved, option, text):
    Path("cut.csv").write_text(text)
    with pytest.warns(HazardWarning), pytest.raises(Refusal, match="failed-export: cut"):
        status_of(approved, **{option: "cut.csv"})
    assert approved.made == []


def test_allowing_drift_still_makes_only_the_approved_moves(approved):
    approved.pending["a"] = ("y", 1000)
    assert status_of(approved, "plan.csv", allowed={Kind.DRIFT}) == 1
    assert approved.made == [("b", "y")]


def test_a_move_that_turns_up_during_an_approved_run_is_not_made(approved, capsys):
    def meddle(ended):
        if ended and "late" not in approved.pending:
            approved.pending["late"] = ("x", 1)
            return "a new move"
        return None

    approved.meddle = meddle
    assert status_of(approved, "plan.csv") == 1
    assert sorted(approved.made) == [("a", "x"), ("b", "y")]
    said = capsys.readouterr().err
    assert "late was refused: it is not in plan.csv" in said
    assert said.endswith("Still set.\n")


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("index,shard,from,to\nl,0,a,b\n", "a plan needs id, target, size and start"),
        ("id,target,size,start\na,x,1,0\na,y,1,0\n", "line 3.*an earlier row has it too"),
        ("id,target,size,start\na,x,big,0\n", "'size' is 'big'"),
    ],
)
def test_a_file_that_is_no_plan_is_named(text, complaint):
    Path("plan.csv").write_text(text)
    with pytest.raises(InputError, match=complaint):
        Approval(load("plan.csv"))


def test_planning_again_without_progress_ends_the_run(capsys):
    system = System(a=("x", 1))
    system.meddle = lambda _: "it is never right"
    assert status_of(system) == 1
    assert system.surveys == 8
    assert "8 plans in a row have brought no progress" in capsys.readouterr().err


def test_many_plans_that_each_bring_progress_do_not_end_the_run():
    system = System(**{f"m{number}": ("x", 1) for number in range(12)})
    system.meddle = lambda ended: "a change" if ended else None
    assert status_of(system) == 0
    assert len(system.made) == 12


def test_a_move_that_is_undone_again_and_again_is_given_up(capsys):
    system = System(a=("x", 1))

    def meddle(ended):
        system.pending["a"] = ("x", 1)
        return "it is back" if ended else None

    system.meddle = meddle
    assert status_of(system) == 1
    assert len(system.made) == 3
    assert "something keeps undoing it" in capsys.readouterr().err


def test_a_ceiling_lowers_every_count_and_raises_none():
    slots = defaultdict(lambda: 4, a=1, b={"in": 8, "out": 1})
    lowered = Limits(slots=slots).within(Limits(slots=2, max_parallel=3))
    assert [lowered.slots[node] for node in "abc"] == [1, {"in": 2, "out": 1}, 2]
    assert lowered.max_parallel == 3
