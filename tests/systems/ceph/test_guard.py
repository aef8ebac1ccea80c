"""The guard process, which cancels the forces of a run that could not."""

import os
import signal
import subprocess
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

from sumcolor._execution.journal.writing import Journal
from sumcolor._systems.ceph import forces, guard
from sumcolor._systems.ceph.program import Ceph
from systems.ceph_dumps import FSID
from systems.ceph_runs import CANCEL, EXECUTE, FORCE, REPEER, RESTORE, SMALLEST_FIRST, in_turn, keep


def test_the_guard_lowers_what_the_journal_has_and_nothing_else(ceph):
    keep("1.2")
    ceph.forced.update({"1.2": 0, "1.1": 0})
    ceph.looks_to_end = 10**6
    ceph.before["osd dump"] = in_turn(lambda: (110, "timed out"))
    guard.clean_up("ceph.journal", "ceph.conf")
    assert (list(ceph.forced), ceph.named(REPEER)) == (["1.1"], ["1.2"])


@pytest.mark.parametrize("is_first", [False, True])
def test_the_guard_yields_to_a_new_run(ceph, monkeypatch, is_first):
    monkeypatch.setattr(guard, "_TRIES", 3)
    keep("1.2")
    ceph.forced["1.2"], ceph.looks_to_end = 0, 10**6
    with ExitStack() as run:

        def begin():
            run.enter_context(Journal(Path("ceph.journal")).claimed())

        if is_first:
            begin()
        else:
            ceph.before["pg dump"] = in_turn(begin)
        guard.clean_up("ceph.journal", "ceph.conf")
    assert list(ceph.forced) == ["1.2"]


def test_the_guard_lives_as_long_as_the_run(ceph, sumcolor):
    def children():
        return set(psutil.Process().children())

    before, meanwhile = children(), []
    ceph.before[FORCE] = lambda: meanwhile.append(len(children() - before))
    assert sumcolor(EXECUTE)[0] == 0
    assert (meanwhile, children() - before) == ([1, 1, 1], set())


def test_a_run_that_cannot_restore_leaves_the_guard_to_try(ceph, sumcolor, monkeypatch):
    def go_down():
        ceph.before["pg dump"] = lambda: (110, "timed out")
        signal.raise_signal(signal.SIGTERM)

    # The real guard waits at a gate until the run is over, and then finds a `ceph` that fails.
    os.mkfifo("gate")
    hurried = "from sumcolor._systems.ceph import forces; forces.LAG = 0; open('gate').read()\n"
    monkeypatch.setattr(guard, "_PROGRAM", hurried + guard._PROGRAM)
    Path("ceph").write_text("#!/bin/sh\necho >> tries\nexit 1\n")
    Path("ceph").chmod(0o700)
    ceph.looks_to_end, ceph.before[FORCE] = 10**6, go_down
    before = set(psutil.Process().children())
    status, said = sumcolor(EXECUTE)
    (left,) = set(psutil.Process().children()) - before
    streams = [Path(f"/proc/{left.pid}/fd/{n}").resolve() for n in (1, 2)]
    Path("gate").write_text("")
    left.wait(300)
    assert status == 2
    assert "a guard process keeps trying" in said
    assert not psutil.LINUX or streams == [Path(os.devnull)] * 2
    assert Path("tries").read_text() == "\n" * guard._TRIES


@pytest.fixture
def killed(ceph):
    """A run was killed while it had forced a PG."""
    keep("1.2")
    ceph.forced["1.2"], ceph.looks_to_end = 0, 10**6
    return ceph


def clean_up():
    guard.clean_up("ceph.journal", "ceph.conf")


def still_recorded():
    return forces.forced_earlier(Journal(Path("ceph.journal")).kept, FSID)


def garble_once(ceph, monkeypatch):
    def garbled(words, **_):
        monkeypatch.setattr(subprocess, "run", ceph.run)
        return subprocess.CompletedProcess(words, 0, b"", b"")

    monkeypatch.setattr(subprocess, "run", garbled)


def test_the_guard_outlasts_a_garbled_answer(killed, monkeypatch):
    garble_once(killed, monkeypatch)
    clean_up()
    assert not killed.forced


def test_restoring_names_the_remedy_after_a_garbled_answer(killed, sumcolor, monkeypatch):
    garble_once(killed, monkeypatch)
    status, said = sumcolor(RESTORE)
    assert status == 2
    assert "PGs may still be forced" in said


@pytest.mark.parametrize("torn", ["", '{"keep": "ce'])
@pytest.mark.parametrize("operators", [[], ["1.2"]])
def test_what_the_guard_lowered_is_not_restored_again(killed, sumcolor, operators, torn):
    with Path("ceph.journal").open("a") as file:
        file.write(torn)
    clean_up()
    killed.forced.update(operators)
    assert sumcolor(RESTORE) == (0, "No setting was left changed.\n")
    assert (list(killed.forced), killed.named(REPEER)) == (operators, ["1.2"])


def test_the_guard_records_a_partial_success(killed, monkeypatch):
    monkeypatch.setattr(guard, "_TRIES", 2)
    keep("1.1", "1.2")
    killed.pgs["1.1"]["state"] += "+forced_backfill"
    clean_up()
    assert (still_recorded(), killed.named(REPEER)) == ({"1.1"}, ["1.2"])


def test_a_run_that_resumes_as_the_guard_writes_keeps_its_forces(killed, monkeypatch):
    def force_in(journal):
        ceph = Ceph("ceph.conf")
        ours = forces.Forces(ceph, journal, FSID)
        ours.save()
        ceph.force(["1.2"], [])

    def append_late(*arguments):
        with Journal(Path("ceph.journal")).claimed() as journal:
            force_in(journal)
            append(*arguments)

    with Journal(Path("ceph.journal")).claimed() as journal:
        force_in(journal)
    append = guard._append
    monkeypatch.setattr(guard, "_append", append_late)
    clean_up()
    assert forces.AMENDMENT in Journal(Path("ceph.journal")).kept
    assert (still_recorded(), list(killed.forced)) == ({"1.2"}, ["1.2"])


def test_the_guard_yields_to_a_run_that_came_and_went(killed):
    """That run put everything back, so the force that shows now is the operator's."""
    killed.before["pg dump"] = in_turn(keep)
    clean_up()
    assert killed.named(CANCEL) == []


def test_a_run_finishes_after_the_guard(killed, sumcolor):
    clean_up()
    killed.looks_to_end = 2
    assert sumcolor(EXECUTE)[0] == 0
    assert (killed.named(FORCE), still_recorded()) == (SMALLEST_FIRST, set())
