import hashlib
import json
import resource
import shutil
import sys
import zlib
from pathlib import Path

import pytest

VERSION_1 = Path(__file__).parent / "journals" / "version-1"
RECORD = ["--", "sh", "-c", 'echo "$0" >> ran', "{name}"]
# From version 3 on, a journal knows that the jobs were running on another host.
ELSEWHERE = {f"version-{n}": ["--allow", "maybe-running"] * (n >= 3) for n in range(1, 5)}
WAIT = "open('waiting', 'w')\nwhile not os.path.exists('go'): time.sleep(0.01)"


@pytest.mark.parametrize("fixture", sorted(VERSION_1.parent.glob("version-*")))
def test_a_journal_of_every_version_resumes(site, fixture):
    shutil.copytree(fixture, site.folder, dirs_exist_ok=True)
    left = ["failed", "in flight", "torn", "untouched"]
    assert len(site.run(*ELSEWHERE[fixture.name], "--dry-run", *RECORD).stdout.splitlines()) == len(
        left
    )
    result = site.run(*ELSEWHERE[fixture.name], *RECORD)
    assert (result.returncode, sorted(site.lines("ran"))) == (0, left)
    assert "2 of 6 jobs done, 2 cut short" in result.stderr
    before, after = (folder / "jobs.csv.journal" for folder in (fixture, site.folder))
    assert after.read_bytes().startswith(before.read_bytes())
    assert (site.run(*RECORD).returncode, sorted(site.lines("ran"))) == (0, left)


def test_a_changed_input_is_refused(site):
    shutil.copytree(VERSION_1, site.folder, dirs_exist_ok=True)
    jobs = site.folder / "jobs.csv"
    jobs.write_text(jobs.read_text().replace("done", "other"))
    result = site.run(*RECORD)
    assert (result.returncode, "different input" in result.stderr, site.lines("ran")) == (
        2,
        True,
        [],
    )


def test_other_columns_for_the_nodes_are_another_input(site):
    shutil.copytree(VERSION_1, site.folder, dirs_exist_ok=True)
    result = site.run("--column", "source=target", "--column", "target=source", *RECORD)
    assert (result.returncode, "different input" in result.stderr) == (2, True)


@pytest.mark.parametrize("version", ["version-1", "version-2"])
def test_an_older_journal_belongs_to_its_command_too_and_becomes_private(site, version):
    shutil.copytree(VERSION_1.with_name(version), site.folder, dirs_exist_ok=True)
    result = site.run("--", "true")
    assert (result.returncode, "another command (sh)" in result.stderr) == (2, True)
    assert (site.folder / "jobs.csv.journal").stat().st_mode & 0o777 == 0o600


def test_version_2_cannot_tell_an_estimate_from_a_path_until_it_has_resumed(site):
    shutil.copytree(VERSION_1.with_name("version-2"), site.folder, dirs_exist_ok=True)
    jobs = site.folder / "jobs.csv"
    original, corrected = jobs.read_text(), jobs.read_text().replace("1 MB", "9 MB")
    for text, status in [(corrected, 2), (original, 0), (corrected, 0)]:
        jobs.write_text(text)
        result = site.run(*RECORD)
        assert (result.returncode, "changed-row" in result.stderr) == (status, status == 2)
    assert "done" not in site.lines("ran")


def test_version_2_has_the_numbers_of_json_by_value(site):
    row = '{"id": 7.0, "source": "a", "target": "b", "length": 1.10, "name": "x"}\n'
    (site.folder / "jobs.jsonl").write_text(row)
    records = [
        {"sumcolor_journal": 2, "began": 1.0, "columns": ["id", "length"]},
        {"ended": "7", "at": 2.0, "outcome": "done", "row": zlib.crc32(b"a\0b\x007\x001.1")},
    ]
    (site.folder / "jobs.jsonl.journal").write_text("".join(f"{json.dumps(r)}\n" for r in records))
    for _ in range(2):
        assert (site.run(*RECORD, file="jobs.jsonl").returncode, site.lines("ran")) == (0, [])


