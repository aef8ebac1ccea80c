"""`finish_by` and `after`: the end beside the operators' rules, its price, and speed."""

import numpy as np
import pytest

import generators
import sumcolor
import transfer_files
from end_rules import last_finish

FILES = [
    "arrivals-20k",
    "ceph-7k",
    "facebook-700k",
    "scale-out-5k",
    "skewed-100k",
    "skewed-1k",
    "taillard-10x10-1",
    "taillard-20x20-1",
    "uniform-10k",
    "uniform-200",
    "uniform-60",
]
RULES = ["file order", "largest first", "most work left"]


def compare_earliest(columns, slots, measure, figures):
    jobs = sumcolor.Jobs.from_transfers(**columns, slots=slots)
    plan = measure(lambda: sumcolor.schedule(jobs, finish_by="earliest"), rounds=1)
    best = min(last_finish(columns, slots, rule) for rule in RULES)
    figures["end_over_best_rule"] = plan.makespan / best
    figures["end_over_bound"] = plan.makespan / plan.makespan_bound
    figures["cost_over_default"] = plan.cost / sumcolor.schedule(jobs).cost


@pytest.mark.parametrize("slots", [1, 5])
@pytest.mark.parametrize("name", FILES)
def test_earliest_end(name, slots, data, measure, figures):
    compare_earliest(transfer_files.columns(data, name), slots, measure, figures)


@pytest.mark.parametrize("slots", [1, 5])
@pytest.mark.parametrize(("count", "nodes"), [(300, 6), (1000, 12), (10_000, 12)])
def test_earliest_end_where_all_nodes_are_busy(count, nodes, slots, size, measure, figures):
    compare_earliest(generators.transfers(size(count, 40), nodes), slots, measure, figures)


@pytest.mark.parametrize("transfers", [generators.transfers, generators.weighted_transfers])
@pytest.mark.parametrize("slots", [1, 5])
@pytest.mark.parametrize(("count", "nodes"), [(1000, 50), (10**6, 1000)])
def test_speed_with_finish_by(count, nodes, slots, transfers, size, measure, figures):
    count = size(count, 200)
    columns = transfers(count, nodes) | {"slots": slots}

    def solve():
        return sumcolor.schedule(sumcolor.Jobs.from_transfers(**columns), finish_by="earliest")

    plan = measure(solve, items=count)
    figures["end_over_bound"] = plan.makespan / plan.makespan_bound


@pytest.mark.parametrize(("count", "chain"), [(10**6, 3), (10**5, 10**5), (10**6, 10**6)])
def test_speed_with_chains(count, chain, size, measure):
    count = size(count, 3000)
    after = [[job - 1] if job % chain else [] for job in range(count)]
    columns = generators.weighted_transfers(count, 1000) | {"after": after}
    plan = measure(lambda: sumcolor.schedule(sumcolor.Jobs.from_transfers(**columns)), items=count)
    waits = np.arange(1, count) % chain > 0
    assert (plan.start[1:] >= plan.finish[:-1])[waits].all()
