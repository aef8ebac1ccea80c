"""What scripts that were written for the first release of `sumcolor run` rely on."""

import re
import sys

WITH_IDS = ("id", "source", "target", "length")


def test_logs_go_by_rows_even_if_the_jobs_have_ids(site):
    site.write_jobs([(2, "a", "b", 1), ("x", "a", "b", 2)], WITH_IDS)
    site.run("--", "echo", "{id}")
    assert [site.lines(f"jobs.csv.journal.logs/{row}.log") for row in (1, 2)] == [["2"], ["x"]]


def test_the_log_of_a_killed_run_is_found_after_its_row_has_moved(site):
    site.write_jobs([("x", "a", "b", 1)], WITH_IDS)
    code = "import os, time\nos.closerange(3, 99)\nopen('waiting', 'w')\n"
    code += "while not os.path.exists('go'): time.sleep(0.01)"
    first = site.start("--", "env", "-i", sys.executable, "-Sc", code)
    site.wait_until((site.folder / "waiting").exists)
    first.kill()
    site.finish(first)
    unrecorded = (line for line in site.lines("jobs.csv.journal") if "handle" not in line)
    (site.folder / "jobs.csv.journal").write_text("\n".join(unrecorded))
    site.write_jobs([("new", "a", "b", 1), ("x", "a", "b", 1)], WITH_IDS)
    result = site.run("--", "true")
    assert (result.returncode, "in use" in result.stderr) == (2, True)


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


def test_commands_inherit_the_descriptors_that_the_run_was_given(site):
    site.write_jobs([("a", "b", 1, "x")])
    with (site.folder / "results").open("w") as file:
        code = f"import os; os.write({file.fileno()}, b'written')"
        site.run("--", sys.executable, "-Sc", code, pass_fds=[file.fileno()])
    assert site.lines("results") == ["written"]


def test_the_log_says_why_a_command_could_not_start(site):
    site.write_jobs([("a", "b", 1, "x")])
    (site.folder / "tool").write_bytes(b"\0not a program")
    (site.folder / "tool").chmod(0o755)
    site.run("--", "./tool")
    assert site.lines("jobs.csv.journal.logs/1.log")[0].startswith("cannot start ./tool")
