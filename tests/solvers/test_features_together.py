"""Plans and both bounds against exhaustive search, for every combination of the features."""

import itertools
import math
import warnings
from fractions import Fraction

import pytest

import sumcolor
from reference.exhaustive import outcomes, random_tiny

OF_ANY_JOBS = ("releases", "floats", "zeros", "groups", "after")
OF_TRANSFERS = ("slots", "duplex", "max_parallel", "bandwidth")


def subsets(names):
    return [some for size in range(len(names) + 1) for some in itertools.combinations(names, size)]


def assert_sound(seed, size, features):
    tiny = random_tiny(seed, size, features)
    found, jobs = outcomes(tiny), tiny.jobs()
    earliest = min(end for _, end in found)
    exact = jobs.length.dtype.kind == "i"
    deadline = int(earliest) if exact else math.nextafter(float(earliest), math.inf)
    for finish_by in (None, "earliest", deadline):
        case = f"seed {seed}, {features}, finish_by={finish_by!r}: {tiny}"
        with warnings.catch_warnings(record=True, action="always") as warned:
            plan = sumcolor.schedule(jobs, finish_by=finish_by, threads=1)
        slack = 0 if exact else 1e-11 * plan.makespan
        start = dict(enumerate(map(Fraction, plan.start.tolist())))
        finish = tiny.finishes(start)
        assert tiny.is_valid(start, finish, slack), case
        assert plan.finish.tolist() == pytest.approx(list(finish.values()), rel=0, abs=slack), case
        assert plan.cost == pytest.approx(tiny.cost(finish), rel=1e-10), case
        # Floats are exact to the search, but a size over a speed is rounded before it is bounded.
        rounding = 1 + Fraction(1, 10**14) if tiny.bandwidth else 1
        assert plan.lower_bound <= min(plan.cost, min(found)[0] * rounding), case
        assert plan.makespan_bound <= min(plan.makespan, earliest * rounding), case
        if plan.guarantee is not None:
            assert plan.cost <= plan.guarantee * min(found)[0] * (1 + 1e-9), case
        is_late = finish_by == deadline and plan.makespan > deadline * (1 + 1e-9)
        assert len(warned) == is_late, case


@pytest.mark.parametrize("kind", [*subsets(OF_TRANSFERS), ("graph",)], ids="+".join)
def test_plans_are_valid_and_bounds_are_true(kind):
    for others in subsets(OF_ANY_JOBS):
        assert_sound(0, 3 if "bandwidth" in kind else 4, (*kind, *others))
