"""The fit of an overhead and a speed."""

import numpy as np
import pytest

from sumcolor._core.realtime import SpeedFit


def fitted(estimates, reals, running=()):
    fit = SpeedFit()
    for estimate, real in zip(estimates, reals, strict=True):
        fit.record(estimate, real)
    return fit.overhead_and_slowdown(running)


def test_before_any_job_has_ended_the_estimates_stand():
    assert fitted([], []) == (0, 1)


@pytest.mark.parametrize("count", [1, 1000])
def test_the_start_up_of_tiny_jobs_is_not_taken_for_a_low_speed(count):
    rng = np.random.default_rng(0)
    estimates = rng.uniform(1e3, 3e3, count) / 100e6
    overhead, slowdown = fitted(estimates, 0.3 * rng.lognormal(0, 0.1, count))
    assert overhead + slowdown * 3 == pytest.approx(3.3, rel=0.05)


@pytest.mark.parametrize(("overhead", "slowdown"), [(0, 1), (0.3, 1), (20, 4), (0, 0.01), (2, 0.5)])
def test_the_shorter_half_of_noisy_jobs_foretells_the_longer_half(overhead, slowdown):
    rng = np.random.default_rng(0)
    estimates = np.sort(rng.lognormal(2, 1.5, 1000))
    reals = (overhead + slowdown * estimates) * rng.lognormal(0, 0.2, 1000)
    found = fitted(estimates[:500], reals[:500])
    assert (found[0] + found[1] * estimates[500:]).sum() == pytest.approx(
        reals[500:].sum(), rel=0.2
    )


def test_jobs_whose_times_fall_with_their_estimates_give_no_negative_speed():
    overhead, slowdown = fitted([1, 100] * 50, [2, 1] * 50)
    assert min(overhead, slowdown) >= 0
    assert overhead + slowdown * 100 < 4


def test_only_running_jobs_that_are_overdue_count():
    assert fitted([], [], running=[(100, 1)]) == (0, 1)
    overhead, slowdown = fitted([], [], running=[(100, 300)])
    assert overhead + slowdown * 100 == pytest.approx(300)
