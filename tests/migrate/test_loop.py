"""The loop that surveys, plans and runs, with a system that only exists in memory."""

from pathlib import Path

import pytest
from typer import Exit

from migrate.in_memory import System
from sumcolor import InputError
from sumcolor._cli.system_options import SystemOptions
from sumcolor._cli.system_run import migrate
from sumcolor._files.source import load
from sumcolor._hazards import Refusal
from sumcolor._systems.approval import Approval


def status_of(system, plan=None, **options):
    with pytest.raises(Exit) as ended:
        migrate(system, SystemOptions(execute=True, plan=plan, **options), "memory")
    return ended.value.exit_code


@pytest.fixture
def approved():
    system = System(a=("x", 1000), b=("y", 2000))
    migrate(system, SystemOptions(output="plan.csv"), "memory")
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
    with pytest.raises(Refusal, match="failed-export: cut"):
        status_of(approved, **{option: "cut.csv"})
    assert approved.made == []


def test_allowing_drift_still_makes_only_the_approved_moves(approved):
    approved.pending["a"] = ("y", 1000)
    assert status_of(approved, "plan.csv", allow=["drift"]) == 1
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
