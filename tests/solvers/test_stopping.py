"""Ctrl-C, `progress`, a time limit of 0 and the thread count, under every aim."""

import _thread

import numpy as np
import pytest

import generators
import sumcolor

COUNT, FOREVER = 200, 10**6
GROUPS = {"group": np.arange(COUNT) % 25}
CHAINS = {"after": [[job - 1] if job % 3 else [] for job in range(COUNT)]}
NETWORK = {"bandwidth": 2, "overhead": 0.5, "slots": 2}
CASES = {
    "earliest end": ({}, "earliest"),
    "groups": (GROUPS, None),
    "groups by an end": (GROUPS, "earliest"),
    "chains": (CHAINS, None),
    "bandwidth": (NETWORK, None),
    "everything": (NETWORK | GROUPS | CHAINS, "earliest"),
}
pytestmark = pytest.mark.parametrize(("features", "finish_by"), CASES.values(), ids=CASES)


def jobs(features):
    return sumcolor.Jobs.from_transfers(**generators.transfers(COUNT, 12), **features)


def test_ctrl_c_hands_over_a_plan_as_good_as_the_last_report(features, finish_by):
    reports = []

    def progress(*report):
        reports.append(report)
        if len(reports) == 2:
            _thread.interrupt_main()

    with pytest.raises(sumcolor.Interrupted) as stop:
        sumcolor.schedule(
            jobs(features), finish_by=finish_by, time_limit=FOREVER, progress=progress
        )
    plan, (_, costs, bounds) = stop.value.result, np.transpose(reports)
    assert len(plan.start) == COUNT
    assert np.all(np.diff([*bounds, plan.lower_bound * (1 + 1e-9)]) >= 0)
    assert np.all(costs >= plan.lower_bound)
    # An earlier end is worth a higher cost.
    assert finish_by is not None or plan.cost <= costs.min() * (1 + 1e-9)


def test_an_error_in_the_callback_ends_the_search(features, finish_by):
    with pytest.raises(ZeroDivisionError):
        sumcolor.schedule(
            jobs(features), finish_by=finish_by, time_limit=FOREVER, progress=lambda *_: 1 / 0
        )


def test_no_time_still_gives_a_plan_and_claims_no_ratio(features, finish_by):
    plan = sumcolor.schedule(jobs(features), finish_by=finish_by, time_limit=0)
    assert 0 < plan.lower_bound <= plan.cost
    assert plan.makespan_bound <= plan.makespan
    assert plan.guarantee is None


def test_the_plan_does_not_depend_on_the_threads(features, finish_by):
    one, three = (sumcolor.schedule(jobs(features), finish_by=finish_by, threads=n) for n in (1, 3))
    assert (one.to_dict(), one.lower_bound) == (three.to_dict(), three.lower_bound)
