"""`sumcolor status`, and what a run prints for people and for programs."""

import json
import os
import pty
import re
import shutil
import time
from contextlib import suppress
from pathlib import Path

import pytest

from sumcolor import Status
from sumcolor._cli.app import run_command

FIXTURES = Path(__file__).parent / "journals"
HEADER = ("id", "source", "target", "size")
ROWS = [("bad", "a", "b", "1 MB"), ("good", "a", "b", "2 MB"), ("slow", "a", "b", "5 MB")]
SCRIPT = "case $0 in bad) exit 3;; slow) touch began; until [ -e go ]; do sleep 0.01; done;; esac"
COMMAND = ["--rate", "1GB/s", "--", "sh", "-c", SCRIPT, "{id}"]


@pytest.fixture
def status(site, capsys):
    def ask(*options, journal=site.folder / "jobs.csv.journal"):
        assert run_command(["status", str(journal), *options]) == 0
        out = capsys.readouterr().out
        return json.loads(out) if options else out

    return ask


def test_status_follows_a_run_through_a_kill_to_its_end(site, status):
    site.write_jobs(ROWS, HEADER)
    process = site.start(*COMMAND)
    site.wait_until((site.folder / "began").exists)
    found = status("--json")
    assert (found["state"], found["pid"]) == ("running", process.pid)
    assert (found["jobs"], found["done"], found["bytes"], found["bytes_done"]) == (3, 1, 8e6, 2e6)
    assert [job["id"] for job in found["running"]] == ["slow"]
    assert found["failed"] == [{"id": "bad", "outcome": "failed", "cause": "exit status 3"}]
    assert re.search(r"1 of 3 jobs; 2 MB of 8 MB at .*/s; ends .*\n.*running:\n  slow", status())

    process.kill()
    site.finish(process)
    before = (site.folder / "jobs.csv.journal").read_bytes()
    assert status().startswith("Killed")
    assert (site.folder / "jobs.csv.journal").read_bytes() == before

    (site.folder / "go").touch()
    site.wait_until(lambda: site.run(*COMMAND).returncode == 1)
    found = status("--json")
    assert (found["state"], found["done"], found["bytes_done"]) == ("finished", 2, 7e6)
    assert (found["running"], len(found["failed"]), found["expected_end"]) == ([], 1, None)


@pytest.mark.parametrize("version", [1, 2])
def test_status_reads_every_version(status, version):
    found = status("--json", journal=FIXTURES / f"version-{version}" / "jobs.csv.journal")
    assert (found["state"], found["jobs"], found["done"]) == ("unknown", 6, 2)
    assert len(found["running"]) == 2
    assert "Done: 2 of 6 jobs" in status(journal=FIXTURES / f"version-{version}/jobs.csv.journal")


def test_status_reads_the_controls_bytes_and_stalls_of_version_4(status):
    found = status("--json", journal=FIXTURES / "version-4" / "jobs.csv.journal")
    assert (found["limits"], found["paused"], found["bytes_done"]) == ({"slots": 2}, False, 5.5e6)
    assert [(job["id"], job["cause"]) for job in found["stalled"]] == [
        ("v4", "it makes no progress")
    ]


def test_check_names_a_failed_job_and_a_run_elsewhere_that_has_fallen_silent(capsys):
    assert run_command(["status", str(FIXTURES / "version-3/jobs.csv.journal"), "--check"]) == 1
    died, *failed = capsys.readouterr().out.splitlines()
    assert (died.startswith("Last seen"), failed) == (
        True,
        ["1 job failed:", "  v2: signal 9 (Killed)"],
    )


def test_check_names_a_live_run_that_has_long_recorded_nothing():
    fresh, silent = (Status("running", 0, last_record=time.time() - age) for age in (120, 700))
    assert (fresh.problems(), "recorded nothing since" in silent.problems()[0]) == ([], True)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("none", "no journal"),
        ("jobs.csv", "not a journal of sumcolor; by default a run writes FILE.journal"),
        ("empty", "empty"),
    ],
)
def test_status_refuses_what_is_no_journal(site, capsys, name, message):
    shutil.copy(FIXTURES / "version-1" / "jobs.csv", site.folder)
    (site.folder / "empty").touch()
    assert run_command(["status", str(site.folder / name)]) == 2
    assert message in capsys.readouterr().err


