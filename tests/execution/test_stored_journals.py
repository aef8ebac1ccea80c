"""Each kind of line of version 4, as it was first written. These files are never rewritten."""

import json
import re
from pathlib import Path

import pytest

import sumcolor
from sumcolor._execution.backends.interface import Outcome
from sumcolor._execution.journal.plans import recorded_plans
from sumcolor._execution.journal.reading import read_history
from sumcolor._execution.journal.status import lines_of_run

JOURNALS = Path(__file__).parent / "journals"
STORED = JOURNALS / "lines-of-version-4"
FORMAT = Path(__file__).parents[2] / "docs" / "reference" / "journal.md"


def test_every_documented_kind_of_line_and_every_outcome_is_stored():
    paths = [*STORED.glob("*.journal"), JOURNALS / "version-4" / "jobs.csv.journal"]
    lines = (line for path in paths for line in path.read_text().splitlines())
    records = [json.loads(line) for line in lines if line.endswith("}")]
    table = FORMAT.read_text().partition("| first key |")[2].partition("\n\n")[0]
    assert {next(iter(it)) for it in records} == set(re.findall(r"(?m)^\| `(\w+)`", table))
    assert {it["outcome"] for it in records if "ended" in it} == set(Outcome)


def test_placements_free_space_and_windows_are_read():
    history, found = (read(STORED / "placed.journal") for read in (read_history, sumcolor.status))
    assert history.placed.rows() == [
        ("v1", "a", "c", 1e6, "a", True, False),
        ("v2", "a", "b", 4e6, "a", False, True),
    ]
    assert history.kept["free space"]["c"] == [3e6, 3e6]
    assert "script" in history.terms.context
    assert (found.window, [job["id"] for job in found.skipped]) == (["00:00-23:59"], ["v3"])


def test_a_migration_is_read_with_its_earlier_plan_its_changes_and_its_obstacles():
    found = sumcolor.status(STORED / "migration.journal")
    assert (found.done, found.jobs, found.bytes_done) == (3, 7, 6000)
    assert [job["id"] for job in found.failed] == ["lost", "refused", "undone", "gone", "big one"]
    assert found.changed == ["the balancer is off"]
    assert found.limits == {"max_parallel": 1, "throttle": 5e6}


def test_jobs_stay_done_that_a_resume_has_taken_over_from_version_2():
    ends = read_history(STORED / "upgraded.journal").ends
    assert sorted(ends.filter(outcome="done")["id"]) == [f"v{number}" for number in range(1, 7)]


@pytest.mark.parametrize(
    ("name", "jobs"), [("placed", [3, 2]), ("migration", [7, 6]), ("upgraded", [4])]
)
def test_the_plans_are_read_and_give_a_report(name, jobs, tmp_path):
    plans = recorded_plans(lines_of_run(path := STORED / f"{name}.journal")[1])
    assert [len(plan.timeline.jobs) for plan in plans] == jobs
    sumcolor.report(path, tmp_path / "run.html")
