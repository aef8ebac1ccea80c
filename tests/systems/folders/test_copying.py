"""What a copy keeps, and what it makes of what is there already."""

import os
import resource
import socket
import stat
import struct
import subprocess
import time
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reference.folders import contents, fill, hard_links, picture
from sumcolor import InputError
from sumcolor._systems.folders import batches, linux, transfer
from sumcolor._systems.folders.faults import name_of, shown
from sumcolor.migrate import Folders

ODD_NAMES = [
    *(b"-rf", b"--delete", b"host:path", b"a: b", b"two\nlines", b"*", b"[a]?", b"#note", b";x"),
    *(b" padded ", b"back\\slash", b"\\x41", b"\xff\xfe", "café".encode(), b"$(false)", b"=1+1"),
    *(b"NULL", b"007", b"1e3", b'"q",', b"\x1b[2J", b".hidden", b"...", b"n" * 255, b"\r"),
]
# The owner may read and write, and user 0 and the mask may read.
ACL = struct.pack("<I" + "HHI" * 5, 2, 1, 6, 0, 2, 4, os.getuid(), 4, 0, 0, 16, 4, 0, 32, 0, 0)


def test_without_execute_nothing_changes(copy, folder):
    fill("old", {"a/x": 5000, "b": 10})
    was = picture(folder)
    result = copy("old --to new --delete-source --json")
    assert (result.status, result.json["bytes"], result.json["obstacles"]) == (0, 5010, [])
    assert result.json["targets"]["new"]["entries"] == 2
    assert picture(folder) == was


@pytest.mark.parametrize("depth", [1, 2, 3])
def test_keeps_all_kinds_of_items_with_their_metadata(copy, depth):
    fill("old", {"a/b/c/deep": 600_000, "a/b/empty": 0, "a/hollow/": 0, "bare/": 0, "top": 7})
    Path("old/a/link").symlink_to("b/c")
    Path("old/dangling").symlink_to("/nowhere")
    os.link("old/a/b/c/deep", "old/a/b/again")
    os.link("old/top", "old/a/b/top")
    os.mkfifo("old/a/pipe")
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind("old/a/socket")
    for name, mode in {"top": 0o4750, "a": 0o2770, "a/b": 0o700, "bare": 0o1777}.items():
        Path("old", name).chmod(mode)
    for name in ("a", "a/b/empty"):
        os.setxattr(f"old/{name}", "user.note", b"\0\xff")
    os.setxattr("old/a/b/empty", "system.posix_acl_access", ACL)
    os.setxattr("new", "system.posix_acl_default", ACL)
    was, links = picture("old"), hard_links("old")
    result = copy(f"old --to new --to new2 --depth {depth} --delete-source --execute")
    assert result.status == 0, result.said
    assert (picture("new", "new2"), hard_links("new", "new2")) == (was, links)
    assert picture("old") == {}


def test_a_sparse_file_stays_sparse(copy, monkeypatch):
    with Path("old/image").open("wb") as file:
        file.write(b"start")
        file.seek(30_000_000)
        file.write(b"middle")
        file.truncate(60_000_000)
    # What a run that was cut off has left must not make the first copy go wrong.
    fill("new/.sumcolor-copy/staged", {"image": b"start"})
    os.utime("new/.sumcolor-copy/staged/image", (0, time.time() + 60))
    monkeypatch.setattr(transfer, "_TRIES", 1)
    assert copy("old --to new --execute").status == 0
    assert Path("new/image").stat().st_blocks < 1000
    assert picture("new") == picture("old")


@pytest.mark.parametrize("table", ["plan.csv", "plan.xlsx", "plan.jsonl"])
def test_odd_names_are_planned_approved_and_moved(copy, table):
    source, target = "-o:ld *\n", "ne[w]:"
    fill(source, dict.fromkeys([*ODD_NAMES, *(b"in/" + name for name in ODD_NAMES)], 9))
    fill(target, {})
    was, line = picture(source), f"--to '{target}' --delete-source"
    assert copy(f"{line} -o {table} -- '{source}'").status == 0
    for _ in range(2):
        result = copy(f"{line} --plan {table} --execute -- '{source}'")
        assert result.status == 0, result.said
        assert "\x1b" not in result.said
    assert (picture(source), picture(target)) == ({}, was)