def test_a_second_run_is_refused(site):
    site.write_jobs([("a", "b", 1, "x")])
    command = ["--", sys.executable, "-Sc", f"import os, time\n{WAIT}"]
    site.start(*command)
    site.wait_until((site.folder / "waiting").exists)
    result = site.run(*command)
    assert (result.returncode, "in use" in result.stderr) == (2, True)


def test_a_daemon_left_by_a_finished_job_does_not_keep_the_journal(site):
    site.write_jobs([("a", "b", 1, "x")])
    command = [
        "--",
        sys.executable,
        "-Sc",
        f"import os, time\nif os.fork(): os._exit(0)\nos.setsid()\n{WAIT}",
    ]
    assert [site.run(*command).returncode for _ in range(2)] == [0, 0]


def test_jobs_from_a_pipe_need_a_named_journal(site):
    with (VERSION_1 / "jobs.csv").open() as jobs:
        assert "--journal" in site.run(*RECORD, file="-", stdin=jobs).stderr
        jobs.seek(0)
        assert site.run("--journal", "kept", *RECORD, file="-", stdin=jobs).returncode == 0
    assert len(site.lines("ran")) == 6


@pytest.mark.parametrize("name", ["", "."])
def test_a_journal_without_a_name_is_refused(site, name):
    site.write_jobs([("a", "b", 1, "x")])
    result = site.run("--journal", name, "--", "true")
    assert (result.returncode, "not a journal" in result.stderr) == (2, True)


def test_with_ids_the_list_may_change_and_a_changed_row_is_named_and_run_again(site):
    header = ("id", "source", "target", "length", "name")
    site.write_jobs([(id, "a", "b", 1, id) for id in ("kept", "changed", "dropped")], header)
    assert site.run(*RECORD).returncode == 0
    rows = [("new", "new"), ("mended", "changed"), ("kept", "kept")]
    header = ("name", "id", "source", "target", "length", "note")
    site.write_jobs([(*row, "a", "b", 1, "a new column") for row in rows], header)
    result = site.run(*RECORD)
    assert "changed for 1 finished job, which will run again: 'changed'" in result.stderr
    assert (result.returncode, sorted(site.lines("ran")[3:])) == (0, ["mended", "new"])
    assert ("changed" in site.run(*RECORD).stderr, len(site.lines("ran"))) == (False, 5)


@pytest.mark.parametrize("title", ["length", "Length"])
def test_a_fraction_in_a_new_row_or_the_case_of_a_title_changes_no_finished_row(site, title):
    def run(lengths, title):
        rows = ({"id": id, "source": "a", "target": "b", title: lengths[id]} for id in lengths)
        (site.folder / "jobs.jsonl").write_text("".join(f"{json.dumps(row)}\n" for row in rows))
        assert site.run(*RECORD[:-1], "{id}{length}", file="jobs.jsonl").returncode == 0
        return site.lines("ran")

    assert run({"x": 1, "y": 2}, "length") == ["x1", "y2"]
    assert run({"x": 1, "y": 2, "z": 2.5}, title) == ["x1", "y2", "z2.5"]
    assert run({"x": 1.5, "y": 2, "z": 2.5}, title) == ["x1", "y2", "z2.5", "x1.5"]


def test_a_list_with_ids_may_grow_once_its_journal_of_version_1_has_resumed(site):
    header, rows = ("id", "source", "target", "length", "name"), [("x", "a", "b", 1, "x")]
    site.write_jobs(rows, header)
    digest = hashlib.sha256((site.folder / "jobs.csv").read_bytes()).hexdigest()
    about = {"sumcolor_journal": 1, "sha256": digest, "jobs": 1, "began": 1.0}
    (site.folder / "jobs.csv.journal").write_text(
        f'{json.dumps(about)}\n{{"ended": 1, "status": 0}}\n'
    )
    assert site.run(*RECORD).returncode == 0
    site.write_jobs([("y", "a", "b", 1, "y"), *rows], header)
    assert (site.run(*RECORD).returncode, site.lines("ran")) == (0, ["y"])


