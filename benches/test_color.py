"""The targets of `color`, with networkx and rustworkx beside it. Each docstring states one.

The DIMACS graphs under a time limit take up to 5 s each: `-k "not five_seconds_each"` skips them.
"""

import csv
import statistics

import networkx as nx
import pytest

import generators
import graphs
import sumcolor

NETWORKX_STRATEGIES = [
    "largest_first",
    "random_sequential",
    "smallest_last",
    "independent_set",
    "connected_sequential_bfs",
    "connected_sequential_dfs",
    "saturation_largest_first",
]
RUSTWORKX_STRATEGIES = ["Degree", "Saturation", "IndependentSet"]
INTERVAL_FILES = ["refseq.chr1.exons.bed.gz", "resnet50.csv", "pangu_2.6B.csv", "iopddl_Y_1.csv"]


def sum_of(colors):
    """The cost of a peer's coloring, whose colors count from 0."""
    return sum(colors.values()) + len(colors)


def test_a_million_intervals(measure, figures, size):
    """50 deep, from arrays, at default effort: a gap of at most 3% in at most 25 sorts."""
    count = size(1_000_000, 3000)
    columns = generators.intervals(count, 50)
    measure(lambda: sumcolor.color(sumcolor.Intervals(**columns)), items=count)
    figures["max_is_gap"] = sumcolor.max_is(sumcolor.Intervals(**columns)).gap


@pytest.mark.parametrize(("count", "depth", "limit"), [(20_000, 50, 1), (300_000, 200, 10)])
def test_intervals_under_a_limit(count, depth, limit, measure, figures, size):
    """Gaps of at most 0.7% and 1.5%."""
    intervals = graphs.intervals(size(count, 2000), depth)
    measure(lambda: sumcolor.color(intervals, time_limit=size(limit, 0.05)), rounds=1)
    figures["acs_gap"] = sumcolor.acs(intervals).gap
    figures["max_is_gap"] = sumcolor.max_is(intervals).gap


@pytest.mark.parametrize("name", INTERVAL_FILES)
def test_real_intervals(name, data, measure, figures, size):
    """In 10 s, a gap of at most 1%, and of 0 on the exons."""
    columns = {"start": "lower", "end": "upper"} if name.endswith(".csv") else None
    intervals = sumcolor.read_intervals(data / "intervals" / name, columns=columns)
    measure(lambda: sumcolor.color(intervals, time_limit=size(10, 0.1)), rounds=1)
    figures["acs_gap"] = sumcolor.acs(intervals).gap


@pytest.mark.parametrize("shape", ["weighted-intervals", "permutation"])
def test_other_shapes(shape, measure, figures, size):
    """No target: default effort, beside `acs`."""
    if shape == "permutation":
        shapes = graphs.permutation(size(1500, 100), 1500)
    else:
        shapes = graphs.intervals(size(20_000, 300), 50, weighted=True)
    measure(lambda: sumcolor.color(shapes), rounds=1)
    figures["acs_gap"] = sumcolor.acs(shapes).gap


@pytest.mark.parametrize("family", ["uniform", "preferential"])
def test_a_million_edges(family, measure, figures, size, seconds):
    """At default effort, a lower sum than `networkx.greedy_color` in at most 3 times its time."""
    count = size(200_000, 300)
    if family == "uniform":
        graph = nx.gnm_random_graph(count, 5 * count, seed=0)
    else:
        graph = nx.barabasi_albert_graph(count, 5, seed=0)
    result = measure(lambda: sumcolor.color(graph), rounds=2)
    took, colors = seconds(lambda: nx.greedy_color(graph), rounds=2)
    figures.update(greedy_color_cost=sum_of(colors), time_ratio=figures["seconds"] / took)
    assert result.cost < sum_of(colors)


@pytest.fixture
def dimacs(data, size):
    """For each graph, from the smallest: its name, the graph and its best known sum."""
    with (data / "dimacs" / "best_known.csv").open() as file:
        rows = sorted(csv.DictReader(file), key=lambda row: int(row["edges"]))
    return [
        (
            row["name"],
            sumcolor.read_dimacs(data / "dimacs" / f"{row['name']}.col"),
            int(row["best_known_sum"]),
        )
        for row in rows[: size(None, 3)]
    ]


def summary(costs, dimacs, prefix=""):
    excess = [cost / best - 1 for cost, (_, _, best) in zip(costs, dimacs, strict=True)]
    return {
        f"{prefix}mean_excess": statistics.mean(excess),
        f"{prefix}worst_excess": max(excess),
        f"{prefix}matched": f"{sum(share <= 0 for share in excess)}/{len(excess)}",
    }


def bound_summary(results, dimacs):
    shares = [it.lower_bound / best for it, (_, _, best) in zip(results, dimacs, strict=True)]
    assert max(shares) <= 1
    return {"mean_bound": statistics.mean(shares), "proved": sum(it.gap == 0 for it in results)}


def test_dimacs_for_five_seconds_each(dimacs, measure, figures, size):
    """Sums over the best known: at most 1% on average, none over 6%, and half of them matched.

    Bounds: 0.92 of the best known sums on average.
    """
    limit = size(5, 0.05)
    results = measure(
        lambda: [sumcolor.color(graph, time_limit=limit) for _, graph, _ in dimacs], rounds=1
    )
    figures.update(summary([it.cost for it in results], dimacs) | bound_summary(results, dimacs))
    for result, (name, _, best) in zip(results, dimacs, strict=True):
        figures[name] = f"{result.lower_bound}/{result.cost}/{best}"


def networkx_sums(graph):
    return [sum_of(nx.greedy_color(graph, strategy)) for strategy in NETWORKX_STRATEGIES]


def rustworkx_sums(graph):
    rustworkx = pytest.importorskip("rustworkx")
    converted = rustworkx.networkx_converter(graph)
    strategies = (getattr(rustworkx.ColoringStrategy, name) for name in RUSTWORKX_STRATEGIES)
    return [sum_of(rustworkx.graph_greedy_color(converted, strategy=way)) for way in strategies]


def test_dimacs_at_default_effort(dimacs, measure, figures, seconds):
    """Each within 1 s, and never worse than any strategy of rustworkx."""
    runs = measure(
        lambda: [seconds(lambda g=graph: sumcolor.color(g), rounds=1) for _, graph, _ in dimacs],
        rounds=1,
    )
    costs = [result.cost for _, result in runs]
    figures.update(summary(costs, dimacs), slowest_seconds=max(took for took, _ in runs))
    figures.update(bound_summary([result for _, result in runs], dimacs))
    compare(costs, rustworkx_sums, dimacs, figures)


def test_dimacs_beside_networkx(dimacs, measure, figures):
    """Never worse than any strategy of networkx, which takes some minutes to run them all."""
    costs = measure(lambda: [sumcolor.color(graph).cost for _, graph, _ in dimacs], rounds=1)
    compare(costs, networkx_sums, dimacs, figures)


def compare(costs, peer_sums, dimacs, figures):
    """Sets the costs against the peer's best strategy for each graph."""
    peers = [min(peer_sums(graph)) for _, graph, _ in dimacs]
    figures.update(summary(peers, dimacs, "peer_"))
    assert all(cost <= peer for cost, peer in zip(costs, peers, strict=True))
