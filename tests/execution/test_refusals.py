"""A run looks at everything first, and starts nothing that could lose data."""

import json
import os
import re
import signal
import stat
from pathlib import Path

import pytest

import sumcolor
from sumcolor import InputError
from sumcolor._cli.app import run_command
from sumcolor._hazards import Kind

MOVES = ("id", "source", "target", "length", "path")
COPY = ["--", "cp", "{source}/{path}", "{target}/{path}"]
RECORD = ["--", "sh", "-c", 'echo "$0" >> ran', "{path}"]
WAIT = ["--", "sh", "-c", 'echo "$0" >> ran; until [ -e go ]; do sleep 0.01; done', "{path}"]


def refused(result):
    assert result.returncode == 2
    return re.findall(r"^  ([a-z-]+): ", result.stderr, re.M)


def test_a_deletion_cannot_resume_the_journal_of_a_copy(site):
    for path in ("a/copied", "a/deep/lost", "b/other"):
        (site.folder / path).parent.mkdir(exist_ok=True, parents=True)
        (site.folder / path).touch()
    site.write_jobs([(1, "a", "b", 1, "copied"), (2, "a", "b", 1, "deep/lost")], MOVES)
    assert site.run(*COPY).returncode == 1
    for dry_run in ([], ["--dry-run"]):
        assert refused(site.run(*dry_run, "--", "rm", "{source}/{path}")) == ["new-command"]
    assert (site.folder / "a/deep/lost").exists()
    mended = ["--", "install", "-D", *COPY[2:]]
    assert site.run("--allow", "new-command", *mended).returncode == 0
    assert (site.folder / "b/deep/lost").exists()
    assert (site.run(*mended).returncode, refused(site.run(*COPY))) == (0, ["new-command"])


def test_all_hazards_are_named_at_once_and_each_must_be_allowed(site):
    rows = [("copy", "disk", "b", 9, "../f", ""), ("delete", "./disk", "b", 1, "", "copy")]
    site.write_jobs(rows, (*MOVES, "zuerst"))
    result = site.run(*RECORD)
    kinds = sorted(set(refused(result)))
    assert kinds == ["alike-nodes", "empty-cell", "no-after", "outside-path"]
    assert ("line 3" in result.stderr, "warning" in result.stderr) == (True, False)
    assert [path.name for path in site.folder.iterdir()] == ["jobs.csv"]
    allow = result.stderr.rpartition("add ")[2].strip(".\n").split()
    assert set(refused(site.run(*allow[2:], *RECORD))) == {allow[1]}
    assert (site.run(*allow, *RECORD).returncode, len(site.lines("ran"))) == (0, 2)


def test_an_unknown_kind_is_an_error(site):
    site.write_jobs([(1, "a", "b", 1, "f")], MOVES)
    assert "the kinds are no-after" in site.run("--allow", "all", *RECORD).stderr
    with pytest.raises(InputError, match="give a list of kinds"):
        sumcolor.run(sumcolor.Jobs([], []), print, allow="no-after")


def test_the_manual_explains_every_kind():
    manual = (Path(__file__).parents[2] / "docs/reference/safety.md").read_text(encoding="utf-8")
    assert set(re.findall(r"^\| `([a-z][a-z-]+)` \|", manual, re.M)) == set(Kind)


def test_python_refuses_what_was_doubted_when_the_file_was_read(site):
    rows = [("copy", "a", "b", 9, ""), ("delete", "c", "d", 1, "copy")]
    site.write_jobs(rows, (*MOVES[:4], "parent"))
    with pytest.warns(UserWarning, match="parent"):
        jobs = sumcolor.read_jobs(site.folder / "jobs.csv")
    calls = []
    with pytest.raises(InputError, match=r"allow=\['no-after'\]"):
        sumcolor.run(jobs, calls.append)
    assert (calls, len(sumcolor.run(jobs, str, allow=["no-after"]).done)) == ([], 2)


def test_a_plan_that_was_made_with_an_order_needs_it_again(site):
    rows = [("copy", "a", "b", 9, "f", ""), ("delete", "c", "d", 1, "g", "copy")]
    site.write_jobs(rows, (*MOVES, "step"))
    (site.folder / "plan.csv").write_text("id,start,finish\ncopy,0,9\ndelete,9,10\n")
    assert refused(site.run("--plan", "plan.csv", *RECORD)) == ["no-after"]
    plan = sumcolor.schedule(sumcolor.Jobs([["a"], ["b"]], [9, 1], after=[[], [0]]))
    with pytest.raises(InputError, match="no-after"):
        sumcolor.run(sumcolor.Jobs([["a"], ["b"]], [9, 1]), print, plan=plan)


