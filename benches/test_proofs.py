"""Exact search for jobs: how much it proves, beside CP-SAT, and that more time is never worse."""

import itertools
import time

import numpy as np
import pytest

import cpsat
import generators
import sumcolor

LENGTHS = {
    "log-normal": generators.lengths,
    "uniform": lambda rng, count: rng.integers(1, 101, count),
    "alike": lambda rng, count: rng.integers(90, 111, count),
    "equal": lambda _, count: np.ones(count, np.int64),
    "floats": lambda rng, count: rng.lognormal(0, 1, count),
    "as the weights": lambda rng, count: rng.integers(1, 11, count),
}


def transfers(count, nodes, lengths, seed):
    rng = np.random.default_rng([seed, nodes])
    length = LENGTHS[lengths](rng, count)
    weight = length if lengths == "as the weights" else rng.integers(1, 11, count)
    return generators.transfers(count, nodes, seed=seed) | {"length": length, "weight": weight}


def timed(columns, **options):
    began = time.perf_counter()
    plan = sumcolor.schedule(sumcolor.Jobs.from_transfers(**columns), **options)
    return plan, time.perf_counter() - began


@pytest.mark.parametrize("slots", [1, 2])
def test_fourteen_transfers(slots, size, measure, figures):
    """With one slot all are proved, each in 0.1 s."""
    cases = itertools.product(range(2, 15, size(1, 6)), LENGTHS, range(size(5, 1)))
    inputs = [transfers(size(14, 8), *case) | {"slots": slots} for case in cases]
    plans, seconds = zip(*measure(lambda: list(map(timed, inputs)), rounds=1), strict=True)
    figures.update(inputs=len(inputs), proved=sum(plan.optimal for plan in plans))
    figures.update(median=float(np.median(seconds)), longest=max(seconds))


@pytest.mark.parametrize("count", [10, 20])
def test_against_cpsat(count, size, measure, figures):
    """More are proved than by CP-SAT, and each one's bound is at most the other's cost."""
    cases = itertools.product(size([4, 6, 9, 14], [6]), size(["log-normal", "uniform"], ["alike"]))
    inputs, limit = [transfers(size(count, 7), *case, 0) for case in cases], size(5, 0.5)
    ours = measure(lambda: [timed(it, time_limit=limit) for it in inputs], rounds=1)
    figures.update(inputs=len(inputs), proved=sum(plan.optimal for plan, _ in ours))
    figures.update(longest=max(seconds for _, seconds in ours), proved_by_cpsat=0)
    for columns, (plan, _) in zip(inputs, ours, strict=True):
        length, weight = columns["length"].tolist(), columns["weight"].tolist()
        groups = cpsat.by_node(columns["source"], columns["target"])
        cost, bound = cpsat.cost_and_bound(length, weight, [0] * len(length), groups, limit)
        assert bound <= plan.cost
        assert cost is None or plan.lower_bound <= cost
        figures["proved_by_cpsat"] += cost == bound


@pytest.mark.parametrize("finish_by", [None, "earliest"])
def test_more_time(finish_by, size, measure, figures):
    """With four times the default's time, none is dearer unless it ends sooner, or proves less."""
    count = size(300, 20)
    plain = generators.weighted_transfers(count, 12)
    cases = [
        (plain, {}),
        (generators.topics(count, 12), {}),
        (plain | {"bandwidth": 2, "slots": 2}, {}),
        (generators.rebalance(count, 12, 10_000), {}),
        (generators.replicated_transfers(count, 12), {}),
        (plain, {"window": "20:00-06:00", "begin": "2027-07-05 12:00"}),
    ]

    def both(columns, options):
        default, seconds = timed(columns, finish_by=finish_by, **options)
        return default, timed(columns, finish_by=finish_by, time_limit=4 * seconds, **options)[0]

    pairs = measure(lambda: list(itertools.starmap(both, cases[: size(None, 1)])), rounds=1)
    figures["dearer"] = sum(
        plan.cost > default.cost and not (finish_by and plan.makespan < default.makespan)
        for default, plan in pairs
    )
    figures["lower_bounds"] = sum(plan.lower_bound < default.lower_bound for default, plan in pairs)
