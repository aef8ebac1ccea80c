"""Modes that bind, and a crash at every step. test_in_namespaces.py runs this without root."""

import itertools
import os
import threading
from pathlib import Path

import pytest

from reference.folders import contents, fill, hard_links, picture
from sumcolor._systems.folders import deleting, publishing
from sumcolor.migrate import Folders

MOVE = "old --to new --delete-source --execute"


@pytest.mark.parametrize("depth", [1, 2, 3])
def test_read_only_folders_are_moved_and_stay_read_only(copy, depth):
    fill("old", {"a/b/c/x": 10, "a/b/y": 10, "a/d/z": 10})
    for name in ("a/b/c/x", "a/b/c", "a/b", "a"):
        Path("old", name).chmod(0o500)
    was = picture("old")
    result = copy(f"{MOVE} --depth {depth}")
    assert result.status == 0, result.said
    assert (picture("old"), picture("new")) == ({}, was)


def test_a_read_only_folder_keeps_its_files_and_its_attributes(copy):
    fill("old", {"a/b/x": 10})
    for name in ("a/b/x", "a/b", "a"):
        os.setxattr(f"old/{name}", "user.note", b"mine")
        Path("old", name).chmod(0o500)
    was = picture("old")
    result = copy(MOVE)
    assert result.status == 0, result.said
    assert (picture("old"), picture("new")) == ({}, was)


@pytest.mark.parametrize(("mode", "own"), [(0o4755, "geteuid"), (0o2755, "getegid")])
def test_a_set_id_program_of_somebody_else_does_not_become_ours(copy, monkeypatch, mode, own):
    fill("old", {"program": 10})
    Path("old/program").chmod(mode)
    with monkeypatch.context() as patch:
        patch.setattr(os, own, lambda: 4321)
        patch.setattr(os, "getgroups", list)
        result = copy(MOVE)
    assert (result.status, "is set-ID" in result.said, picture("new")) == (1, True, {})
    assert copy(MOVE).status == 0


def test_what_cannot_be_read_is_named_and_left_whole(copy):
    fill("old", {"a/secret": 10, "a/open": 10, "b/closed/x": 10, "c": 10})
    was = contents("old")
    for name in ("a/secret", "b/closed"):
        Path("old", name).chmod(0)
    result = copy(MOVE)
    assert (result.status, "a/secret" in result.said, "b/closed" in result.said) == (1, True, True)
    for name in ("a/secret", "b/closed"):
        Path("old", name).chmod(0o700)
    assert (list(picture("new")), contents("old", "new")) == (["c"], was)


@pytest.mark.parametrize("name", ["old", "new"])
def test_a_read_only_source_or_target_is_refused(copy, name):
    Path(name).chmod(0o500)
    result = copy(MOVE)
    assert (result.status, f"{name} is read-only" in result.said) == (2, True)


class Crash(BaseException):
    pass


def crashing_at(step, patch):
    """From that change to the disks on, nothing more is changed, as in a process that is dead."""
    count = itertools.count()
    is_dead = threading.Event()

    def mortal(function):
        def call(*arguments, **keywords):
            is_a_batch = threading.current_thread() is not threading.main_thread()
            if is_dead.is_set() or (is_a_batch and next(count) == step):
                is_dead.set()
                raise Crash
            return function(*arguments, **keywords)

        return call

    for name in ("rename", "unlink", "rmdir", "chmod", "utime", "link"):
        patch.setattr(os, name, mortal(getattr(os, name)))
    for module in (deleting, publishing):
        patch.setattr(module, "rename_to_new", mortal(module.rename_to_new))


@pytest.mark.filterwarnings("ignore:the migration is not done")
def test_a_crash_at_any_step_loses_nothing_and_the_same_call_finishes(folder):
    for step in itertools.count():
        old, twin, new = (folder / str(step) / name for name in ("old", "twin", "new"))
        fill(old, {"p/closed/x": 10, "p/closed/y": 10})
        fill(twin, {"p/closed/x": 10, "p/closed/y": 10})
        fill(new, {})
        os.link(old / "p/closed/x", old / "q")
        for path in (old / "p/closed", twin / "p/closed", old / "p"):
            path.chmod(0o500)
        was, files = picture(old), contents(old)
        folders = Folders([old, twin], new, depth=2, keep_free=0, delete_source=True)
        with pytest.MonkeyPatch.context() as patch:
            crashing_at(step, patch)
            try:
                folders.execute(folder / f"{step}.journal")
                break
            except Crash:
                pass
        for name, content in files.items():
            assert content in (contents(old).get(name), contents(new).get(name)), step
        run = folders.execute(folder / f"{step}.journal")
        assert (run.failed, picture(old, twin), picture(new)) == ({}, {}, was), step
        assert hard_links(new) == {frozenset({"p/closed/x", "q"})}, step
    assert step > 20
