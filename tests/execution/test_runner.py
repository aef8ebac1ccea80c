import json
import os
import pty
import re
import signal
import time
from contextlib import suppress

import pytest

from sumcolor._cli.app import run_command
from sumcolor._execution.journal.status import status_of

WAIT = 'echo "$0" >> began; while [ ! -e go ]; do sleep 0.01; done; echo "$0" >> ran'


def shell(script):
    return ["--", "sh", "-c", script, "{name}"]


def test_failed_jobs_are_retried_shown_and_named_while_the_others_go_on(site):
    site.write_jobs([("a", "b", at + 1, name) for at, name in enumerate(["bad", "flaky", "good"])])
    script = (
        'echo "$0" >> ran; try=$(grep -c "$0" ran); echo "try $try"; printf "oh\\033no\\n" >&2; '
        "case $0$try in bad*) exit 3;; flaky1) kill -9 $$;; esac"
    )
    result = site.run("--retries", "2", *shell(script))
    assert result.returncode == 1
    assert sorted(site.lines("ran")) == ["bad"] * 3 + ["flaky"] * 2 + ["good"]
    assert result.stdout.splitlines()[-2:] == [
        "1 job failed:",
        "  line 2 ('a' to 'b'): exit status 3; output in jobs.csv.journal.logs/1.log",
    ]
    assert "line 3 ('a' to 'b') failed with signal 9" in result.stderr
    assert result.stderr.count("  try 1\n  oh\\x1bno\n") == 2
    assert site.lines("jobs.csv.journal.logs/1.log")[::2] == ["try 1", "try 2", "try 3"]
    assert site.lines("jobs.csv.journal.logs/3.log") == ["try 1", "oh\x1bno"]

    assert site.run(*shell(script)).returncode == 1
    assert site.lines("ran")[6:] == ["bad"]


def test_a_program_that_cannot_start_is_a_failed_job(site):
    site.write_jobs([("a", "b", 1, "x")])
    (site.folder / "tool").write_bytes(b"\0not a program")
    (site.folder / "tool").chmod(0o755)
    result = site.run("--", "./tool")
    assert (result.returncode, "cannot start ./tool" in result.stderr) == (1, True)


def test_nothing_new_starts_once_output_cannot_be_kept(site):
    site.write_jobs([("a", "b", 1, "x"), ("a", "b", 2, "y")])
    result = site.run(*shell('echo "$0" >> ran; rm -r jobs.csv.journal.logs'))
    assert (result.returncode, site.lines("ran")) == (1, ["x"])
    assert "cannot write jobs.csv.journal.logs/2.log" in result.stderr


def test_follows_a_saved_plan(site):
    site.write_jobs([("a", "b", 100, "x"), ("a", "c", 200, "y"), ("a", "d", 300, "z")])
    (site.folder / "plan.csv").write_text("source,target,start\na,d,0\na,b,300\na,c,400\n")
    assert site.run("--plan", "plan.csv", *shell('echo "$0" >> ran')).returncode == 0
    assert site.lines("ran") == ["z", "x", "y"]


def test_releases_count_from_the_first_run(site):
    header = ("source", "target", "length", "name", "release")
    site.write_jobs([("a", "b", 1, "early", 0), ("c", "d", 1, "late", 1000)], header)
    command = shell('echo "$0" >> ran')
    first = site.start(*command)
    site.wait_until(lambda: any("ended" in line for line in site.lines("jobs.csv.journal")))
    first.send_signal(signal.SIGINT)
    assert (site.finish(first).returncode, site.lines("ran")) == (130, ["early"])

    about, *records = site.lines("jobs.csv.journal")
    about = json.dumps(json.loads(about) | {"began": (due := time.time() + 2) - 1000})
    (site.folder / "jobs.csv.journal").write_text("\n".join([about, *records, ""]))
    assert (site.run(*command).returncode, site.lines("ran")) == (0, ["early", "late"])
    assert time.time() >= due


def test_the_first_ctrl_c_waits_for_running_jobs_and_starts_nothing_new(site):
    site.write_jobs([("a", "b", 1, "x"), ("a", "b", 2, "y")])
    process = site.start(*shell(WAIT), process_group=0)
    site.wait_until(lambda: site.lines("began"))
    os.killpg(process.pid, signal.SIGINT)
    assert "Starting nothing new" in process.stderr.readline()
    (site.folder / "go").touch()
    assert (site.finish(process).returncode, site.lines("ran")) == (130, ["x"])
    assert (site.run(*shell(WAIT)).returncode, site.lines("ran")) == (0, ["x", "y"])


@pytest.mark.parametrize(
    ("signals", "trap"),
    [
        ([signal.SIGINT] * 2, "exit 0"),
        ([signal.SIGINT] * 3, ""),
        ([signal.SIGTERM], "exit 0"),
    ],
)
def test_a_second_ctrl_c_ends_the_jobs_and_what_they_started(site, signals, trap):
    site.write_jobs([("a", "b", 1, "x")])
    command = shell(f"trap '{trap}' TERM; ({WAIT}) & wait")
    process = site.start(*command)
    site.wait_until(lambda: site.lines("began"))
    for number in signals:
        process.send_signal(number)
        process.stderr.readline()
    assert site.finish(process).returncode == 128 + signals[0]
    (site.folder / "go").touch()
    assert (site.run(*command).returncode, site.lines("ran")) == (0, ["x"])
    assert site.lines("began") == ["x", "x"]


