"""Kills, signals and commands from outside, with a copy that a throttle keeps going."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from folder_kills import kill_often
from reference.folders import fill, picture
from sumcolor._cli.app import run_command
from sumcolor._execution.journal.history import Controls
from sumcolor._execution.journal.writing import Journal
from sumcolor._systems.folders import roots, staging

MOVE = "old --to new --delete-source --execute"
STAGED = Path("new/.sumcolor-copy/staged/a/x")


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def is_over(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@pytest.fixture
def slow():
    """A run that has written a part of a file, and would take minutes for the rest."""
    fill("old", {"a/x": 40_000_000})
    words = ["copy", *MOVE.split(), "--keep-free", "0", "--throttle", "300kB/s"]
    with subprocess.Popen([sys.executable, "-m", "sumcolor", *words]) as process:
        try:
            wait_until(lambda: STAGED.exists() and STAGED.stat().st_size)
            yield process
        finally:
            process.kill()


def test_rsync_dies_with_its_run_and_the_next_goes_on_from_there(slow, copy, monkeypatch):
    was, children = picture("old"), psutil.Process(slow.pid).children(recursive=True)
    assert "rsync" in [child.name() for child in children]
    slow.kill()
    wait_until(lambda: all(map(is_over, children)))
    assert not Path("new/a").exists()
    number, calls, rsync = STAGED.stat().st_ino, [], staging.rsync
    monkeypatch.setattr(
        staging, "rsync", lambda *it, **more: calls.append(it) or rsync(*it, **more)
    )
    assert copy(MOVE).status == 0
    assert (picture("old"), picture("new")) == ({}, was)
    assert Path("new/a/x").stat().st_ino == number
    assert [flags for *_, flags in calls] == [["--append"], []]


def test_a_stopped_run_names_its_unfinished_copies_and_restore_removes_them(slow, copy):
    slow.send_signal(signal.SIGTERM)
    assert slow.wait() == 143
    Path("copy.journal").unlink()
    assert "of unfinished copies from new" in copy("old --to new --restore").said
    assert (os.listdir("new"), os.listdir("old")) == ([], ["a"])  # noqa: PTH208


def test_other_runs_are_kept_out_and_the_throttle_can_be_raised(slow, copy, monkeypatch):
    monkeypatch.setattr(roots, "_SECONDS_FOR_A_LOCK", 0)
    was = picture("old")
    for line in ("old --to new2", "old2 --to new", "old/a --to new2", "new --to old --restore"):
        result = copy(f"{line} --journal other {'' if 'restore' in line else '--execute'}")
        assert (result.status, "in use by another copy" in result.said) == (2, True)
    assert copy("old2 --to new2 --journal other --execute").status == 0
    assert run_command(["set", "copy.journal", "--throttle", "10GB/s"]) == 0
    assert slow.wait(100) == 0
    assert picture("new") == was


def test_a_resumed_copy_plans_with_the_throttle_that_was_set(slow, copy):
    slow.terminate()
    slow.wait()
    with Journal(Path("copy.journal")).claimed() as journal:
        journal.note_controls(Controls(throttle=80e6))
        journal.sync()
    assert "assumed to go at 40 MB/s" in copy(MOVE).said


def test_kills_at_random_moments_lose_nothing(folder):
    counts = kill_often(folder, kills=3, entries=12)
    assert (counts["lost"], counts["half_copied"], counts["wrong_at_the_end"]) == (0, 0, 0)
