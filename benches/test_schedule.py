"""`schedule`: speed, quality against the reference figures and the peers, and time limits."""

import random

import networkx as nx
import numpy as np
import pytest

import cpsat
import generators
import sumcolor
import transfer_files
from memory import peak_bytes
from reference.schedules import optimum, random_case

ROWS = [
    ("uniform-60", 1),
    ("uniform-200", 1),
    ("skewed-1k", 1),
    ("skewed-1k", 2),
    ("taillard-10x10-1", 1),
    ("taillard-20x20-1", 1),
    ("scale-out-5k", 1),
    ("scale-out-5k", 5),
    ("ceph-7k", 1),
    ("uniform-10k", 1),
    ("uniform-10k", 5),
    ("arrivals-20k", 1),
    ("skewed-100k", 1),
    ("facebook-700k", 1),
]
MULTI = ["GEOM60", "GEOM120a", "R75_5gb", "R100_1gb", "myciel6gb", "queen9_9gb"]


def solver(columns, **options):
    return lambda: sumcolor.schedule(sumcolor.Jobs.from_transfers(**columns), **options)


@pytest.mark.parametrize(
    ("time_limit", "rival"), [(None, "one_pass"), (1, "cpsat_60s"), (5, "annealing_5s")]
)
@pytest.mark.parametrize(("name", "slots"), ROWS)
def test_reference(name, slots, time_limit, rival, data, measure, figures):
    rows = transfer_files.reference(data)
    row = next(row for row in rows if (row["instance"], row["slots"]) == (name, slots))
    if row[rival] is None:
        pytest.skip(f"no figure for {rival}")
    columns = transfer_files.columns(data, name) | {"slots": slots}
    plan = measure(solver(columns, time_limit=time_limit), rounds=1)
    figures[f"over_{rival}"] = plan.cost / row[rival]
    figures["bound_over_reference"] = plan.lower_bound / row["bound"]


@pytest.mark.parametrize("nodes", [10, 50, 500])
def test_thousand_jobs(nodes, measure):
    measure(solver(generators.transfers(1000, nodes)), rounds=15)


@pytest.mark.parametrize(
    ("count", "nodes"),
    [(10**5, 100), (10**6, 10), (10**6, 1000), (10**6, 10**4), (10**6, 10**5), (10**7, 10**4)],
)
def test_many_transfers(count, nodes, size, measure):
    count = size(count, 3000)
    measure(solver(generators.weighted_transfers(count, nodes)), items=count)


@pytest.mark.parametrize(("count", "nodes"), [(1_000_000, 1000), (10_000_000, 10_000)])
def test_memory(count, nodes, size, measure, figures):
    setup = f"columns = generators.weighted_transfers({size(count, 3000)}, {nodes})"
    work = "sumcolor.schedule(sumcolor.Jobs.from_transfers(**columns))"
    figures["peak_gb"] = measure(lambda: peak_bytes(setup, work), rounds=1)[0] / 1e9


def test_intervals_with_lengths(size, measure):
    count = size(100_000, 1000)
    intervals = sumcolor.Intervals(**generators.intervals(count, 50))
    length = generators.lengths(np.random.default_rng(0), count)
    jobs = sumcolor.Jobs.from_conflicts(intervals, length=length)
    measure(lambda: sumcolor.schedule(jobs), items=count, rounds=1)


def test_equal_transfers_against_rustworkx(size, measure, figures, seconds):
    count = size(100_000, 2000)
    columns = generators.transfers(count, 1000) | {"length": np.ones(count, np.int64)}
    plan = measure(solver(columns))
    rustworkx = pytest.importorskip("rustworkx")
    graph = rustworkx.PyGraph()
    graph.extend_from_edge_list(list(zip(columns["source"], columns["target"], strict=True)))
    time, colors = seconds(lambda: rustworkx.graph_greedy_edge_color(graph), rounds=1)
    figures["over_rustworkx"] = plan.cost / (sum(colors.values()) + count)
    figures["times_as_fast"] = time / figures["seconds"]


@pytest.mark.parametrize(("count", "nodes"), [(60, 8), (1000, 50)])
def test_transfers_against_cpsat(count, nodes, size, measure, figures):
    columns = generators.transfers(size(count, 20), nodes)
    plan = measure(solver(columns, time_limit=size(1, 0.02)), rounds=1)
    length = columns["length"].tolist()
    groups = cpsat.by_node(columns["source"], columns["target"])
    best = cpsat.least_cost(length, [1] * len(length), [0] * len(length), groups, size(60, 0.2))
    figures["over_cpsat_60s"] = best and plan.cost / best


@pytest.mark.parametrize("name", MULTI)
def test_conflict_graphs_against_cpsat(name, data, size, measure, figures):
    graph = sumcolor.read_dimacs(data / "multi" / f"{name}.col")
    jobs = sumcolor.Jobs.from_conflicts(graph)
    plan = measure(lambda: sumcolor.schedule(jobs, time_limit=size(1, 0.02)), rounds=1)
    figures["default_effort_over_this"] = sumcolor.schedule(jobs).cost / plan.cost
    columns = (column.tolist() for column in (jobs.length, jobs.weight, jobs.release))
    cliques = nx.find_cliques(nx.convert_node_labels_to_integers(graph))
    best = cpsat.least_cost(*columns, cliques, size(10, 0.2))
    figures["over_cpsat_10s"] = best and plan.cost / best


def test_tiny_inputs_against_the_optimum(size, measure, figures):
    rng = random.Random(0)
    options = ("graph", "limits", "releases", "floats")
    cases = [
        random_case(seed, rng.randint(2, 6), **{name: rng.random() < 0.4 for name in options})
        for seed in range(size(500, 10))
    ]
    plans = measure(lambda: [sumcolor.schedule(case.jobs()) for case in cases])
    pairs = zip(plans, map(optimum, cases), strict=True)
    figures["mean_excess"] = np.mean(
        [plan.cost / float(least) - 1 for plan, least in pairs if least]
    )


@pytest.mark.parametrize("sorts", [4, 8, 15])
def test_time_limit_in_sorts(sorts, size, measure, figures, sort_seconds):
    count = size(10**6, 3000)
    jobs = sumcolor.Jobs.from_transfers(**generators.weighted_transfers(count, 1000))
    time_limit = sorts * sort_seconds(count)
    measure(lambda: sumcolor.schedule(jobs, time_limit=time_limit))
    figures["over_limit"] = figures["seconds"] / time_limit


@pytest.mark.parametrize(
    ("count", "nodes"), [(200, 20), (10**4, 100), (10**5, 100), (10**6, 1000), (10**6, 10**5)]
)
def test_time_limit_a_little_over_the_default(count, nodes, size, measure, figures, seconds):
    jobs = sumcolor.Jobs.from_transfers(**generators.weighted_transfers(size(count, 100), nodes))
    time, default = seconds(lambda: sumcolor.schedule(jobs))
    plan = measure(lambda: sumcolor.schedule(jobs, time_limit=1.3 * time))
    figures["over_default"] = plan.cost / default.cost
    figures["over_limit"] = figures["seconds"] / (1.3 * time)
