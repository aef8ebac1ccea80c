"""What a command loads, and that the shortcuts which keep that small change no outcome."""

import subprocess
import sys

import pytest
from typer.core import TyperCommand, TyperGroup

import sumcolor as package
from sumcolor._cli import app

NOT_FOR_A_PLAN = (
    *("sumcolor._execution", "sumcolor._systems", "sumcolor.migrate", "sumcolor._cli.run"),
    *("humanize", "jinja2", "msgspec", "networkx", "pydantic", "python_calamine", "rich", "xopen"),
    *("matplotlib", "pandas", "scipy", "tarfile", "html"),
)


def test_planning_a_small_file_loads_only_what_it_needs():
    """Beyond what numpy and polars load for themselves."""
    program = f"""
import sys, numpy, polars
theirs = set(sys.modules)
from sumcolor._cli import main
assert main() == 0
print([name for name in {NOT_FOR_A_PLAN} if name in sys.modules and name not in theirs])
"""
    line = "schedule moves.csv -o plan.csv --slots 2 --duplex --method best"
    printed = subprocess.check_output([sys.executable, "-c", program, *line.split()], text=True)
    assert printed.splitlines()[-1] == "[]"


def test_every_public_name_is_there_though_some_load_late():
    assert set(package.__all__) <= set(dir(package))
    for name in set(package.__all__) - {"__version__"}:
        assert getattr(package, name).__name__ == name
    assert not hasattr(package, "runs")


@pytest.mark.parametrize(
    "line",
    [
        *("", "-h", "--version", "schedul", "schedule", "schedule -h", "set -h", "report x"),
        *(f"schedule moves.csv -o - --slots {n}" for n in ("02", "0", "-1", "2.5", "x", "9" * 30)),
        *(f"schedule moves.csv -o - --method {name}" for name in ("sg", "SG", "''")),
        "schedule moves.csv -o - --duplex --column weight=length",
        "schedule moves.csv --time-limit soon",
        "schedule moves.csv --slot 2",
    ],
)
def test_options_mean_what_they_do_to_typer(sumcolor, monkeypatch, line):
    def outcome():
        status, out, err = sumcolor(line)
        return status, out, [it for it in err.splitlines() if not it.startswith("Planned")]

    ours = outcome()
    monkeypatch.setattr(app, "Command", TyperCommand)
    monkeypatch.setattr(app, "Group", TyperGroup)
    assert ours == outcome()
