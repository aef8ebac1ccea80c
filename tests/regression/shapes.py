"""Seeded inputs of many shapes. `RandomState` gives the same numbers in every numpy release."""

import networkx as nx
import numpy as np

import sumcolor


def _lengths(rng, count, sigma=1.0):
    return np.ceil(1000 * rng.lognormal(0, sigma, count)).astype(np.int64)


def _transfers(rng, count, nodes, *, skew=0.0, sigma=1.0, load=None, **options):
    """`skew` is the Zipf exponent of the senders. With `load`, releases keep nodes that busy."""
    share = 1 / np.arange(1, nodes + 1) ** skew
    source = rng.choice(nodes, count, p=share / share.sum())
    target = (source + rng.randint(1, nodes, count)) % nodes
    columns = {"length": _lengths(rng, count, sigma), "weight": rng.randint(1, 11, count)}
    if load is not None:
        columns["release"] = rng.randint(0, int(2 * columns["length"].sum() / nodes / load), count)
    return sumcolor.Jobs.from_transfers(source, target, **columns | options)


def _scale_out(rng, count):
    source, target = rng.randint(0, 24, count), rng.randint(24, 32, count)
    return sumcolor.Jobs.from_transfers(source, target, _lengths(rng, count, 1.5))


def _many_resources(rng, count, resources, each):
    return sumcolor.Jobs(rng.randint(0, resources, (count, each)), _lengths(rng, count))


def _random_graph(rng, count, edges):
    graph = nx.empty_graph(count)
    graph.add_edges_from((u, v) for u, v in rng.randint(0, count, (edges, 2)).tolist() if u != v)
    return graph


def _graph(rng, count, edges, *, equal=False):
    graph = _random_graph(rng, count, edges)
    return sumcolor.Jobs.from_conflicts(graph, length=None if equal else _lengths(rng, count))


def _random_intervals(rng, count, depth, weight=None):
    start = rng.randint(0, 1650 * count // depth, count)
    return sumcolor.Intervals(start, start + _lengths(rng, count), weight=weight)


def _intervals(rng, count, depth):
    intervals = _random_intervals(rng, count, depth)
    return sumcolor.Jobs.from_conflicts(intervals, length=_lengths(rng, count))


COLORING_SHAPES = {
    "color-intervals": (2, lambda rng: _random_intervals(rng, 10_000, 30)),
    "color-weighted": (2, lambda rng: _random_intervals(rng, 3000, 20, rng.randint(1, 11, 3000))),
    "color-sparse": (2, lambda rng: _random_graph(rng, 5000, 25_000)),
    "color-dense": (3, lambda rng: _random_graph(rng, 200, 10_000)),
}

# The published algorithms refuse these.
_NETWORK = {"bandwidth": 1000, "overhead": 0.2}
FEATURE_SHAPES = {
    "bandwidth-tiny": (8, lambda rng: _transfers(rng, 20, 6, slots=2, **_NETWORK)),
    "bandwidth": (2, lambda rng: _transfers(rng, 10_000, 50, **_NETWORK)),
    "groups": (2, lambda rng: _transfers(rng, 10_000, 50, group=rng.randint(0, 500, 10_000))),
}

# Each shape has a number of inputs. The cost of a small one is a matter of luck, so those get many.
SHAPES = {
    "tiny": (40, lambda rng: _transfers(rng, 30, 6)),
    "small": (20, lambda rng: _transfers(rng, 200, 20)),
    "thousand": (6, lambda rng: _transfers(rng, 1000, 50)),
    "few-nodes": (1, lambda rng: _transfers(rng, 80_000, 10)),
    "dense": (1, lambda rng: _transfers(rng, 80_000, 100)),
    "sparse": (1, lambda rng: _transfers(rng, 80_000, 800)),
    "very-sparse": (1, lambda rng: _transfers(rng, 80_000, 8000)),
    "skewed": (2, lambda rng: _transfers(rng, 20_000, 200, skew=1.0)),
    "wide-lengths": (2, lambda rng: _transfers(rng, 20_000, 100, sigma=2.5)),
    "equal-lengths": (1, lambda rng: _transfers(rng, 80_000, 400, sigma=0.0, weight=None)),
    "equal-weighted": (2, lambda rng: _transfers(rng, 10_000, 100, sigma=0.0)),
    "heavy-weights": (1, lambda rng: _transfers(rng, 70_000, 700, weight=rng.pareto(0.7, 70_000))),
    "floats": (2, lambda rng: _transfers(rng, 10_000, 100, length=rng.lognormal(0, 1, 10_000))),
    "slots": (2, lambda rng: _transfers(rng, 20_000, 100, slots=5)),
    "duplex": (2, lambda rng: _transfers(rng, 20_000, 100, slots=2, duplex=True)),
    "capped": (2, lambda rng: _transfers(rng, 20_000, 200, max_parallel=30)),
    "arrivals": (2, lambda rng: _transfers(rng, 20_000, 100, load=1.0)),
    "light-arrivals": (1, lambda rng: _transfers(rng, 80_000, 400, load=0.5)),
    "scale-out": (2, lambda rng: _scale_out(rng, 10_000)),
    "four-resources": (3, lambda rng: _many_resources(rng, 5000, 400, 4)),
    "graph": (10, lambda rng: _graph(rng, 300, 3000)),
    "equal-graph": (3, lambda rng: _graph(rng, 300, 3000, equal=True)),
    "intervals": (2, lambda rng: _intervals(rng, 10_000, 20)),
    **FEATURE_SHAPES,
    **COLORING_SHAPES,
}


def inputs(shape):
    count, build = SHAPES[shape]
    return [build(np.random.RandomState(seed)) for seed in range(count)]