def test_json_events_tell_the_whole_run(site):
    site.write_jobs(ROWS[:2], HEADER)
    result = site.run("--json", "--retries", "1", *COMMAND)
    *events, summary = map(json.loads, result.stdout.splitlines())
    assert (events[0]["event"], events[0]["bytes_done"]) == ("progress", 0)
    told = [(e["id"], e.get("outcome"), e.get("retry_in")) for e in events if "id" in e]
    bad = ("bad", None, None)
    assert [event for event in told if event[0] == "bad"] == [
        *(bad, ("bad", "failed", 0.5), bad, ("bad", "failed", None))
    ]
    assert ("good", "done", None) in told
    assert (summary["ending"], summary["done"], summary["failed"]) == ("finished", 1, 1)
    assert summary["planned"] == {"mean_finish": 0.003, "makespan": 0.003}


def test_without_a_terminal_a_plain_line_comes_now_and_then(site):
    site.write_jobs(ROWS[1:], HEADER)
    line = site.start(*COMMAND).stderr.readline()
    progress = r"2 MB of 7 MB at .*/s; 1/2 done, 1 running, 0 failed; ends .*"
    assert re.fullmatch(rf"\d+ s: {progress}; longest: line 3 \(id 'slow'\) for \d+ s\n", line)


def test_a_terminal_shows_bytes_and_the_running_jobs(site):
    site.write_jobs(ROWS[1:], HEADER)
    ours, theirs = pty.openpty()
    process = site.start(*COMMAND, stderr=theirs, env=os.environ | {"TERM": "xterm"})
    os.close(theirs)
    shown = b""
    while b"(id 'slow') for" not in shown:
        shown += os.read(ours, 4096)
    (site.folder / "go").touch()
    with suppress(OSError):
        while os.read(ours, 4096):
            pass
    os.close(ours)
    assert (site.finish(process).returncode, b"2 MB of 7 MB at" in shown) == (0, True)


def test_alike_failures_print_once_and_do_not_hide_another(site):
    names = [f"file {letter * 3}" for letter in "abcdefghijkl"]
    site.write_jobs([("a", "b", at + 1, name) for at, name in enumerate([*names, "odd"])])
    script = '[ "$0" = odd ] && echo "disk on fire" || echo "$0: no route, pid $$"; exit 1'
    screen, terminal = pty.openpty()
    result = site.run("--", "sh", "-c", script, "{name}", stdout=terminal)
    os.close(terminal)
    with os.fdopen(screen, "rb", buffering=0) as file:
        shown = file.read(4096).decode().replace("\r", "")
    output = [line for line in result.stderr.splitlines() if not line.startswith("  $")]
    assert [sum(words in line for line in output) for words in ("no route", "on fire")] == [1, 1]
    assert "10 attempts have failed alike" in result.stderr
    assert re.search(r"13 jobs failed:\n(.*\n){5}  and 7 more\n  line 14 ", shown)


def test_the_summary_sets_planned_beside_real_times_and_names_the_slow_node(site):
    rows = [("fast", "x", 30, 0), ("slow", "y", 0.1, 0.7), ("slow", "z", 0.1, "0.70")]
    site.write_jobs(rows)
    out = site.run("--", "sleep", "{name}").stderr
    assert re.search(r"planned +real\nmean completion time +10.1 s +.*\nall done after +30 s", out)
    slow_nodes = out.partition("slower than estimated")[2]
    assert re.search(r"\nslow +2 +0.2 s", slow_nodes)
    assert "fast" not in slow_nodes


def test_standard_output_of_a_success_is_one_line(site):
    site.write_jobs([("a", "b", "2K")], ("source", "target", "size"))
    result = site.run("--rate", "1MB/s", "--size-base", "1000", "--", "true")
    assert re.fullmatch(r"Done: 1 of 1 job, in [\d.]+ s\.\n", result.stdout)
    assert "Moved 2 kB of 2 kB" in result.stderr


def test_the_last_lines_name_every_failed_job(site):
    site.write_jobs([("a", "b", 1, "x")] * 12)
    assert site.run("--", "false").stdout.splitlines()[1:] == [
        "The same command runs the other 12.",
        "12 jobs failed:",
        *(f"  line {line} ('a' to 'b'): exit status 1" for line in range(2, 14)),
    ]
