import pytest

import sumcolor

pytestmark = pytest.mark.parametrize("solver", [sumcolor.sg, sumcolor.schedule_preemptive])


def test_no_guarantee_is_claimed_where_the_grid_has_broken_it(solver):
    plan = solver(sumcolor.Jobs([["a"]] * 3, [1e-9, 1e-9, 1e9], weight=[1, 1, 0]))
    optimum = 3e-9
    assert plan.lower_bound <= optimum < plan.cost / 2
    assert plan.guarantee is None


def test_a_tiny_length_that_does_not_matter_leaves_the_guarantee(solver):
    assert solver(sumcolor.Jobs([["a"]] * 3, [1e-9, 1e-9, 1e9])).guarantee == 1
