"""Under shared bandwidth, `check` holds each stated finish against the data that has moved."""

import json

import numpy as np
import polars as pl
import pytest

import sumcolor
from flow_lists import flows_of
from sumcolor._check.sharing import replay
from sumcolor._cli.app import run_command
from sumcolor._results.schedules import in_file_order

NODES, SLOTS, BANDWIDTH = 8, 5, 37
CROWDED = ("--bandwidth", f"{BANDWIDTH}B/s", "--slots", str(SLOTS))


@pytest.fixture
def faults(tmp_path, capsys):
    def check(jobs, plan, *options):
        paths = [str(tmp_path / name) for name in ("jobs.csv", "plan.csv")]
        for table, path in zip((jobs, plan), paths, strict=True):
            pl.DataFrame(table).write_csv(path)
        run_command(["check", *paths, "--bandwidth", "1B/s", "--json", *options])
        return json.loads(capsys.readouterr().out)["faults"]

    return check


def crowded_plan(count, release=0):
    rng = np.random.default_rng(0)
    source, target = rng.integers(NODES, size=(2, count))
    size = rng.lognormal(10, 1, count).astype(int)
    moves = {"source": source, "target": target, "release": np.full(count, release)}
    jobs = sumcolor.Jobs.from_transfers(**moves, length=size, bandwidth=BANDWIDTH, slots=SLOTS)
    plan = in_file_order(jobs)
    return {"id": plan.ids, **moves, "size": size}, plan.columns()


def test_a_plan_is_valid_though_a_replay_of_its_starts_drifts(faults):
    jobs, plan = crowded_plan(6000)
    links = zip(jobs["source"].tolist(), jobs["target"].tolist(), strict=True)
    flows = (
        plan["start"].tolist(),
        jobs["size"].tolist(),
        links,
        [BANDWIDTH] * NODES,
        [np.inf] * 6000,
    )
    assert np.abs(replay(flows_of(*flows)) - plan["finish"]).max() > 1e-9 * plan["finish"].max()
    assert faults(jobs, plan, *CROWDED) == []


@pytest.mark.parametrize("release", [0, 1_700_000_000])
def test_times_may_be_rounded_as_a_spreadsheet_does(faults, release):
    jobs, plan = crowded_plan(200, release)
    for name in ("start", "finish"):
        plan[name] = [float(f"{time:.15g}") for time in plan[name]]
    assert faults(jobs, plan, *CROWDED) == []


@pytest.mark.parametrize(("shift", "side"), [(-1e-3, "early"), (1e-3, "late")])
def test_one_wrong_finish_among_many_is_found(faults, shift, side):
    jobs, plan = crowded_plan(200)
    job = np.argsort(jobs["size"])[100]
    plan["finish"] = plan["finish"] + shift * (plan["id"] == job)
    found = faults(jobs, plan, *CROWDED)
    assert any(f"('{job}')" in each and f"too {side}" in each for each in found)


@pytest.mark.parametrize(
    ("size", "finish", "fault"),
    [
        (0, 3, None),
        (0, 4, "is said to finish at 4, but it is done at 3"),
        (0, 1, "is said to finish at 1, but it is done at 3"),
        (5, 8, None),
        (5, 3, "ends too early: that moves 0% of its data"),
        (5, 0, "is said to finish at 0, but its data begins to flow at 3"),
    ],
)
def test_the_overhead_comes_before_the_data(faults, size, finish, fault):
    jobs = {"id": ["x"], "source": ["a"], "target": ["b"], "size": [size]}
    found = faults(jobs, {"id": ["x"], "start": [1], "finish": [finish]}, "--overhead", "2s")
    assert [fault in each for each in found] == [True] * (fault is not None)


def test_a_plan_without_finishes_is_replayed(faults):
    jobs = {"id": ["x", "y"], "source": ["a", "a"], "target": ["b", "c"], "size": [4, 2]}
    assert faults(jobs, {"id": ["x", "y"], "start": [0, 4]}, "--slots", "1") == []
    (fault,) = faults(jobs, {"id": ["x", "y"], "start": [0, 3]}, "--slots", "1")
    assert "('x') from 0 to 5" in fault
