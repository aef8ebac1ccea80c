"""A call with a time limit first does the work of one without, and keeps what that found."""

import numpy as np
import pytest

import generators
import sumcolor
from sumcolor import Interrupted, Jobs
from sumcolor._core.run import SolverCall
from sumcolor._problems.open_hours import open_hours
from sumcolor._solvers.schedule import _best
from sumcolor._solvers.windows import WindowPlanner

COUNT, FOREVER = 40, 10**6
PLAIN = generators.transfers(COUNT, 6)
CASES = {
    "plain": PLAIN,
    "groups": PLAIN | {"group": np.arange(COUNT) % 7},
    "one group": PLAIN | {"group": np.zeros(COUNT, int)},
    "bandwidth": PLAIN | {"bandwidth": 2, "slots": 2},
    "space": generators.rebalance(COUNT, 6, 4000),
    "choice": generators.replicated_transfers(COUNT, 9),
}


@pytest.mark.parametrize("finish_by", [None, "earliest"])
@pytest.mark.parametrize("columns", CASES.values(), ids=CASES)
def test_the_counted_part_of_a_timed_call_is_the_default(columns, finish_by):
    jobs = Jobs.from_transfers(**columns)
    default = sumcolor.schedule(jobs, finish_by=finish_by)
    counted = _best(jobs, finish_by, SolverCall(FOREVER, 0, None, None).counted())
    assert (counted.to_dict(), counted.lower_bound) == (default.to_dict(), default.lower_bound)


@pytest.mark.parametrize("finish_by", [None, 10**6])
def test_within_windows_a_poor_timed_plan_does_not_replace_the_default(finish_by):
    nights = {"window": "20:00-23:00", "begin": "2027-07-05 12:00"}
    jobs, calls = Jobs.from_transfers(**PLAIN), []

    def plain(given, end, limit, is_counted):
        calls.append(is_counted)
        if is_counted:
            return sumcolor.schedule(given, finish_by=end)
        raise Interrupted(sumcolor.schedule(given, finish_by=end, time_limit=0))

    planner = WindowPlanner(open_hours(*nights.values(), None), plain, FOREVER, 0, None)
    with pytest.raises(Interrupted) as stop:
        planner.plan(jobs, finish_by)
    default, timed = sumcolor.schedule(jobs, finish_by=finish_by, **nights), stop.value.result
    assert (calls[0], calls[-1]) == (True, False)
    assert (timed.cost, timed.lower_bound) == (default.cost, default.lower_bound)
