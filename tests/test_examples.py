import re
import runpy
import sys
from pathlib import Path

import matplotlib
import pytest
from matplotlib import pyplot

import sumcolor

EXAMPLES = Path(__file__).parents[1] / "examples"
APPLICATIONS = sorted({path.stem for path in EXAMPLES.glob("*.py")} - {"migration"})


@pytest.fixture
def run(tmp_path, monkeypatch):
    def run_example(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *arguments])
        return runpy.run_path(EXAMPLES / f"{name}.py")

    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    yield run_example
    pyplot.close("all")


@pytest.mark.parametrize("name", APPLICATIONS)
def test_an_application_prints_its_answer_and_saves_a_picture(run, capsys, name):
    run(name)
    cost, bound = map(
        int, re.search(r"Total (\d+), at least (\d+)", capsys.readouterr().out).groups()
    )
    assert bound <= cost < 1.3 * bound
    assert pyplot.imread(f"{name}.png").std() > 0.05


def test_example_1_of_the_paper_ends_later_for_a_lower_sum(run):
    plan = run("shared_files")["plan"]
    assert (plan.cost, plan.makespan) == (12, 5)


def test_the_migration_can_be_read(run):
    run("migration", "moves.csv")
    assert len(sumcolor.read_jobs("moves.csv", rate="100MB/s")) == 400
