"""Somebody else works in the folders during a copy."""

import mmap
import os
import shutil
from pathlib import Path

import pytest

from reference.folders import contents, fill, picture

MOVE = "old --to new --delete-source --execute"


def rewrite(path):
    """Keeps the size and the time."""
    was = path.stat()
    path.write_bytes(b"fresh")
    os.utime(path, ns=(was.st_atime_ns, was.st_mtime_ns))


def replace(path):
    Path("fresh").write_bytes(b"fresh")
    shutil.copystat(path, "fresh")
    Path("fresh").replace(path)


def add_beside(path):
    path.with_name("added").write_bytes(b"fresh")


CHANGES = pytest.mark.parametrize("change", [rewrite, replace, add_beside])


@CHANGES
@pytest.mark.parametrize("step", ["rsync", "mismatches"])
def test_an_entry_that_changes_during_its_copy_is_copied_again(copy, before, change, step):
    fill("old", {"a/x": b"stale", "b": 10})
    before(step, lambda: change(Path("old/a/x")))
    assert copy(MOVE).status == 0
    assert b"fresh" in contents("new").values()
    assert picture("old") == {}


@CHANGES
@pytest.mark.parametrize("step", ["publish", "delete"])
@pytest.mark.parametrize("is_linked", [False, True])
def test_an_entry_that_changes_after_its_copy_stays_whole(copy, before, change, step, is_linked):
    fill("old", {"a/x": b"stale", "a/y": 10, "b": 10})
    if is_linked:
        os.link("old/a/x", "outside")
    before(step, lambda: change(Path("old/a/x")))
    result = copy(MOVE)
    assert (result.status, "changed meanwhile" in result.said) == (1, True)
    left = contents("old")
    assert (b"fresh" in left.values(), {"a/x", "a/y"} <= left.keys()) == (True, True)
    assert "b" not in left


@CHANGES
def test_a_change_during_the_deletion_is_kept(copy, before, change):
    """As by a program whose working folder lies in the entry."""
    fill("old", {"a/x": b"stale", "a/y": 10})
    before("_delete_items", lambda: change(Path("old/.sumcolor-deleting.a/x")))
    assert copy(MOVE).status == 1
    assert b"fresh" in contents("old/a").values()
    assert [path.name for path in Path("old").iterdir()] == ["a"]


def test_an_entry_that_never_rests_is_left_and_has_no_copy(copy, before):
    fill("old", {"a/x": b"stale", "b": 10})
    before("mismatches", lambda: rewrite(Path("old/a/x")), times=9)
    assert copy(MOVE).status == 1
    assert (list(contents("old")), list(picture("new"))) == (["a/x"], ["b"])


@pytest.mark.parametrize("times", [1, 3])
def test_hard_links_to_a_restless_entry_outlast_its_retries(copy, before, times):
    fill("old", {"a/x": b"stale", "a/y": 10})
    os.link("old/a/y", "old/b")
    before("mismatches", lambda: rewrite(Path("old/a/x")), times)
    assert [copy(MOVE).status for _ in range(2)] == [int(times == 3), 0]
    assert Path("new/b").samefile("new/a/y")


def test_a_name_that_is_made_anew_during_the_deletion_is_kept(copy, before):
    fill("old", {"a": b"stale"})
    before("_delete_items", lambda: Path("old/a").write_bytes(b"fresh"))
    assert copy(MOVE).status == 1
    assert (contents("old"), contents("new")) == ({"a": b"fresh"}, {"a": b"stale"})


def test_a_folder_that_becomes_a_link_leads_no_deletion_elsewhere(copy, before):
    fill("old", {"a/in/x": 10})
    fill("old2", {"x": 10})

    def swap():
        Path("old/.sumcolor-deleting.a/in").rename("away")
        Path("old/.sumcolor-deleting.a/in").symlink_to("../../old2")

    before("_delete_items", swap)
    assert copy(MOVE).status == 1
    assert Path("old2/x").exists()


@pytest.mark.parametrize("step", ["rsync", "delete"])
def test_a_file_that_is_open_or_mapped_for_writing_is_not_deleted(copy, before, step):
    fill("old", {"a/x": 10, "b": 10, "c": 10})
    held = []

    def open_both():
        held.extend([Path("old/a/x").open("ab"), Path("old/c").open("rb")])  # noqa: SIM115
        with Path("old/b").open("r+b") as file:
            held.append(mmap.mmap(file.fileno(), 0))

    before(step, open_both)
    result = copy(MOVE)
    for each in held:
        each.close()
    assert (result.status, "is open for writing" in result.said) == (1, True)
    assert sorted(contents("old")) == ["a/x", "b"]
    assert copy(MOVE).status == 0


@pytest.mark.parametrize("step", ["rsync", "mismatches", "publish"])
@pytest.mark.parametrize("theirs", [{"a": b"theirs"}, {"a/": 0}])
def test_a_name_that_appears_on_the_target_is_not_overwritten(copy, before, step, theirs):
    fill("old", {"a/x": 10, "b": 10})
    before(step, lambda: fill("new", theirs))
    result = copy(MOVE)
    assert (result.status, "has appeared meanwhile" in result.said) == (1, True)
    assert (sorted(picture("new")), list(contents("old"))) == (["a", "b"], ["a/x"])


@pytest.mark.parametrize("change", [Path.unlink, rewrite])
def test_a_source_stays_if_its_copy_changes(copy, before, change):
    fill("old", {"a/x": b"stale"})
    before("delete", lambda: change(Path("new/a/x")))
    assert copy(MOVE).status == 1
    assert contents("old") == {"a/x": b"stale"}


def test_a_source_stays_if_its_target_is_replaced(copy, before):
    fill("old", {"a": 10})
    before("mismatches", lambda: (Path("new").rename("away"), Path("new").mkdir()))
    assert copy(MOVE).status == 1
    assert (list(contents("old")), picture("new")) == (["a"], {})


def test_an_entry_that_arrives_is_moved_too(copy, before):
    fill("old", {"a": 10})
    before("publish", lambda: fill("old", {"late": 10}))
    assert copy(MOVE).status == 0
    assert (picture("old"), sorted(contents("new"))) == ({}, ["a", "late"])


def test_an_entry_that_arrives_is_copied_too(copy, before):
    fill("old", {"a": 10})
    before("publish", lambda: fill("old", {"late": 10}))
    assert copy("old --to new --execute").status == 0
    assert (picture("new"), sorted(contents("new"))) == (picture("old"), ["a", "late"])


@pytest.mark.parametrize("deleting", ["", "--delete-source"])
def test_entries_that_keep_arriving_end_the_run_as_a_failure(copy, before, deleting):
    fill("old", {"a": 10})
    names = iter(range(99))
    before("publish", lambda: fill("old", {f"late{next(names)}": 10}), times=99)
    result = copy(f"old --to new --execute {deleting}")
    assert (result.status, "late3: it has arrived during the run" in result.said) == (1, True)
    assert " a: it has arrived" not in result.said


def test_a_target_that_only_shows_the_source_is_no_copy(copy, before, monkeypatch):
    """As a union of disks does, of which the source is one."""
    for folder in ("old", "new"):
        fill(folder, {"a": 10})
    rename = os.rename

    def rename_in_both(old, new):
        rename(old, new)
        Path("new", Path(os.fsdecode(new)).name).touch()

    monkeypatch.setattr(os, "rename", rename_in_both)
    result = copy(MOVE)
    assert (result.status, "is no copy" in result.said) == (1, True)
    assert list(contents("old")) == ["a"]
