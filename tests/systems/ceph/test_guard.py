"""What a killed run leaves behind, and who takes it back: the guard, --restore, or the next run."""

import json
import os
import signal
import threading
from pathlib import Path

import psutil
import pytest

from sumcolor._execution.journal.writing import Journal
from sumcolor._execution.processes import identity_of, identity_of_this_process
from sumcolor._systems.ceph import guard
from systems.ceph_runs import (
    DRAIN,
    EXECUTE,
    RESTORE,
    SMALLEST_FIRST,
    at_looks,
    is_steered,
    terminate,
)

AS_BEFORE = {"1.0": [(1, 4)]}, set(), True, {}


@pytest.fixture
def ceph(ceph):
    ceph.balancer, ceph.pairs["1.0"] = True, [(1, 4)]
    ceph.settle()
    return ceph


def clean_up():
    guard.clean_up("ceph.journal", identity_of_this_process(), "ceph", "ceph.conf")


def owned_by(ceph, process):
    for key, text in ceph.store.items():
        ceph.store[key] = json.dumps(json.loads(text) | {"process": process})


def test_status_names_the_pins_that_are_left_and_its_commands_remove_them(ceph, sumcolor, kill):
    kill(DRAIN)
    said = sumcolor("status ceph.journal")[1]
    pins = [line for line in said.splitlines() if "is pinned" in line]
    assert [line.split()[1] for line in pins] == ["1.0", "1.1"]
    assert "the balancer is off: ceph balancer on" in said
    ceph.run(["--conf", ""], "\n".join(line.partition(": ceph ")[2] for line in pins).encode())
    assert ceph.upmaps() == AS_BEFORE[0]


def test_status_names_a_pin_whose_turn_had_just_come(ceph, sumcolor, kill):
    kill(DRAIN, when="osd rm-pg-upmap-items")
    assert sumcolor("status ceph.journal")[1].count("is pinned") == len(ceph.upmaps()) == 3


@pytest.mark.parametrize("has_journal", [True, False])
def test_the_guard_takes_all_back_however_often_it_must_try(ceph, sumcolor, kill, has_journal):
    kill(DRAIN)
    if not has_journal:
        Path("ceph.journal").unlink()
    complaints = ["ETIMEDOUT"] * 5
    ceph.before["osd rm-pg-upmap-items"] = lambda: complaints.pop() if complaints else None
    clean_up()
    assert (ceph.settings(), complaints) == (AS_BEFORE, [])
    assert "pinned" not in sumcolor("status ceph.journal")[1]


def test_the_guard_leaves_the_pins_of_a_later_run_alone(ceph, kill):
    kill(DRAIN)
    owned_by(ceph, "1 1 1 elsewhere")
    before = ceph.settings()
    clean_up()
    assert ceph.settings() == before


def test_a_new_run_waits_for_the_guard_and_is_not_turned_away(ceph, sumcolor, kill):
    kill(DRAIN)
    claim = Journal(Path("ceph.journal")).claimed()
    journal = claim.__enter__()
    dead = identity_of_this_process().replace(" ", " 9", 1)
    journal.keep("ceph_changes", journal.kept["ceph_changes"] | {"process": dead})
    threading.Timer(0.2, claim.__exit__, [None] * 3).start()
    assert sumcolor(DRAIN)[0] == 0


def test_the_guard_lives_as_long_as_the_run(ceph, sumcolor):
    def children():
        return set(psutil.Process().children())

    before, meanwhile = children(), []
    at_looks(ceph, (is_steered(ceph), lambda: meanwhile.append(len(children() - before))))
    assert sumcolor(DRAIN)[0] == 0
    assert (meanwhile, children() - before) == ([1], set())


def test_a_run_that_cannot_restore_leaves_the_guard_to_try(ceph, sumcolor):
    def go_down():
        ceph.before["osd rm-pg-upmap-items"] = lambda: "ETIMEDOUT"
        terminate()

    at_looks(ceph, (is_steered(ceph), go_down))
    before = set(psutil.Process().children())
    status, said = sumcolor(DRAIN)
    (left,) = set(psutil.Process().children()) - before
    left.send_signal(signal.SIGKILL)
    assert (status, "A guard process keeps trying" in said) == (2, True)
    assert "PG 1.1 is pinned" in sumcolor("status ceph.journal")[1]