def test_a_journal_that_cannot_grow_stops_the_run_clearly_and_it_resumes(site):
    def limit_file_sizes():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    site.write_jobs([("a", "b", 1, at) for at in range(20)])
    site.run("--journal", "whole", *RECORD)
    (site.folder / "ran").unlink()
    room = (site.folder / "whole").read_bytes().index(b'{"started"') + 1000
    result = site.run(*RECORD, preexec_fn=limit_file_sizes)
    assert (result.returncode, "error: cannot write jobs.csv.journal" in result.stderr) == (1, True)
    assert 0 < len(site.lines("ran")) < 20
    assert site.run(*RECORD).returncode == 0
    assert set(site.lines("ran")) == set(map(str, range(20)))
    assert len(site.lines("ran")) <= 21


def test_jobs_that_are_done_cost_no_overhead_in_the_plan_for_the_rest(site):
    header = ("id", "source", "target", "size")
    options = ["--bandwidth", "1GB/s", "--overhead", "1h", "--slots", "1"]
    rows = [(name, "a", "b", 1) for name in "wxyz"]
    site.write_jobs(rows[:3], header)
    assert site.run(*options, "--", "echo", "{id}").returncode == 0
    site.write_jobs(rows, header)
    rest = site.run(*options, "--finish-by", "90min", "--dry-run", "--", "echo", "{id}")
    assert (rest.stdout, rest.stderr) == ("echo z\n", "")


CHAIN = ("id", "source", "target", "length", "needs")
UNLESS_BROKEN = ["--", "sh", "-c", 'echo "$0" >> ran; [ ! -e "broken-$0" ]', "{id}"]


def run_chain(site, broken, target="b", options=("--after", "needs")):
    """Copy, verify and delete. Returns the result, and the jobs that ran."""
    rows = [("copy", "a", target, 1, ""), ("verify", "c", "d", 1, "copy")]
    site.write_jobs([*rows, ("delete", "e", "f", 1, "verify"), ("other", "g", "h", 1, "")], CHAIN)
    (flag := site.folder / f"broken-{broken}").touch()
    before = len(site.lines("ran"))
    result = site.run(*options, *UNLESS_BROKEN)
    flag.unlink()
    return result, site.lines("ran")[before:]


def test_finished_jobs_after_a_changed_one_run_again_and_hold_back_the_rest(site):
    run_chain(site, broken="delete")
    result, ran = run_chain(site, broken="copy", target="z")
    assert "1 finished job will run again after a changed one: 'verify'" in result.stderr
    assert (result.returncode, ran) == (1, ["copy"])
    result, ran = run_chain(site, broken=None, target="z")
    assert (result.returncode, ran) == (0, ["copy", "verify", "delete"])


def test_they_run_again_even_after_a_crash_right_after_the_changed_one(site):
    run_chain(site, broken=None)
    assert run_chain(site, broken=None, target="z")[1] == ["copy", "verify", "delete"]
    journal = site.folder / "jobs.csv.journal"
    journal.write_text(journal.read_text().rpartition('{"started": "verify"')[0])
    assert run_chain(site, broken=None, target="z")[1] == ["verify", "delete"]


def test_a_resume_that_forgets_after_is_refused(site):
    run_chain(site, broken="verify")
    result, ran = run_chain(site, broken="verify", options=())
    assert (result.returncode, "--after needs; give it again" in result.stderr) == (2, True)
    assert ran == []


def test_a_column_that_was_added_counts_for_the_jobs_that_ran_with_it(site):
    header = ("id", "source", "target", "length", "name")
    site.write_jobs([("old", "a", "b", 1)], header[:-1])
    assert site.run("--", "true").returncode == 0
    for name in ("first", "first", "second"):
        site.write_jobs([("old", "a", "b", 1, f"{name}?"), ("new", "a", "b", 1, name)], header)
        result = site.run("--allow", "new-command", *RECORD)
    assert "changed for 1 finished job, which will run again: 'new'" in result.stderr
    assert site.lines("ran") == ["first", "second"]
