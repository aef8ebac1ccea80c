"""Free space: plans beside a prototype's, runs with wrong estimates and failures, and speed."""

import heapq

import numpy as np
import polars as pl
import pytest

import generators
import sumcolor
from memory import peak_bytes

FILES = ["roomy-300", "tight-300", "roomy-3k", "tight-3k", "full-3k", "jammed-3k"]


def rebalance_of(data, name):
    """The columns of an input, and its row of reference values."""
    rows = pl.read_csv(data / "space" / f"{name}.csv")
    free = dict(pl.read_csv(data / "space" / f"{name}-nodes.csv").rows())
    reference = pl.read_csv(data / "space" / "reference.csv").filter(input=name).row(0, named=True)
    columns = {title: rows[title].to_numpy() for title in ("source", "target", "size")}
    return columns | {"length": columns["size"], "vacates": "source", "free_space": free}, reference


@pytest.mark.parametrize("finish_by", [None, "earliest"])
@pytest.mark.parametrize("name", FILES)
def test_plan(name, finish_by, data, measure, figures):
    columns, reference = rebalance_of(data, name)
    jobs = sumcolor.Jobs.from_transfers(**columns)
    plan = measure(lambda: sumcolor.schedule(jobs, finish_by=finish_by), rounds=1)
    assert sumcolor.check(jobs, plan).valid
    figures["cost_over_prototype"] = plan.cost / reference["prototype"]
    figures["cost_over_ignoring_space"] = plan.cost / reference["cost_ignoring_space"]
    figures["end_over_prototype"] = plan.makespan / reference["prototype_end"]
    figures["end_over_bound"] = plan.makespan / plan.makespan_bound


def noisy_run(columns, dispatcher, failures, seed):
    """Durations are off by σ = 0.4. Returns the sum of the finishes, and the least free space."""  # noqa: RUF002
    rng, free = np.random.default_rng(seed), dict(columns["free_space"])
    source, target, size = (columns[title].tolist() for title in ("source", "target", "size"))
    now, cost, least, running, started = 0.0, 0.0, min(free.values()), [], set()
    while dispatcher.is_active():
        for job in dispatcher.ready(now):
            free[target[job]] -= 0 if job in started else size[job]
            least = min(least, free[target[job]])
            started.add(job)
            heapq.heappush(running, (now + size[job] * rng.lognormal(-0.08, 0.4), job))
        wake = dispatcher.wake_at
        assert running or wake is not None, "the run is stuck"
        if wake is not None and (not running or wake < running[0][0]):
            now = wake
            continue
        now, job = heapq.heappop(running)
        if rng.random() < failures:
            dispatcher.failed(job, now)
        else:
            dispatcher.done(job, now)
            free[source[job]] += size[job]
            cost += now
    return cost, least


@pytest.mark.parametrize("failures", [0, 0.1])
@pytest.mark.parametrize("name", FILES)
def test_run(name, failures, data, measure, figures):
    columns, _ = rebalance_of(data, name)
    jobs = sumcolor.Jobs.from_transfers(**columns)
    plan = sumcolor.schedule(jobs)

    def runs():
        dispatchers = (sumcolor.Dispatcher(jobs, plan=plan) for _ in range(5))
        return [noisy_run(columns, it, failures, seed) for seed, it in enumerate(dispatchers)]

    costs, least = zip(*measure(runs, rounds=1), strict=True)
    figures.update(cost_over_plan=np.mean(costs) / plan.cost, least_free=min(least))
    assert min(least) >= 0


@pytest.mark.parametrize("spare", [30_000, 200_000])
def test_speed(spare, size, measure, figures):
    count, nodes = size((10**6, 1000), (300, 10))
    columns = generators.rebalance(count, nodes, spare)
    plan = measure(lambda: sumcolor.schedule(sumcolor.Jobs.from_transfers(**columns)), items=count)
    assert min(plan.least_free.values()) >= 0
    setup = f"columns = generators.rebalance({count}, {nodes}, {spare})"
    work = "sumcolor.schedule(sumcolor.Jobs.from_transfers(**columns))"
    figures["peak_gb"] = peak_bytes(setup, work)[0] / 1e9