@given(st.binary(min_size=1) | st.text("\\x41 :\n\x85é", min_size=1).map(str.encode))
def test_a_shown_name_is_plain_and_can_be_read_back(name):
    text = shown(name)
    assert name_of(text) == name
    assert (text.isprintable(), text.strip(), ": " in text) == (True, text, False)


def test_small_entries_share_a_job_and_the_targets_share_the_work(copy, monkeypatch):
    monkeypatch.setattr(batches, "_MOST_ITEMS", 25)
    fill("old", {f"{at}": 100 for at in range(100)})
    result = copy("old --to new --to new2 --json")
    assert result.json["jobs"] == 4
    assert [each["entries"] for each in result.json["targets"].values()] == [50, 50]
    assert "new and new2 share one disk" in result.said


def test_a_second_run_reads_nothing_again_and_a_third_deletes(copy, before):
    fill("old", {"a/x": 100, "a/y/": 0, "b": 100, "c/": 0})
    os.link("old/b", "old/a/b")
    was, line = picture("old"), "old --to new --to new2 --depth 2"
    assert copy(f"{line} --execute").status == 0
    assert copy(f"{line} --json").json["jobs"] == 0
    before("rsync", lambda: pytest.fail("copied again"))
    assert copy(f"{line} --execute").status == copy(f"{line} --execute --journal other").status == 0
    assert picture("old") == was
    for _ in range(2):
        assert copy(f"{line} --delete-source --execute").status == 0
        assert (picture("old"), picture("new", "new2")) == ({}, was)


def test_a_new_name_of_a_copied_file_becomes_a_link_to_its_copy(copy):
    fill("old", {"monday/x": 100, "other": 5000})
    assert copy("old --to new --to new2 --execute").status == 0
    fill("old", {"tuesday/y": 10})
    os.link("old/monday/x", "old/tuesday/x")
    assert copy("old --to new --to new2 --execute").status == 0
    assert (picture("new", "new2"), hard_links("new", "new2")) == (
        picture("old"),
        hard_links("old"),
    )


def test_hard_links_between_sources_are_kept(copy):
    fill("old", {"a/x": 100})
    fill("old2", {"b/y": 10})
    os.link("old/a/x", "old2/b/x")
    was = picture("old", "old2")
    assert copy("old old2 --to new --to new2 --delete-source --execute").status == 0
    assert (picture("new", "new2"), picture("old", "old2")) == (was, {})
    assert hard_links("new", "new2") == {frozenset({"a/x", "b/x"})}


def test_a_copy_of_hard_links_to_the_source_will_do(copy):
    fill("old", {"a/x": 10, "b": 10})
    os.link("old/b", "old/c")
    subprocess.run(["cp", "-al", "old/.", "new"], check=True)
    was = picture("old")
    assert copy("old --to new --delete-source --execute").status == 0
    assert (picture("old"), picture("new")) == ({}, was)


def test_a_full_target_does_not_hold_up_the_deletion_of_what_it_has(copy):
    fill("old", {"a/x": 10, "b": 10})
    assert copy("old --to new --execute").status == 0
    assert copy("old --to new --to new2 --keep-free 999PB --delete-source --execute").status == 0
    assert picture("old") == {}


def corrupt(path):
    """Changes the last byte, but not the size or the time."""
    was = Path(path).stat()
    *start, last = Path(path).read_bytes()
    Path(path).write_bytes(bytes([*start, last ^ 1]))
    os.utime(path, ns=(was.st_atime_ns, was.st_mtime_ns))