def test_two_names_for_one_folder_are_refused(tmp_path):
    (tmp_path / "disk").mkdir()
    (tmp_path / "link").symlink_to("disk")
    for other in (tmp_path / "link", f"{tmp_path}/disk/"):
        jobs = sumcolor.Jobs.from_transfers([f"{tmp_path}/disk", other], ["b", "c"], [1, 1])
        with pytest.raises(InputError, match="alike-nodes"):
            sumcolor.run(jobs, print)


def test_numbers_in_json_reach_the_command_as_written(site):
    row = '{{"source": "a", "target": "b", "length": 1, "path": {}}}\n'
    written = ["1.10", "2", "9007199254740993"]
    (site.folder / "jobs.jsonl").write_text("".join(map(row.format, written)))
    assert site.run(*RECORD, file="jobs.jsonl").returncode == 0
    assert sorted(site.lines("ran")) == written


@pytest.mark.parametrize("has_ids", [True, False])
def test_estimates_weights_releases_and_notes_are_no_part_of_a_job(site, has_ids):
    header = ("id" if has_ids else "label", *MOVES[1:], "size", "weight", "release", "note")
    for cells in [(1, "f", "1 MB", 1, 0, "x"), (2, "f", "9 GB", 5, 0.01, "y")]:
        site.write_jobs([("one", "a", "b", *cells)], header)
        assert (site.run(*RECORD).returncode, site.lines("ran")) == (0, ["f"])


def test_an_estimate_that_the_command_uses_is_a_part_of_the_job(site):
    for length in (1, 2):
        site.write_jobs([("one", "a", "b", length, "f")], MOVES)
        site.run(*RECORD[:-1], "{length}")
    assert site.lines("ran") == ["1", "2"]


def test_no_secret_is_stored_or_shown_and_only_the_owner_can_read_the_files(site):
    site.write_jobs([(1, "a", "b", 1, "f")], MOVES)
    command = ["--", "sh", "-c", "echo no; false", "--password=hunter2"]
    said = [site.run("--json", *command, umask=0), site.run("--", "true")]
    assert "--password=***" in said[0].stderr
    journal, logs = site.folder / "jobs.csv.journal", site.folder / "jobs.csv.journal.logs"
    assert "hunter2" not in f"{journal.read_text()} {[(r.stdout, r.stderr) for r in said]}"
    modes = [stat.S_IMODE(path.stat().st_mode) for path in (journal, logs, logs / "1.log")]
    assert modes == [0o600, 0o700, 0o600]


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_a_link_to_the_list_has_the_same_journal(site, link):
    site.write_jobs([(1, "a", "b", 1, "f")], MOVES)
    link(site.folder / "jobs.csv", site.folder / "link.csv")
    first = site.start(*WAIT)
    site.wait_until(lambda: site.lines("ran"))
    assert "in use" in site.run(*WAIT, file="link.csv").stderr
    (site.folder / "go").touch()
    site.finish(first)
    assert (site.run(*WAIT, file="link.csv").returncode, site.lines("ran")) == (0, ["f"])


def replace_by_another(journal):
    (other := journal.with_name("other")).write_text("somebody's notes")
    other.replace(journal)


@pytest.mark.parametrize(
    "harm", [Path.unlink, replace_by_another, lambda journal: journal.write_text("")]
)
def test_a_journal_that_is_lost_in_mid_run_is_put_back_and_stops_the_run(site, harm):
    site.write_jobs([(at, "a", "b", at, f"f{at}") for at in (1, 2, 3)], MOVES)
    journal, first = site.folder / "jobs.csv.journal", site.start(*WAIT)
    site.wait_until(lambda: site.lines("ran") and "handle" in journal.read_text())
    harm(journal)
    site.wait_until(lambda: "handle" in "".join(site.lines(journal.name)))
    assert "in use" in site.run(*WAIT).stderr
    (site.folder / "go").touch()
    result = site.finish(first)
    assert (result.returncode, "written again" in result.stderr) == (1, True)
    assert site.lines("ran") == ["f1"]
    assert (site.run(*WAIT).returncode, site.lines("ran")) == (0, ["f1", "f2", "f3"])
    kept = [path.read_text() for path in site.folder.glob("*.replaced-*")]
    assert ("somebody's notes" in kept) == (harm is replace_by_another)


def test_commands_are_found_although_their_journal_was_deleted_after_a_kill(site):
    site.write_jobs([(1, "a", "b", 1, "f")], MOVES)
    first = site.start(*WAIT)
    site.wait_until(lambda: site.lines("ran"))
    first.kill()
    site.finish(first)
    (site.folder / "jobs.csv.journal").unlink()
    assert refused(site.run(*WAIT)) == ["maybe-running"]


