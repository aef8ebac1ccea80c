"""The targets of `acs`, with its default grid of 16 α. Each docstring states one."""

import networkx as nx
import pytest

import generators
import graphs
import sumcolor
from memory import peak_bytes


def from_arrays(count):
    columns = generators.intervals(count, 50)
    return lambda: sumcolor.acs(sumcolor.Intervals(**columns))


def test_intervals_from_arrays(measure, figures, size, seconds, sort_seconds):
    """At most 1.5 sorts, and at most 1.3 times as many sorts as for a tenth of the items."""
    count = size(1_000_000, 10_000)
    measure(from_arrays(count), items=count, rounds=5)
    tenth = seconds(from_arrays(count // 10), rounds=5)[0] / sort_seconds(count // 10)
    figures["sorts_over_those_of_a_tenth"] = figures["sorts"] / tenth


def test_grid_on_two_threads(measure, figures, size, seconds):
    """At least 1.6 times as fast as on one."""
    intervals = graphs.intervals(size(1_000_000, 10_000), 50)
    on_two = measure(lambda: sumcolor.acs(intervals, threads=2), rounds=5)
    alone, on_one = seconds(lambda: sumcolor.acs(intervals, threads=1), rounds=5)
    figures["speedup"] = alone / figures["seconds"]
    assert on_one.cost == on_two.cost


def test_networkx_interval_graph(measure, figures, size, seconds):
    """With conversion and recognition, no slower than `networkx.greedy_color`."""
    graph = graphs.interval_graph(size(20_000, 500), 50)
    assert measure(lambda: sumcolor.acs(graph)).method == "ACS (interval)"
    figures["edges"] = graph.number_of_edges()
    figures["greedy_color_seconds"], colors = seconds(lambda: nx.greedy_color(graph))
    figures["greedy_color_cost"] = sum(colors.values()) + len(colors)


def test_rustworkx_on_the_same_graph(measure, figures, size):
    rustworkx = pytest.importorskip("rustworkx")
    graph = graphs.interval_graph(size(20_000, 500), 50)
    colors = measure(
        lambda: rustworkx.graph_greedy_color(rustworkx.networkx_converter(graph)), rounds=1
    )
    figures["cost"] = sum(colors.values()) + len(colors)


@pytest.mark.parametrize(
    ("maker", "full", "small"),
    [
        pytest.param("intervals", (100_000, 50), (1000, 20), id="intervals"),
        pytest.param("permutation", (5000, 1e9), (200, 1e9), id="random-permutation"),
        pytest.param("permutation", (5000, 30), (200, 5), id="nearly-reversed-permutation"),
        pytest.param("bipartite", (200_000, 1_000_000), (1000, 5000), id="bipartite"),
        pytest.param("comparability", (2000, 3), (200, 3), id="comparability"),
        pytest.param("partial_k_tree", (100_000, 3), (1000, 3), id="partial-3-tree"),
    ],
)
def test_weighted_class(measure, figures, size, maker, full, small):
    """Within 10 s, and 1 GB for the whole process."""
    arguments = size(full, small)
    graph = getattr(graphs, maker)(*arguments, weighted=True)
    result = measure(lambda: sumcolor.acs(graph), rounds=1)
    assert result.cost <= result.guarantee * result.lower_bound
    setup = f"import graphs; graph = graphs.{maker}(*{arguments}, weighted=True)"
    peak, added = peak_bytes(setup, "sumcolor.acs(graph)")
    figures.update(peak_mb=peak / 1e6, added_mb=added / 1e6)


@pytest.mark.parametrize(
    ("make", "full", "small"),
    [
        pytest.param(graphs.sparse, (200_000, 1_000_000), (1000, 5000), id="degree-10"),
        pytest.param(graphs.sparse, (500_000, 1_000_000), (2500, 5000), id="degree-4"),
        pytest.param(graphs.triangulated_grid, (578,), (40,), id="planar"),
    ],
)
def test_graph_in_no_class(measure, size, make, full, small):
    """With 1,000,000 edges, refused within 2 s, conversion included."""
    graph = make(*size(full, small))

    def refuse():
        with pytest.raises(sumcolor.InputError, match="none of the classes"):
            sumcolor.acs(graph)

    measure(refuse)


@pytest.mark.parametrize(
    ("name", "bound"),
    [
        ("refseq.chr1.exons.bed.gz", 93_418),
        ("resnet50.csv", 86_732),
        ("pangu_2.6B.csv", 1_096_337),
        ("iopddl_Y_1.csv", 48_608_358),
    ],
)
def test_real_intervals(measure, figures, data, name, bound):
    """The bound is the one that an independent implementation found."""
    columns = {"start": "lower", "end": "upper"} if name.endswith(".csv") else None
    intervals = sumcolor.read_intervals(data / "intervals" / name, columns=columns)
    figures["lower_bound"] = measure(lambda: sumcolor.acs(intervals)).lower_bound
    figures["max_is_gap"] = sumcolor.max_is(intervals).gap
    figures["nicoloso_gap"] = sumcolor.nicoloso(intervals).gap
    assert figures["lower_bound"] == bound