def test_alike_entries_are_copied_once_and_differing_ones_are_named_and_left(copy):
    both = {"alike/x": 100, "newer": 100, "hidden": 100_000}
    fill("old", {**both, "longer": 5, "more/x": 5, "kind": 5, "other": b"one"})
    fill("old2", {**both, "longer": 6, "more/x": 5, "more/y": 5, "kind/x": 5, "other": b"two"})
    corrupt("old2/hidden")
    for name in ("newer", "other"):
        Path("old2", name).touch()
    was = contents("old"), contents("old2")
    line = "old old2 --to new --to new2 --delete-source"
    named = {line.split(":")[0] for line in copy(f"{line} --json").json["obstacles"]}
    assert named == {"longer", "more", "kind", "other"}
    result = copy(f"{line} --execute")
    assert (result.status, "hidden differ in their contents" in result.said) == (1, True)
    moved = {name: was[0][name] for name in ("alike/x", "newer")}
    assert sorted([*contents("new").items(), *contents("new2").items()]) == sorted(moved.items())
    assert (contents("old") | moved, contents("old2") | moved) == was
    assert not moved.keys() & contents("old", "old2").keys()


@pytest.mark.parametrize("deleting", ["", "--delete-source"])
def test_what_a_target_has_is_never_overwritten(copy, deleting):
    files = {"size": 10, "bytes": 10, "time": 10, "mode": 10, "part/x": 10, "link": 10}
    fill("old", {**files, "part/y": 10, "fine": 10})
    fill("new2", {**files, "size": 11})
    corrupt("new2/bytes")
    Path("new2/time").touch()
    Path("new2/mode").chmod(0o600)
    Path("new2/link").unlink()
    Path("new2/link").symlink_to("../old/link")
    old, new = picture("old"), picture("new2")
    result = copy(f"old --to new --to new2 --execute {deleting}")
    assert result.status == 1
    assert picture("new", "new2") == {**new, "fine": old["fine"]}
    assert {**picture("old"), "fine": old["fine"]} == old
    for name in ("size", "bytes", "time", "mode", "part", "link"):
        assert f"old/{name}" in result.said


def test_a_file_that_entries_share_counts_once_and_fails_them_all(copy):
    fill("old", {"a": 1000})
    fill("new", {"a": 1000})
    corrupt("new/a")
    for folder in ("old", "new"):
        for name in "bc":
            os.link(f"{folder}/a", f"{folder}/{name}")
    assert copy("old --to new --json").json["bytes"] == 1000
    said = copy("old --to new --delete-source --execute").said
    assert [name for name in "abc" if f"new/{name} differ in their contents" not in said] == []
    assert sorted(contents("old")) == ["a", "b", "c"]


def test_each_entry_that_a_batch_leaves_is_named(copy):
    names = [f"file-{at:02}" for at in range(15)]
    for folder in ("old", "new"):
        fill(folder, dict.fromkeys(names, 10))
    for name in names:
        corrupt(f"new/{name}")
    said = copy("old --to new --execute").said
    assert [name for name in names if f"new/{name} differ" not in said] == []


def test_a_copy_that_has_gone_bad_since_its_run_saves_its_source(copy):
    fill("old", {"a": 1000})
    assert copy("old --to new --execute").status == 0
    corrupt("new/a")
    assert copy("old --to new --execute").status == 1
    assert copy("old --to new --delete-source --execute").status == 1
    assert Path("old/a").exists()


def test_a_link_on_the_target_is_not_followed_as_a_parent(copy):
    fill("old", {"a/x": 10})
    Path("new/a").symlink_to("../old/a")
    result = copy("old --to new --depth 2 --delete-source --execute")
    assert (result.status, "new/a is in the way" in result.said) == (1, True)
    assert Path("old/a/x").exists()


@pytest.mark.parametrize(("times", "status"), [(1, 0), (3, 1)])
def test_a_bad_copy_is_made_again_and_never_gets_its_name(copy, before, times, status):
    fill("old", {"a/x": 700_000, "b": 10})
    was = picture("old")
    before("mismatches", lambda: corrupt("new/.sumcolor-copy/staged/a/x"), times)
    assert copy("old --to new --delete-source --execute").status == status
    assert picture("old", "new") == was
    assert (Path("new/a").exists(), Path("old/a").exists()) == (not status, bool(status))


