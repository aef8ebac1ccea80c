"""A plan with bandwidth is no worse than one job a node at full speed, or than file order."""

import numpy as np
import pytest

import sumcolor
from sumcolor._results.schedules import in_file_order

ROUNDING = 1 + 1e-9


def both_views(seed, count):
    """The same transfers with any mix of features: under sharing, and with fixed lengths."""
    rng = np.random.default_rng(seed)
    nodes = int(rng.integers(3, 4 + count**0.5))
    source = rng.integers(nodes, size=count)
    target = (source + rng.integers(1, nodes, size=count)) % nodes
    size = np.ceil(20 * rng.lognormal(0, rng.choice([0, 1]), count))

    def some(**options):
        return {name: value for name, value in options.items() if rng.random() < 0.3}

    common = some(
        weight=rng.integers(1, 11, count),
        release=rng.uniform(0, 5 * count / nodes, count),
        group=rng.integers(1 + rng.integers(count // 2), size=count),
        after=[[job - 1] if job % 3 else [] for job in range(count)],
        duplex=True,
        max_parallel=int(rng.integers(1, nodes)),
    )
    bandwidth = rng.choice([1.0, 2.0, 5.0], nodes) if rng.random() < 0.3 else np.full(nodes, 2.0)
    network = some(rate=0.75, overhead=3.0, slots=int(rng.integers(1, 4)))
    used = np.union1d(source, target).tolist()
    if rng.random() < 0.25:
        gain = np.bincount(target, size, nodes) - np.bincount(source, size, nodes)
        free = 3 * size.max() + np.maximum(gain, 0)
        common |= {"size": size, "vacates": "source", "free_space": {n: free[n] for n in used}}
    speed = np.minimum(bandwidth[source], bandwidth[target]).clip(max=network.get("rate", np.inf))
    network["bandwidth"] = {node: bandwidth[node] for node in used}
    length = network.get("overhead", 0.0) + size / speed
    return (
        sumcolor.Jobs.from_transfers(source, target, size, **common, **network),
        sumcolor.Jobs.from_transfers(source, target, length, **common),
    )


def assert_no_worse(plan, other, finish_by, origin):
    if finish_by == "earliest":
        assert plan.makespan - origin <= 1.01 * ROUNDING * (other.makespan - origin)
        counts = other.makespan <= plan.makespan
    else:
        counts = finish_by is None or other.makespan * ROUNDING <= finish_by
        assert finish_by is None or plan.makespan <= max(finish_by, ROUNDING * other.makespan)
    assert not counts or plan.cost <= ROUNDING * other.cost


@pytest.mark.parametrize(("count", "seeds"), [(12, range(9)), (400, range(12, 18))])
def test_any_mix_of_features(count, seeds):
    for seed in seeds:
        shared, fixed = both_views(seed, count)
        finish_by = [None, "earliest", 1.001 * sumcolor.schedule(fixed).makespan][seed % 3]
        plan = sumcolor.schedule(shared, finish_by=finish_by)
        assert sumcolor.check(shared, plan).valid, seed
        rivals = [sumcolor.schedule(fixed, finish_by=finish_by)]
        if shared._space is None:
            rivals.append(in_file_order(shared))
        for rival in rivals:
            assert_no_worse(plan, rival, finish_by, shared.release.min())


@pytest.mark.parametrize("overhead", [0, 0.25])
def test_many_equal_sizes_do_as_well_as_file_order_in_turn(overhead):
    rng, count = np.random.default_rng(0), 60_000
    source = rng.integers(100, size=count)
    ends = source, (source + rng.integers(1, 100, size=count)) % 100
    jobs = sumcolor.Jobs.from_transfers(*ends, np.full(count, 4), bandwidth=4, overhead=overhead)
    plan = sumcolor.schedule(jobs)
    in_turn = in_file_order(sumcolor.Jobs.from_transfers(*ends, np.ones(count)))
    # Every overhead but the first is sat out while other data flows.
    assert plan.cost <= ROUNDING * (in_turn.cost + overhead * count)
    assert sumcolor.check(jobs, plan).valid
