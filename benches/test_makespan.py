"""The makespan: its search on open shops, edge coloring, and the speed of its bound."""

import networkx as nx
import numpy as np
import polars as pl
import pytest

import generators
import sumcolor


def open_shop(path):
    """One group, in which each operation needs its job and its machine."""
    length = np.loadtxt(path, skiprows=1, dtype=np.int64)
    job, machine = np.indices(length.shape).reshape(2, -1)
    group = np.zeros(length.size, np.int64)
    return sumcolor.Jobs.from_transfers(job, machine, length.ravel(), duplex=True, group=group)


@pytest.mark.parametrize("time_limit", [None, 1])
def test_open_shops(time_limit, data, size, measure, figures):
    """With 1 s each: on average within 0.5% of the optimum, and none over 3%."""
    optima = pl.read_csv(data / "openshop" / "optima.csv")[: size(None, 1)]
    shops = [open_shop(data / "openshop" / name) for name in optima["file"]]
    plans = measure(
        lambda: [sumcolor.schedule(it, time_limit=time_limit) for it in shops], rounds=1
    )
    least = optima["makespan"].to_numpy()
    excess = np.array([plan.makespan for plan in plans]) / least - 1
    figures.update(mean_excess=excess.mean(), most_excess=excess.max())
    figures["optimal"] = int((excess == 0).sum())
    figures["bound_over_optimum"] = np.mean([plan.makespan_bound for plan in plans] / least)


def compare_with_default(columns, measure, figures):
    count = len(columns["source"])
    jobs = sumcolor.Jobs.from_transfers(**columns | {"length": np.ones(count, np.int64)})
    plan = measure(lambda: sumcolor.schedule(jobs, finish_by="earliest"), items=count, rounds=1)
    default = sumcolor.schedule(jobs)
    figures.update(rounds=plan.makespan, bound=plan.makespan_bound, default=default.makespan)
    figures["cost_over_default"] = plan.cost / default.cost


@pytest.mark.parametrize("is_weighted", [False, True])
@pytest.mark.parametrize("nodes", [56, 1000])
def test_all_pairs(nodes, is_weighted, size, measure, figures):
    """At most as many rounds as nodes, at a cost within 6% of the default plan's."""
    source, target = np.triu_indices(size(nodes, 12), 1)
    weight = np.random.default_rng(0).integers(1, 11, len(source)) if is_weighted else None
    compare_with_default({"source": source, "target": target, "weight": weight}, measure, figures)


@pytest.mark.parametrize(("nodes", "hub_share"), [(9, 0), (1000, 0), (10**5, 0), (10**5, 0.3)])
def test_many_equal_transfers(nodes, hub_share, size, measure, figures):
    columns = generators.transfers(size(10**6, 500), nodes, hub_share=hub_share)
    compare_with_default(columns, measure, figures)


def test_rounds_of_a_random_graph(size, measure, figures):
    count = size(500, 30)
    graph, ones = nx.gnp_random_graph(count, 0.5, seed=0), np.ones(count, np.int64)
    jobs = sumcolor.Jobs.from_conflicts(graph, length=ones, group=ones)
    figures["rounds"] = measure(lambda: sumcolor.schedule(jobs)).makespan
    figures["dsatur_of_networkx"] = max(nx.greedy_color(graph, "DSATUR").values()) + 1


@pytest.mark.parametrize("features", ["plain", "slots and releases", "chains"])
def test_bound(features, size, measure):
    """About 2 sorts."""
    count = size(10**6, 500)
    columns = generators.transfers(count, 1000)
    if features == "slots and releases":
        columns |= {"slots": 5, "release": np.random.default_rng(1).integers(10**6, size=count)}
    if features == "chains":
        columns["after"] = [[job - 1] if job % 3 else [] for job in range(count)]
    plan = sumcolor.schedule(sumcolor.Jobs.from_transfers(**columns), time_limit=0.001)
    measure(lambda: plan.makespan_bound, items=count, rounds=1)