def test_the_copy_is_read_back_from_the_disk(copy, monkeypatch):
    kind = subprocess.check_output(["stat", "-fc%T", "."], text=True).strip()
    if kind not in ("ext2/ext3", "xfs", "btrfs"):
        pytest.skip(f"{kind} counts no reads")
    fill("old", {"large": 3_000_000, **{f"a/{at}": 4096 for at in range(50)}})
    staged, original, read = Path("new/.sumcolor-copy"), transfer.mismatches, []

    def counting(*arguments, **keywords):
        subprocess.run(["sync", *staged.rglob("*")], check=True)
        blocks = resource.getrusage(resource.RUSAGE_THREAD).ru_inblock
        faults = original(*arguments, **keywords)
        read.append(512 * (resource.getrusage(resource.RUSAGE_THREAD).ru_inblock - blocks))
        return faults

    monkeypatch.setattr(transfer, "mismatches", counting)
    assert copy("old --to new --execute").status == 0
    assert sum(read) >= 3_000_000 + 50 * 4096


def test_the_data_and_then_the_name_are_synced_before_the_source_goes(copy, monkeypatch):
    fill("old", {"a": 10})
    seen, places = [], [Path("new/.sumcolor-copy/staged/a"), Path("new/a"), Path("old/a")]

    def sync(descriptor):
        folder = Path(f"/proc/self/fd/{descriptor}").readlink().name
        seen.append((folder, *(place.exists() for place in places)))

    monkeypatch.setattr(linux, "sync_file_system", sync)
    assert copy("old --to new --delete-source --execute").status == 0
    assert seen == [("new", 1, 0, 1), ("new", 0, 1, 1), ("old", 0, 1, 0)]


@pytest.mark.parametrize("has_flag", [True, False])
def test_a_rename_replaces_nothing(monkeypatch, has_flag):
    if not has_flag:
        monkeypatch.setattr(linux, "_RENAME_NOREPLACE", 1 << 20)
    fill("old", {"file": 1, "other": 2, "folder/x": 3, "empty/": 0})
    was = contents("old")
    for old, new in [(b"file", b"other"), (b"folder", b"empty"), (b"folder", b"file")]:
        with pytest.raises(FileExistsError):
            linux.rename_to_new(b"old/" + old, b"old/" + new)
    for name in (b"file", b"other", b"folder"):
        linux.rename_to_new(b"old/" + name, b"new/" + name)
    assert (contents("old"), contents("new")) == ({}, was)


def test_a_plan_fixes_the_targets_and_a_new_entry_is_drift(copy):
    fill("old", {"a": 10, "b": 10})
    Path("plan.csv").write_text("id,target,size,start\na,new2,10,0\nb,new2,10,0\n")
    fill("old", {"c": 10})
    line = "old --to new --to new2 --plan plan.csv --delete-source --execute"
    result = copy(line)
    assert (result.status, "c is not in the plan" in result.said) == (2, True)
    assert copy(f"{line} --allow drift").status == 1
    assert [sorted(contents(each)) for each in ("old", "new", "new2")] == [["c"], [], ["a", "b"]]


def test_from_python():
    fill("old", {"a": 10, "my b": 10, "my c": 10})
    fill("new", {"my b": 11, "my c": 11})
    folders = Folders(Path("old"), ["new"], keep_free=0, delete_source=True, throttle="1GB/s")
    plan = folders.plan()
    assert (plan.columns()["id"].tolist(), len(plan.obstacles)) == (["a"], 2)
    with pytest.warns(UserWarning, match="not done"):
        run = folders.execute("journal", plan=plan)
    assert (run.done, sorted(run.failed)) == (["a"], ["my b", "my c"])
    assert folders.restore("journal") == []
    assert stat.S_ISREG(Path("new/a").stat().st_mode)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("old --to missing", "target missing does not exist; mount its disk"),
        ("missing --to new", "source missing does not exist"),
        ("old --to host:/data", "only folders of this machine"),
        ("old/a/x --to new", "is not a folder"),
        ("old --to ''", "name a folder"),
        ("old --to old/a", "old/a lies inside old"),
        ("old/a --to old", "old/a lies inside old"),
        ("old --to shortcut", "shortcut lies inside old"),
        ("old old/a --to new", "old/a lies inside old"),
        ("old --to ./old/", "are one folder"),
        ("old --to new --to new", "are one folder"),
        ("old --to new --journal shortcut/j", "would lie in the source old"),
        ("old --to new --depth 0", "--depth is '0'"),
        ("old --to new --keep-free 5", "--keep-free is '5'"),
        ("old --to new --keep-free 100%", "--keep-free is '100%'"),
        ("old --to new --keep-free 5G", "GiB"),
        ("old --to new --keep-free 1000PB", "cannot fit"),
        ("old --to new --throttle fast", "--throttle is 'fast'"),
        ("old --to new2", "was not made by a copy of yours"),
    ],
)
def test_bad_input_changes_nothing(copy, folder, line, message):
    fill("old", {"a/x": 10})
    Path("shortcut").symlink_to("old/a")
    Path("new2/.sumcolor-copy").symlink_to("../old")
    was = picture(folder)
    result = copy(f"{line} --delete-source --execute")
    assert (result.status, message in result.said) == (2, True), result.said
    assert picture(folder) == was


