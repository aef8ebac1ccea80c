"""The forecast of a run whose jobs share bandwidth, on a simulated clock."""

from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest

from sumcolor import Jobs, schedule
from sumcolor._execution import job_states
from sumcolor._execution.attempts import Attempts
from sumcolor._execution.backends.interface import Ended, Outcome
from sumcolor._execution.journal.writing import Journal
from sumcolor._execution.runner import FailurePolicy, Observer
from sumcolor._execution.sitting import Sitting
from sumcolor._execution.work import Work

OVERHEAD, STEP = 0.4, 0.05


def fair_speeds(ends):
    """Max-min fair, with a bandwidth of 1 for each node."""
    speeds, used = {}, Counter()
    while left := {job: nodes for job, nodes in ends.items() if job not in speeds}:
        counts = Counter(node for nodes in left.values() for node in nodes)
        speed, full = min(((1 - used[node]) / count, node) for node, count in counts.items())
        for job, nodes in left.items():
            if full in nodes:
                speeds[job] = speed
                used.update(dict.fromkeys(nodes, speed))
    return speeds


def forecasts_over_the_real_end(seed, slowdown):
    """The overheads scatter, so other jobs overlap than in the plan."""
    rng = np.random.default_rng(seed)
    ends = np.array([rng.choice(6, 2, replace=False) for _ in range(28)])
    size = rng.lognormal(0, 1, len(ends))
    jobs = Jobs.from_transfers(*ends.T, size, slots=2, bandwidth=1, overhead=OVERHEAD)
    work = Work(jobs, plan=schedule(jobs, finish_by="earliest").start)
    sitting = Sitting(work, SimpleNamespace(recover=lambda _: ()), Journal(None))
    states = job_states.JobStates(sitting)
    attempts = Attempts(sitting, states, Observer(), FailurePolicy())
    delay, left = OVERHEAD * rng.lognormal(0, 0.3, len(ends)), slowdown * size
    now, forecasts = 0.0, []
    while states.done < states.total:
        states.running |= dict.fromkeys(attempts.take_due(now, len(ends)), now)
        forecasts.append(now + states.seconds_left(now))
        flowing = {job: ends[job] for job, at in states.running.items() if now >= at + delay[job]}
        now += STEP
        for job, speed in fair_speeds(flowing).items():
            left[job] -= speed * STEP
            if left[job] <= 0:
                attempts.settle(Ended(job, Outcome.DONE), now, is_stopping=False)
    return np.array(forecasts[len(forecasts) // 5 :]) / now


@pytest.mark.parametrize("slowdown", [1, 1.5])
def test_sharing_with_other_jobs_than_planned_is_not_taken_for_a_low_speed(slowdown, monkeypatch):
    monkeypatch.setattr(job_states, "_SHARE_FOR_FORECASTS", np.inf)
    ratios = np.concatenate([forecasts_over_the_real_end(seed, slowdown) for seed in range(6)])
    assert ratios.max() < 1.12
    assert ratios.mean() == pytest.approx(1, abs=0.05)
