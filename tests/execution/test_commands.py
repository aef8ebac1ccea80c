import os
import shlex
import sys

import polars as pl
import pytest

from sumcolor import InputError
from sumcolor._cli.app import run_command
from sumcolor._execution.templates.template import Template
from sumcolor._files.schemas.jobs import jobs_file
from sumcolor._files.source import load

CELLS = [
    "two words",
    " padded ",
    'it\'s "quoted"',
    "a; touch injected",
    "$(touch injected)",
    "`touch injected`",
    "* > injected",
    "{source}",
    "007",
    "two\nlines",
    "naïve ✓",
]


def commands(site, template, cell="x", header=("source", "target", "length", "name")):
    site.write_jobs([("a", "b", 1, "first"), (" c ", "d", 1, cell)], header)
    return Template(template, jobs_file(load(site.folder / "jobs.csv")).table)


def test_a_cell_stays_one_argument_whatever_it_holds(site):
    site.write_jobs([("a", "b", 1, cell) for cell in CELLS])
    (site.folder / "made").mkdir()
    assert site.run("--", "touch", "made/{name}").returncode == 0
    assert sorted(path.name for path in (site.folder / "made").iterdir()) == sorted(CELLS)
    assert not (site.folder / "injected").exists()


def test_placeholders_are_replaced_inside_arguments(site):
    template = ["echo", "{source}:{name}", "--to={target}", "{{name}}", "{{{length}}}", "}", ""]
    assert commands(site, template, "-x").of(1) == [
        "echo",
        "c:-x",
        "--to=d",
        "{name}",
        "{1}",
        "}",
        "",
    ]


def test_a_column_goes_by_its_header_or_its_role(site):
    header = ("src", "dst", "length", "file name")
    assert commands(site, ["echo", "{source}{dst}{file name}"], header=header).of(0)[1] == "abfirst"


def test_a_space_after_every_separator_is_a_hazard(site):
    (site.folder / "jobs.csv").write_text("source, target, length, name\na, b, 1, x\n")
    table = jobs_file(load(site.folder / "jobs.csv")).table
    (hazard,) = Template(["echo", "{target}/{name}"], table).hazards(False)
    assert (hazard.kind, "begins with a space" in hazard.message) == ("doubtful-cell", True)


@pytest.mark.parametrize(
    ("template", "cell", "message"),
    [
        (["echo", "{path}"], "x", r"\{path\}.*no such column; use \{source\}"),
        (["echo", "{}"], "x", "double the braces"),
        (["echo", "{name.upper}"], "x", "no such column"),
        (["echo", "{name}"], "-rf", "line 3.*'-rf', which looks like an option"),
        (["echo", "{name}:{source}"], "--help", "looks like an option"),
        (["no-such-program"], "x", "no program 'no-such-program'"),
        (["echo hello"], "x", "a word of its own"),
        (["{name}"], "echo", "no program 'first'"),
        (["echo", os.fsdecode(b"\xff")], "x", "not UTF-8"),
    ],
)
def test_faults_are_refused(site, template, cell, message):
    with pytest.raises(InputError, match=message):
        commands(site, template, cell)


def test_a_refusal_comes_before_anything_starts(site):
    site.write_jobs([("a", "b", 1, "fine"), ("a", "b", 9, "-x")])
    result = site.run("--", "touch", "{name}")
    assert (result.returncode, "line 3" in result.stderr) == (2, True)
    assert [path.name for path in site.folder.iterdir()] == ["jobs.csv"]


def test_dry_run_prints_the_commands_in_order_and_changes_nothing(site):
    site.write_jobs([("a", "b", 9, "long; one"), ("a", "c", 1, "short")])
    result = site.run("--dry-run", "--", "touch", "{name}")
    printed = [shlex.split(line) for line in result.stdout.splitlines()]
    assert printed == [["touch", "short"], ["touch", "long; one"]]
    assert [path.name for path in site.folder.iterdir()] == ["jobs.csv"]


def test_the_mark_that_a_saved_plan_adds_to_a_cell_never_reaches_a_command(site):
    site.write_jobs([("a", "b", 1, "@eaDir")])
    assert run_command(["schedule", f"{site.folder}/jobs.csv", "-o", f"{site.folder}/p.csv"]) == 0
    result = site.run("--dry-run", "--", "echo", "{name}", file="p.csv")
    assert (result.returncode, "with this as --plan" in result.stderr) == (2, True)
    assert (
        site.run("--dry-run", "--plan", "p.csv", "--", "echo", "{name}").stdout == "echo @eaDir\n"
    )
    assert commands(site, ["echo", "{name}"], "'@own").of(1) == ["echo", "'@own"]


def test_letters_beyond_an_ascii_locale_arrive_as_written(site):
    site.write_jobs([("a", "b", 1, "café")])
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0"}
    assert site.run("--", "touch", "{name}-über", env=ascii_only).returncode == 0
    assert "café-über".encode() in os.listdir(bytes(site.folder))  # noqa: PTH208


@pytest.mark.parametrize("cell", ["=1", "x;=1", "\uff1d1", "two\n@lines", "\tx"])
def test_a_cell_that_a_saved_plan_has_changed_never_reaches_a_command(site, cell, capsys):
    site.write_jobs([("a", "b", 1, cell)])
    jobs, plan = (str(site.folder / name) for name in ("jobs.csv", "plan.csv"))
    assert run_command(["schedule", jobs, "-o", plan]) == 0
    assert run_command(["run", plan, "--dry-run", "--", "echo", "x{name}"]) == 2
    assert "run the original list" in capsys.readouterr().err


@pytest.mark.parametrize(("volume", "status"), [(2.0**53, 2), (2.0, 2), (2.5, 0)])
def test_a_float_whose_spelling_is_in_doubt_is_refused(site, volume, status):
    row = {"source": "a", "target": "b", "length": 1, "volume": volume}
    pl.DataFrame([row]).write_parquet(site.folder / "jobs.parquet")
    result = site.run("--dry-run", "--", "echo", "{volume}", file="jobs.parquet")
    assert (result.returncode, "doubtful-cell" in result.stderr) == (status, status == 2)


def test_commands_inherit_the_descriptors_that_the_run_was_given(site):
    site.write_jobs([("a", "b", 1, "x")])
    with (site.folder / "results").open("w") as file:
        code = f"import os; os.write({file.fileno()}, b'written')"
        site.run("--", sys.executable, "-Sc", code, pass_fds=[file.fileno()])
    assert site.lines("results") == ["written"]


def test_logs_go_by_rows_even_if_the_jobs_have_ids(site):
    site.write_jobs([(2, "a", "b", 1), ("x", "a", "b", 2)], ("id", "source", "target", "length"))
    site.run("--", "echo", "{id}")
    assert [site.lines(f"jobs.csv.journal.logs/{row}.log") for row in (1, 2)] == [["2"], ["x"]]


def test_the_log_says_why_a_command_could_not_start(site):
    site.write_jobs([("a", "b", 1, "x")])
    (site.folder / "tool").write_bytes(b"\0not a program")
    (site.folder / "tool").chmod(0o755)
    site.run("--", "./tool")
    assert site.lines("jobs.csv.journal.logs/1.log")[0].startswith("cannot start ./tool")