@pytest.mark.parametrize(
    "options", [{"keep_free": 0.05}, {"depth": True}, {"delete_source": "no"}, {"targets": []}]
)
def test_bad_arguments(options):
    with pytest.raises(InputError):
        Folders(**{"sources": "old", "targets": "new", **options})


def test_a_missing_rsync_is_named(copy, monkeypatch):
    monkeypatch.setenv("PATH", "/nowhere")
    assert "needs the program rsync" in copy("old --to new --execute").said


def test_a_folder_that_fstab_expects_to_be_mounted_is_refused(copy, folder, monkeypatch):
    fill("old", {"a": 10})
    fill("my disk/data", {})
    point = str(folder / "my disk").replace(" ", "\\040")
    Path("fstab").write_text(f"# /dev/x {folder} ext4\n/dev/y none swap\n/dev/z {point} xfs ro\n")
    read = linux.expected_mount_points
    monkeypatch.setattr(linux, "expected_mount_points", lambda: read("fstab"))
    result = copy("old --to 'my disk/data' --execute")
    assert (result.status, result.said.count("not-mounted:")) == (2, 1)
    assert copy("old --to 'my disk/data' --execute --allow not-mounted").status == 0


@pytest.mark.parametrize("other", ["old2", "new"])
def test_folders_of_one_name_are_merged_by_the_remedy_that_is_named(copy, other):
    fill("old", {"films/a": 10})
    fill(other, {"films/b": 10})
    line = "old old2 --to new --delete-source --execute"
    said = copy(line).said
    assert ("raise --depth to merge them" in said, "remove" in said) == (True, False)
    assert copy(f"{line} --depth 2").status == 0
    assert sorted(contents("new")) == ["films/a", "films/b"]


def test_an_empty_source_is_named_since_its_disk_may_not_be_mounted(copy):
    fill("old", {"a": 10})
    said = copy("old old2 --to new").said
    assert ("old2 is empty" in said, "old is empty" in said) == (True, False)


def test_nothing_is_said_of_settings_or_clusters(copy):
    fill("old", {"a": 10})
    said = copy("old --to new -o plan.csv").said
    fill("old", {"b": 10})
    for flags in ("--plan plan.csv --execute", "--execute", "--restore"):
        said += copy(f"old --to new {flags}").said
    assert ("drift" in said, "setting" in said, "cluster" in said) == (True, False, False)


@pytest.mark.parametrize("stated", [0, 5, 1 << 18])
def test_a_file_that_holds_more_than_its_size_says_is_not_deleted(copy, monkeypatch, stated):
    """As the documents of a cloud drive do, when it is mounted."""
    fill("old", {"a": stated})
    number, pread = Path("old/a").stat().st_ino, os.pread

    def with_more(file, count, at):
        more = b"more" * (os.fstat(file).st_ino == number)
        return (pread(file, count, at) + more)[:count]

    monkeypatch.setattr(os, "pread", with_more)
    result = copy("old --to new --delete-source --execute")
    assert (result.status, list(picture("old")), picture("new")) == (1, ["a"], {})
