"""Preemptive schedules: sorted greedy on transfers, and Corollary 2.4 on intervals."""

import numpy as np

import generators
import sumcolor


def test_preemptive_transfers(size, measure):
    count = size(1_000_000, 5000)
    jobs = sumcolor.Jobs.from_transfers(**generators.transfers(count, 1000))
    measure(lambda: sumcolor.schedule_preemptive(jobs), items=count, rounds=1)


def test_preemptive_intervals(size, measure, figures):
    count = size(5000, 200)
    intervals = sumcolor.Intervals(**generators.intervals(count, 10))
    length = np.random.default_rng(0).integers(1, 6, count)
    jobs = sumcolor.Jobs.from_conflicts(intervals, length=length)
    figures["guarantee"] = measure(lambda: sumcolor.schedule_preemptive(jobs), rounds=1).guarantee