def test_jobs_that_were_running_on_another_host_are_refused_until_the_user_knows(site):
    site.write_jobs([(1, "a", "b", 1, "f")], MOVES)
    site.run(*RECORD)
    lines = site.lines("jobs.csv.journal")
    unended = "".join(f"{line}\n" for line in lines if not re.match('{"(ended|closed)', line))
    (site.folder / "jobs.csv.journal").write_text(unended.replace(f' {os.uname()[1]}"', ' far"'))
    assert refused(site.run(*RECORD)) == ["maybe-running"]
    assert site.run("--allow", "maybe-running", *RECORD).returncode == 0


@pytest.fixture
def dry_run(site, monkeypatch, capsys):
    """The status and the text of a dry run of the site's list, in this process."""

    def run(*arguments, folder="."):
        monkeypatch.chdir(site.folder / folder)
        status = run_command(["run", str(site.folder / "jobs.csv"), "--dry-run", *arguments])
        return status, capsys.readouterr().err

    return run


def test_a_command_is_also_its_script_and_its_working_folder(site, dry_run):
    site.write_jobs([(1, "a", "b", 1, "f")], MOVES)
    (site.folder / "elsewhere").mkdir()
    (script := site.folder / "job.sh").write_text("exit 1")
    command = ["--", "sh", str(script), "{path}"]
    assert site.run(*command).returncode == 1
    assert dry_run(*command) == (0, "")
    assert "new-command: " in (said := dry_run(*command, folder="elsewhere")[1])
    assert "another working folder" in said
    script.write_text('rm "$1"')
    assert "another script" in dry_run(*command)[1]


def test_numbers_that_the_command_uses_are_no_order(site, dry_run):
    site.write_jobs([(at + 1, "a", "b", 1, at) for at in range(50)], MOVES)
    assert "no-after" in dry_run("--", "echo", "{id}")[1]
    assert dry_run("--", "echo", "{path}") == (0, "")


def test_a_saved_plan_is_a_list_that_keeps_its_peaks(site):
    rows = [(at + 1, f"from{at}", f"to{at}", 1, at, at + 1) for at in range(3)]
    site.write_jobs(rows, ("id", "source", "target", "length", "start", "finish"))
    alone = "mkdir busy && sleep 0.1 && rmdir busy"
    assert site.run("--", "sh", "-c", alone).returncode == 0


@pytest.fixture
def ssh(site):
    """A stand-in that does what the file `ssh-does` says."""
    (site.folder / "ssh").write_text("#!/bin/sh\necho attempt >> ran\n. ./ssh-does\n")
    (site.folder / "ssh").chmod(0o755)
    site.write_jobs([(1, "a", "b", 1, "f")], MOVES)
    return (site.folder / "ssh-does").write_text


@pytest.mark.parametrize("script", ["sleep 600", "echo 'Broken pipe'; exit 255", "exit 124"])
def test_work_that_ssh_lost_sight_of_is_not_started_again(site, ssh, script):
    ssh(script)
    command = ["--retries", "1", "--timeout", "1s", "--", "./ssh", "{source}", "work"]
    assert "may still be running" in site.run(*command).stdout
    assert (refused(site.run(*command)), site.lines("ran")) == (["maybe-running"], ["attempt"])
    ssh("true")
    assert site.run("--allow", "maybe-running", *command).returncode == 0


@pytest.mark.parametrize("script", ["exit 1", "echo 'ssh: connect to host a: refused'; exit 255"])
def test_work_that_ssh_never_began_or_saw_fail_is_tried_again(site, ssh, script):
    ssh(script)
    assert site.run("--retries", "1", "--", "./ssh", "{source}", "work").returncode == 1
    assert site.lines("ran") == ["attempt"] * 2


def test_lateness_is_told_while_there_is_still_time(site):
    site.write_jobs([(at, "a", "b", 0.01, at) for at in range(1000)], MOVES)
    run = site.start("--json", "--finish-by", "100s", "--", "sleep", "0.3")
    events = map(json.loads, run.stdout)
    began = next(events)["time"]
    late = next(event for event in events if "--finish-by" in event.get("text", ""))
    assert late["time"] < began + 100
    run.send_signal(signal.SIGTERM)
    site.finish(run)


def test_a_run_that_is_in_time_says_nothing_of_it(site):
    site.write_jobs([(1, "a", "b", 0.01, "f")], MOVES)
    assert "finish-by" not in site.run("--finish-by", "1h", *RECORD).stderr