def test_a_terminal_shows_progress_and_a_finish_time_from_the_speed_so_far(site):
    site.write_jobs([("a", "b", 3600, at) for at in range(41)])
    ours, theirs = pty.openpty()
    script = f'echo >> count; [ "$(wc -l < count)" -lt 41 ] || ({WAIT})'
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    process = site.start(*shell(script), stderr=theirs, env=environment)
    os.close(theirs)
    shown = b""
    while not (
        frame := re.search(rb"40/41 done, 1 running, 0 failed; ends .*?, in (\d+) (\w+)", shown)
    ):
        shown += os.read(ours, 4096)
    (site.folder / "go").touch()
    with suppress(OSError):
        while os.read(ours, 4096):
            pass
    os.close(ours)
    assert site.finish(process).returncode == 0
    assert b"in 1 d 17 h" in shown
    assert frame[2] == b"s"


def test_no_jobs_are_done_at_once(site):
    site.write_jobs([])
    result = site.run("--", "echo", "{name}")
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout.startswith("Done: 0 of 0 jobs")


@pytest.mark.parametrize(
    ("zone", "written"),
    [("UTC", "%Y-%m-%d %H:%M:%S"), ("XYZ-9", "%Y-%m-%d %H:%M:%S"), ("XYZ+9", "%Y-%m-%dT%H:%M:%SZ")],
)
def test_a_date_to_come_is_waited_for_and_a_past_one_is_not(site, zone, written):
    ahead = 9 * 3600 if zone == "XYZ-9" else 0
    due = int(time.time()) + 3
    moments = {"past": due - 9e5, "yesterday": due - 9e4, "soon": due, "2099": 4070908800}
    rows = [
        ("a", "b", 1, name, time.strftime(written, time.gmtime(moment + ahead)))
        for name, moment in moments.items()
    ]
    site.write_jobs(rows, ("source", "target", "length", "name", "release"))
    process = site.start(*shell('echo "$0 $(date +%s)" >> ran'), env=os.environ | {"TZ": zone})
    site.wait_until(lambda: len(site.lines("ran")) >= 3)
    process.send_signal(signal.SIGINT)
    assert re.search("Waiting for the release of .* at 209[89]-", site.finish(process).stderr)
    ran = dict(map(str.split, site.lines("ran")))
    assert (sorted(ran), int(ran["soon"]) >= due) == (["past", "soon", "yesterday"], True)


def test_a_lone_date_to_come_is_waited_for(site):
    header = ("source", "target", "length", "name", "release")
    site.write_jobs([("a", "b", 1, "late", "2099-01-01"), ("a", "b", 2, "undated", "")], header)
    process = site.start(*shell('echo "$0" >> ran'))
    site.wait_until(lambda: site.lines("ran"))
    process.send_signal(signal.SIGINT)
    assert "release of 1 job: at 2099-01-01 00:00" in site.finish(process).stderr
    assert site.lines("ran") == ["undated"]


def test_halt_after_counts_jobs_that_were_given_up(site):
    site.write_jobs([("a", "b", at + 1, at) for at in range(5)])
    result = site.run("--halt-after", "2", *shell('echo "$0" >> ran; [ $0 = 1 ]'))
    assert (result.returncode, site.lines("ran")) == (1, ["0", "1", "2"])
    assert "Halted by --halt-after.\nThe same command runs the other 4." in result.stdout


@pytest.mark.parametrize(
    "option", ["--timeout=0", "--timeout=soon", "--timeout=5GB", "--halt-after=0", "--retries=-1"]
)
def test_a_bad_option_is_named(site, capsys, option):
    site.write_jobs([("a", "b", 1, "x")])
    assert run_command(["run", str(site.folder / "jobs.csv"), option, "--", "true"]) == 2
    assert f"error: {option.partition('=')[0]} is" in capsys.readouterr().err


def test_jobs_after_a_failed_one_are_skipped_and_named(site):
    rows = [("x", "a", "b", 1, "x", ""), ("y", "c", "d", 1, "y", "x"), ("z", "e", "f", 1, "z", "")]
    site.write_jobs(rows, ("id", "source", "target", "length", "name", "needs"))
    result = site.run("--after", "needs", *shell('echo "$0" >> ran; [ $0 != x ]'))
    assert (result.returncode, sorted(site.lines("ran"))) == (1, ["x", "z"])
    assert "1 job skipped, after one that failed:\n  line 3 (id 'y')" in result.stdout
    found = status_of(site.folder / "jobs.csv.journal")
    assert found.skipped == [{"id": "y", "cause": "it was to follow x"}]


def test_an_end_out_of_reach_is_refused_at_first_but_not_on_resuming(site):
    site.write_jobs([("a", "b", 100, "x"), ("a", "b", 200, "y")])
    assert site.run("--finish-by=299s", "--", "true").returncode == 2
    assert site.run("--finish-by=300s", "--", "false").returncode == 1
    result = site.run("--finish-by=300s", "--allow=new-command", "--", "true")
    assert (result.returncode, "can no longer be met" in result.stderr) == (0, True)


def test_with_a_bandwidth_sizes_become_times(site):
    site.write_jobs([("a", "b", "10 MB"), ("a", "c", "30 MB")], ("source", "target", "size"))
    options = ["--bandwidth=10MB/s", "--overhead=2s", "--slots=1", "--json"]
    summary = json.loads(site.run(*options, "--", "true").stdout.splitlines()[-1])
    assert summary["planned"] == pytest.approx({"mean_finish": 5.5, "makespan": 8})


def test_groups_decide_the_order(site):
    rows = [("a", "b", 1, "x", "large"), ("a", "b", 9, "z", "large"), ("a", "b", 2, "y", "small")]
    site.write_jobs(rows, ("source", "target", "length", "name", "user"))
    out = site.run("--group-by=user", "--dry-run", "--", "echo", "{name}").stdout
    assert out.startswith("echo y")
