"""The targets of `color` on a `Graph`, with the time to build it. Each docstring states one."""

import numpy as np
import polars as pl
import pytest

import generators
import sumcolor
from memory import peak_bytes

ODD_SHAPES = ["star", "wheel", "path", "triangles", "tiny-components", "no-edges", "power-law"]


def from_arrays(shape, count):
    edges = generators.edges(shape, count)
    return lambda: sumcolor.color(sumcolor.Graph(**edges))


def test_ten_million_edges(measure, figures, size, seconds):
    """No slower than rustworkx's `graph_greedy_color` alone, with a sum 15% lower, in 1 GB."""
    rustworkx = pytest.importorskip("rustworkx")
    count = size(1_000_000, 300)
    result = measure(from_arrays("random", count), rounds=1)
    setup = f"edges = generators.edges('random', {count})"
    figures["peak_mb"] = peak_bytes(setup, "sumcolor.color(sumcolor.Graph(**edges))")[0] / 1e6

    edges, peer = generators.edges("random", count), rustworkx.PyGraph()
    peer.add_nodes_from(range(count))
    pairs = np.array([edges["u"], edges["v"]])[:, edges["u"] != edges["v"]]
    for part in np.array_split(pairs, 10, axis=1):
        peer.extend_from_edge_list(list(zip(*part.tolist(), strict=True)))
    took, colors = seconds(lambda: rustworkx.graph_greedy_color(peer), rounds=1)
    figures.update(
        rustworkx_seconds=took, lower_by=1 - result.cost / (sum(colors.values()) + count)
    )
    assert figures["lower_by"] > 0


@pytest.mark.parametrize("shape", ODD_SHAPES)
def test_ten_times_the_nodes(shape, measure, figures, size, seconds):
    """At most 13 times as long."""
    count = size(1_000_000, 200)
    measure(from_arrays(shape, count), rounds=1)
    figures["ratio"] = figures["seconds"] / seconds(from_arrays(shape, count // 10), rounds=2)[0]


@pytest.mark.parametrize("suffix", ["col", "edges", "mtx"])
def test_reading_ten_million_edges(suffix, measure, size, tmp_path):
    """No target."""
    count = size(1_000_000, 300)
    edges = generators.edges("random", count)
    rows = pl.DataFrame({"kind": "e", "u": edges["u"] + 1, "v": edges["v"] + 1})
    headings = {
        "col": f"p edge {count} {len(rows)}\n",
        "mtx": f"%%MatrixMarket matrix coordinate pattern general\n{count} {count} {len(rows)}\n",
    }
    with (path := tmp_path / f"graph.{suffix}").open("wb", buffering=0) as file:
        file.write(headings.get(suffix, "").encode())
        rows.drop([] if suffix == "col" else "kind").write_csv(
            file, separator=" ", include_header=False
        )
    assert len(measure(lambda: sumcolor.read_graph(path), rounds=1)) == count
