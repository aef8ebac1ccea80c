"""Real file systems that fill up. test_in_namespaces.py runs this where it may mount them."""

import os
import subprocess
from pathlib import Path

import pytest

from reference.folders import contents, fill, picture
from sumcolor._systems.folders import staging

MB = 1 << 20
MOVE = "--delete-source --execute"


def mount(folder, options, kind="tmpfs"):
    Path(folder).mkdir(exist_ok=True)
    subprocess.run(["mount", "-t", kind, "-o", options, "none", folder], check=True)


def bind(folder, place):
    subprocess.run(["mount", "--bind", folder, place], check=True)


def free(folder):
    figures = os.statvfs(folder)
    return figures.f_bavail * figures.f_frsize


def test_full_disks_are_emptied_onto_targets_that_keep_their_reserve(copy):
    for folder, size in {"old": 6, "old2": 4, "new": 4, "new2": 10}.items():
        mount(folder, f"size={size}m")
    fill("old", {f"a{at}/x": MB for at in range(6)})
    fill("old2", {f"b{at}": MB // 2 for at in range(8)})
    was = picture("old", "old2")
    assert free("old") == free("old2") == 0
    assert copy(f"old old2 --to new --to new2 --keep-free 20% {MOVE}").status == 0
    assert (picture("old", "old2"), picture("new", "new2")) == ({}, was)
    assert (free("new") >= 0.8 * MB, free("new2") >= 2 * MB) == (True, True)


def test_folders_on_one_disk_share_its_space_and_what_cannot_fit_is_refused(copy):
    mount("disk", "size=4m")
    fill("disk", {"one/": 0, "two/": 0})
    bind("disk/two", "new")
    fill("old", {f"{at}": MB for at in range(6)})
    was, line = picture("old"), f"old --to disk/one --to new {MOVE}"
    result = copy(line)
    assert (result.status, "2 of the entries cannot fit" in result.said) == (2, True)
    assert picture("old") == was
    assert copy(f"{line} --allow no-room").status == 1
    assert (len(picture("old")), picture("old", "disk/one", "new")) == (2, was)


def test_a_move_within_a_disk_uses_the_space_that_it_frees(copy):
    mount("disk", "size=8m")
    fill("disk", {"new/": 0, **{f"old/{at}": MB for at in range(6)}})
    was = picture("disk/old")
    assert copy("disk/old --to disk/new --execute").status == 2
    # As after a crash, a copy is there already, and leaves too little for any other.
    subprocess.run(["cp", "-a", "disk/old/0", "disk/old/1", "disk/new"], check=True)
    result = copy(f"disk/old --to disk/new {MOVE}")
    assert result.status == 0, result.said
    assert (picture("disk/old"), picture("disk/new")) == ({}, was)


def test_holes_and_further_names_take_no_room(copy):
    mount("new", "size=2m")
    fill("old", {"a": MB, "image": 10})
    os.truncate("old/image", 20 * MB)
    for name in "bcd":
        os.link("old/a", f"old/{name}")
    assert copy(f"old --to new {MOVE}").status == 0


@pytest.mark.parametrize("has_other", [True, False])
def test_a_target_that_others_fill_gives_way(copy, before, has_other):
    mount("new", "size=8m")
    mount("new2", f"size={8 if has_other else 1}m")
    fill("old", {"a/x": 3 * MB, "b/x": 3 * MB})
    was = picture("old")
    before("rsync", lambda: fill("new", {"theirs": 7 * MB}))
    result = copy(f"old --to new --to new2 {MOVE}")
    assert result.status == (0 if has_other else 1), result.said
    assert list(picture("new")) == ["theirs"]
    assert picture("new2" if has_other else "old") == was


def test_a_copy_ends_when_others_use_up_the_reserve(copy, before):
    mount("new", "size=8m")
    fill("old", {"a": 2 * MB})
    before("rsync", lambda: fill("new", {"theirs": 5 * MB}))
    result = copy(f"old --to new --keep-free 4MiB --throttle 100kB/s {MOVE}")
    assert (result.status, "fallen below --keep-free" in result.said) == (1, True)
    assert (list(picture("new")), list(picture("old"))) == (["theirs"], ["a"])


def test_inodes_count_as_well_as_bytes(copy):
    mount("new", "size=100m,nr_inodes=30")
    mount("new2", "size=100m,nr_inodes=100")
    fill("old", {f"{at // 10}/{at}": 1 for at in range(90)})
    was = picture("old")
    assert "inodes" in copy(f"old --to new {MOVE}").said
    assert copy(f"old --to new --to new2 {MOVE}").status == 0
    assert picture("new", "new2") == was


def test_a_target_that_runs_out_of_inodes_is_left_clean(copy, before):
    mount("new", "size=100m,nr_inodes=30")
    fill("old", {f"a/{at}": 1 for at in range(15)})
    before("rsync", lambda: fill("new", {f"theirs/{at}": 1 for at in range(15)}))
    assert copy(f"old --to new {MOVE}").status == 1
    assert ([path.name for path in Path("new").iterdir()], len(contents("old"))) == (["theirs"], 15)


def test_a_target_that_is_unmounted_meanwhile_costs_nothing_and_stops_the_resume(copy, monkeypatch):
    mount("new", "size=8m")
    fill("old", {"a": 10})
    rsync = staging.rsync

    def and_unmount(*arguments, **keywords):
        rsync(*arguments, **keywords)
        subprocess.run(["umount", "--lazy", "new"], check=True)

    monkeypatch.setattr(staging, "rsync", and_unmount)
    result = copy(f"old --to new {MOVE}")
    assert (result.status, "new was unmounted" in result.said) == (1, True)
    result = copy(f"old --to new {MOVE}")
    assert (result.status, "not-mounted" in result.said) == (2, True)
    assert (list(picture("old")), picture("new")) == (["a"], {})


@pytest.mark.parametrize(("folder", "message"), [("old", "one folder"), ("old/a", "lies inside")])
def test_a_bind_mount_hides_no_overlap(copy, folder, message):
    fill("old", {"a/x": 10})
    bind(folder, "new")
    for line in ("old --to new", "new --to old"):
        result = copy(f"{line} {MOVE}")
        assert (result.status, message in result.said) == (2, True)


@pytest.mark.parametrize("flags", ["", "--execute", MOVE])
def test_an_overlay_of_the_source_is_no_copy(copy, flags):
    mount("disk", "size=8m")
    fill("disk", {"old/a/x": 10, "old/b": 10, "old/" + "n" * 255: 10, "upper/": 0, "work/": 0})
    was = contents("disk/old")
    mount("new", "lowerdir=disk/old,upperdir=disk/upper,workdir=disk/work", "overlay")
    result = copy(f"disk/old --to new {flags}")
    assert (result.status, "3 moves cannot be made" in result.said) == (1, True)
    assert ("is no copy" in result.said, contents("disk/old")) == (True, was)


def test_a_true_copy_on_an_overlay_counts(copy):
    mount("disk", "size=8m")
    fill("disk", {"old/a": 10, "lower/": 0, "upper/": 0, "work/": 0})
    mount("new", "lowerdir=disk/lower,upperdir=disk/upper,workdir=disk/work", "overlay")
    assert copy("disk/old --to new --execute").status == 0
    assert (copy(f"disk/old --to new {MOVE}").status, picture("disk/old")) == (0, {})


@pytest.mark.parametrize("depth", [1, 2, 3])
def test_an_entry_with_a_mount_in_it_is_left(copy, depth):
    fill("old", {"a/disk/": 0, "b/bound/": 0, "c/file": 1, "d": 10})
    fill("old2", {"x": 10})
    mount("old/a/disk", "size=1m")
    fill("old/a/disk", {"x": 10})
    bind("old2", "old/b/bound")
    bind("old2/x", "old/c/file")
    result = copy(f"old --to new --depth {depth} {MOVE}")
    assert (result.status, result.said.count("is another file system") >= 3) == (1, True)
    assert (list(picture("new")), len(contents("old")), len(contents("old2"))) == (["d"], 3, 1)


def test_the_empty_lost_and_found_of_a_disk_is_no_entry(copy):
    for folder in ("old", "new"):
        mount(folder, "size=1m")
        fill(folder, {"lost+found/": 0})
    assert copy("old --to new --json").json["jobs"] == 0


def test_metadata_that_the_target_cannot_keep_stops_the_entry_unless_allowed(copy):
    """ramfs has no extended attributes, and states no size."""
    mount("new", "mode=755", "ramfs")
    fill("old", {"a": 0, "b": 0})
    os.setxattr("old/a", "user.note", b"mine")
    result = copy(f"old --to new {MOVE}")
    assert (result.status, "--allow lost-metadata" in result.said) == (1, True)
    assert (list(picture("old")), list(picture("new"))) == (["a"], ["b"])
    assert copy(f"old --to new {MOVE} --allow lost-metadata").status == 0


def test_a_name_that_the_target_cannot_keep_stops_only_its_entry(copy, folder):
    """The target lies so deep that the path would be too long."""
    target = folder.joinpath(*["d" * 200] * 15)
    fill(target, {})
    fill("old", {"/".join(["a" * 200] * 7): 10, "b": 10})
    assert copy(f"old --to {target} {MOVE} --allow lost-metadata").status == 1
    assert len(contents("old")) == 1
    assert (target / "b").exists()