def test_the_same_command_goes_on_with_the_pins_as_they_are(ceph, sumcolor, kill):
    kill(DRAIN)
    status, said = sumcolor(DRAIN)
    assert (status, ceph.arrivals, ceph.settings()) == (0, SMALLEST_FIRST, AS_BEFORE), said
    assert sum(line.startswith("osd pg-upmap-items 1.1") for line in ceph.calls) == 1


@pytest.mark.parametrize("line", [DRAIN, RESTORE])
def test_another_journal_takes_over_only_if_that_is_allowed(ceph, sumcolor, kill, line):
    kill(DRAIN)
    owned_by(ceph, "7 1 1 elsewhere")
    before = ceph.settings()
    status, said = sumcolor(f"{line} --journal other")
    assert (status, ceph.settings(), "process 7 on elsewhere" in said) == (2, before, True)
    assert sumcolor(f"{line} --journal other --allow other-run")[0] == 0
    assert ceph.settings() == AS_BEFORE


@pytest.mark.parametrize("allow", ["", "--allow other-run"])
@pytest.mark.parametrize("line", [DRAIN, RESTORE])
def test_a_living_run_cannot_be_taken_over(ceph, sumcolor, kill, line, allow):
    kill(DRAIN)
    owned_by(ceph, identity_of(os.getppid()))
    before = ceph.settings()
    status, said = sumcolor(f"{line} --journal other {allow}")
    assert (status, ceph.settings(), "another run is steering" in said) == (2, before, True)
    assert "--allow" not in said


@pytest.mark.parametrize("line", [EXECUTE, RESTORE])
def test_a_journal_whose_changes_were_taken_over_puts_nothing_back(ceph, sumcolor, kill, line):
    kill(DRAIN)
    assert sumcolor(f"{DRAIN} --journal other --allow other-run")[0] == 0
    ceph.balancer, ceph.pairs = False, {}
    ceph.settle()
    assert (sumcolor(line)[0], ceph.settings()) == (0, ({}, set(), False, {}))
    assert "in force" not in sumcolor("status ceph.journal")[1]


def test_a_run_that_is_taken_over_ends_and_leaves_the_pins_to_the_other(ceph, sumcolor):
    def take_over():
        ceph.store = {"sumcolor/b/0": json.dumps({"fsid": "", "id": "b", "entries": 1})}
        ceph.reweight(7, 2.0)

    at_looks(ceph, (is_steered(ceph), take_over))
    status, said = sumcolor(DRAIN)
    assert (status, list(ceph.store), ceph.balancer) == (2, ["sumcolor/b/0"], False)
    assert ("1.1" in ceph.upmaps(), "has taken this one's changes over" in said) == (True, True)
    assert "Removed" not in said


def test_of_two_runs_that_start_at_once_the_one_that_sees_the_other_changes_nothing(ceph, sumcolor):
    other = {"sumcolor/other/0": json.dumps({"fsid": "", "id": "other", "entries": 1})}
    ceph.before["config-key set"] = lambda: ceph.store.update(other)
    assert sumcolor(DRAIN)[0] == 2
    assert (ceph.store, [line for line in ceph.changes() if "config-key" not in line]) == (
        other,
        [],
    )


def test_a_journal_with_pins_is_refused_on_another_cluster(ceph, sumcolor, kill):
    kill(DRAIN)
    ceph.about["map"] = {"fsid": "other"}
    for line in (DRAIN, RESTORE):
        status, said = sumcolor(line)
        assert (status, "and this is other" in said) == (2, True)


def test_many_pins_fit_the_cluster_s_copy(ceph, sumcolor, kill):
    ceph.choices = {f"1.{n:x}": [0, 1, 5, 2] for n in range(900)}
    ceph.mib = dict.fromkeys(ceph.choices, 4)
    ceph.settle()
    kill(f"{DRAIN} --time-limit 0.1s")
    Path("ceph.journal").unlink()
    assert sumcolor(f"{RESTORE} --allow other-run")[0] == 0
    assert ceph.settings() == AS_BEFORE
