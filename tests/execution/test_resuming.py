import shutil
import sys
from pathlib import Path

import pytest

VERSION_1 = Path(__file__).parents[1] / "runner" / "version-1"
RECORD = ["--", "sh", "-c", 'echo "$0" >> ran', "{name}"]
WAIT = "open('waiting', 'w')\nwhile not os.path.exists('go'): time.sleep(0.01)"


def test_a_journal_of_version_1_resumes(site):
    shutil.copytree(VERSION_1, site.folder, dirs_exist_ok=True)
    left = ["failed", "in flight", "torn", "untouched"]
    assert len(site.run("--dry-run", *RECORD).stdout.splitlines()) == len(left)
    result = site.run(*RECORD)
    assert (result.returncode, sorted(site.lines("ran"))) == (0, left)
    assert "2 of 6 jobs done, 2 cut short" in result.stderr
    before, after = (folder / "jobs.csv.journal" for folder in (VERSION_1, site.folder))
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


def test_another_command_resumes_with_a_warning_but_never_passes_for_done(site):
    shutil.copytree(VERSION_1, site.folder, dirs_exist_ok=True)
    result = site.run("--", "true")
    assert (result.returncode, "2 jobs done by sh -c" in result.stderr) == (0, True)
    result = site.run(*RECORD)
    assert (result.returncode, "none is left" in result.stderr) == (2, True)


@pytest.mark.parametrize("closing", ["os.closerange(3, 99)", "os.close(1); os.close(2)"])
def test_a_second_run_is_refused_also_while_children_of_a_killed_run_work(site, closing):
    site.write_jobs([("a", "b", 1, "x")])
    command = ["--", sys.executable, "-Sc", f"import os, time\n{closing}\n{WAIT}"]
    first = site.start(*command)
    site.wait_until((site.folder / "waiting").exists)
    assert "in use" in site.run(*command).stderr
    first.kill()
    site.finish(first)
    result = site.run(*command)
    assert (result.returncode, "in use" in result.stderr) == (2, True)
    (site.folder / "go").touch()
    site.wait_until(lambda: site.run(*command).returncode == 0)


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
