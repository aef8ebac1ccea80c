import numpy as np
import pytest

import sumcolor
from sumcolor._execution.plan_limits import differences


def problem(seed, **limits):
    rng = np.random.default_rng(seed)
    source = rng.integers(12, size=80)
    length = rng.lognormal(0, 2, 80) if seed % 2 else rng.integers(0, 9, 80)
    release = rng.integers(0, 9, 80) if seed % 3 == 0 else None
    target = (source + rng.integers(1, 12, 80)) % 12
    return sumcolor.Jobs.from_transfers(source, target, length, release=release, **limits)


def told(seed, planned_with, run_with, finish_by=None):
    plan = sumcolor.schedule(problem(seed, **planned_with), finish_by=finish_by)
    return differences(problem(seed, **run_with), plan.start, plan.finish)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("finish_by", [None, "earliest"])
@pytest.mark.parametrize(
    "limits",
    [
        {},
        {"slots": 2},
        {"max_parallel": 3},
        {"duplex": True},
        {"after": [[job // 2] if job else [] for job in range(80)]},
        {"group": [job % 7 for job in range(80)]},
        {"bandwidth": 2},
    ],
)
def test_the_same_limits_draw_no_warning(seed, finish_by, limits):
    assert told(seed, limits, limits, finish_by) == []


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("planned_with", "run_with", "words"),
    [
        ({"max_parallel": 1}, {}, "made for --max-parallel 1, and this run has no --max-parallel"),
        ({"max_parallel": 3}, {"max_parallel": 5}, "made for --max-parallel 3"),
        ({}, {"max_parallel": 2}, "jobs at once, and this run has --max-parallel 2"),
        ({"slots": 3}, {}, "runs up to 3 at once on"),
        ({}, {"slots": 2}, "runs at most 1 at once on"),
        ({}, {"duplex": True}, "would start sooner"),
    ],
)
def test_other_limits_are_named(seed, planned_with, run_with, words):
    assert words in " ".join(told(seed, planned_with, run_with))


def test_waiting_for_jobs_that_are_tiny_beside_the_plan_draws_no_warning():
    length, release = [0.1, 0.2, 0.2, 100, 100, 100], [0, 0, 0, 0, 0, 2_592_000]
    jobs = sumcolor.Jobs.from_transfers(list("aaaace"), list("bbbbdf"), length, release=release)
    plan = sumcolor.schedule(jobs)
    assert differences(jobs, plan.start, plan.finish) == []


def test_the_warning_reaches_the_shell(site):
    site.write_jobs([(f"a{at}", f"b{at}", 1, "x") for at in range(5)])
    starts = "".join(f"a{at},b{at},{at}\n" for at in range(5))
    (site.folder / "plan.csv").write_text("source,target,start\n" + starts)
    result = site.run("--plan", "plan.csv", "--dry-run", "--", "true")
    assert "warning: plan.csv seems made for --max-parallel 1" in result.stderr
