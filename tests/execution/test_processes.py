"""A job's processes: gone before its slots are free, and found again after a kill."""

import json
import os
import shlex
import signal
import subprocess
import sys

import psutil
import pytest

from sumcolor._execution import processes

WAIT = "open('waiting', 'w')\nwhile not os.path.exists('go'): time.sleep(0.01)"
OWN_GROUP = shlex.join(
    [
        sys.executable,
        "-Sc",
        "import os, sys; os.setpgid(0, 0); os.execvp('sh', ['sh', *sys.argv[1:]])",
    ]
)


def first_then_probe(site, first):
    """The second job notes whether the process whose id is in `pid` still works."""
    site.write_jobs([("a", "b", 1, "first"), ("a", "b", 2, "second")])
    probe = 'grep -qs ") [^Z] " /proc/$(cat pid)/stat && echo beside >> ran; echo second >> ran'
    return ["--", "sh", "-c", f'if [ "$0" = first ]; then {first}; else {probe}; fi', "{name}"]


@pytest.mark.parametrize("shell", ["sh", OWN_GROUP], ids=["same group", "own group"])
def test_what_a_failed_job_left_running_is_ended_before_the_next_starts(site, shell):
    lingering = "trap 'sleep 0.3; exit' TERM; echo $$ > pid; while :; do sleep 0.05; done"
    first = f"{shell} -c {shlex.quote(lingering)} & until [ -s pid ]; do sleep 0.01; done; exit 1"
    result = site.run(*first_then_probe(site, first))
    assert (result.returncode, site.lines("ran")) == (1, ["second"])


def test_what_a_successful_job_left_running_may_finish_before_the_next_starts(site):
    first = "(sleep 0.5; echo late >> ran) & echo $! > pid"
    result = site.run(*first_then_probe(site, first))
    assert (result.returncode, site.lines("ran")) == (0, ["late", "second"])


def test_a_timeout_kills_a_job_that_ignores_sigterm_and_it_counts_as_failed(site):
    first = "trap '' TERM; echo $$ > pid; sleep 600"
    result = site.run("--timeout", "500ms", *first_then_probe(site, first))
    assert (result.returncode, site.lines("ran")) == (1, ["second"])
    assert "line 2 ('a' to 'b'): a time-out after 0.5 s" in result.stdout


@pytest.mark.parametrize(
    ("prefix", "code", "is_recorded"),
    [
        ([], "os.closerange(0, 99)", True),
        (["env", "-i"], "os.closerange(0, 99)\nif os.fork(): os._exit(0)", True),
        ([], "os.closerange(0, 99)", False),
        (["env", "-i"], "os.closerange(3, 99)", False),
        (["env", "-i"], "os.close(1); os.close(2)", False),
    ],
    ids=["closed", "only its session is left", "only its mark", "only its log", "only the lock"],
)
def test_a_command_that_outlives_a_kill_is_not_started_beside_itself(
    site, prefix, code, is_recorded
):
    site.write_jobs([("a", "b", 1, "x")])
    journal = site.folder / "jobs.csv.journal"
    command = ["--", *prefix, sys.executable, "-Sc", f"import os, time\n{code}\n{WAIT}"]
    first = site.start(*command)
    site.wait_until(lambda: (site.folder / "waiting").exists() and "handle" in journal.read_text())
    first.kill()
    site.finish(first)
    if not is_recorded:
        lines = [line for line in site.lines(journal.name) if "handle" not in json.loads(line)]
        journal.write_text("\n".join(lines))
    result = site.run(*command)
    assert (result.returncode, "in use" in result.stderr) == (2, True)
    (site.folder / "go").touch()
    site.wait_until(lambda: site.run(*command).returncode == 0)


def test_a_process_is_not_mistaken_for_an_earlier_one_with_its_id():
    with subprocess.Popen(["sleep", "600"], start_new_session=True) as child:
        try:
            identity = processes.identity_of(child.pid)
            pid, since_boot, boot, host = identity.split()
            assert processes.survivors([identity]) == [child.pid]
            assert processes.survivors([f"{pid} {float(since_boot) - 9} {boot} {host}"]) == []
            assert processes.survivors([f"{pid} {since_boot} another-boot {host}"]) == []
            # Version 2 has the time of the boot, which a step of the clock moves.
            assert processes.survivors([f"{pid} {since_boot} 999 {host}"]) == [child.pid]
        finally:
            os.kill(child.pid, signal.SIGKILL)
        os.waitid(os.P_PID, child.pid, os.WEXITED | os.WNOWAIT)
        assert psutil.pid_exists(child.pid)
        assert processes.survivors([identity]) == []


def test_a_step_of_the_clock_changes_no_identity(monkeypatch):
    identity, booted = processes.identity_of_this_process(), psutil.boot_time()
    for module in (psutil, psutil._psplatform):
        monkeypatch.setattr(module, "boot_time", lambda: booted + 120)
    assert (processes.identity_of_this_process(), processes.is_alive(identity)) == (identity, True)


def test_runs_on_a_python_whose_posix_spawn_cannot_start_a_session(site):
    """As on conda-forge, whose Python is built for an old C library."""
    (site.folder / "sitecustomize.py").write_text(
        "import os\n"
        "def refuse(*_, **__): raise NotImplementedError('setsid unavailable')\n"
        "os.posix_spawn = os.posix_spawnp = refuse\n"
    )
    site.write_jobs([("a", "b", 1, "x")])
    result = site.run("--", "touch", "{name}", env=os.environ | {"PYTHONPATH": str(site.folder)})
    assert (result.returncode, (site.folder / "x").exists()) == (0, True)


def test_the_log_of_a_killed_run_is_found_after_its_row_has_moved(site):
    header = ("id", "source", "target", "length")
    site.write_jobs([("x", "a", "b", 1)], header)
    code = "import os, time\nos.closerange(3, 99)\nopen('waiting', 'w')\n"
    code += "while not os.path.exists('go'): time.sleep(0.01)"
    first = site.start("--", "env", "-i", sys.executable, "-Sc", code)
    site.wait_until((site.folder / "waiting").exists)
    first.kill()
    site.finish(first)
    unrecorded = (line for line in site.lines("jobs.csv.journal") if "handle" not in line)
    (site.folder / "jobs.csv.journal").write_text("\n".join(unrecorded))
    site.write_jobs([("new", "a", "b", 1), ("x", "a", "b", 1)], header)
    result = site.run("--allow", "new-command", "--", "true")
    assert (result.returncode, "in use" in result.stderr) == (2, True)
