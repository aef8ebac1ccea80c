"""Seeded inputs of many shapes. `RandomState` gives the same numbers in every numpy release."""

import networkx as nx
import numpy as np

import sumcolor


def _lengths(rng, count, sigma=1.0):
    return np.ceil(1000 * rng.lognormal(0, sigma, count)).astype(np.int64)


def _columns(rng, count, nodes, *, skew=0.0, sigma=1.0, load=None, **options):
    """`skew` is the Zipf exponent of the senders. With `load`, releases keep nodes that busy."""
    share = 1 / np.arange(1, nodes + 1) ** skew
    source = rng.choice(nodes, count, p=share / share.sum())
    target = (source + rng.randint(1, nodes, count)) % nodes
    columns = {"length": _lengths(rng, count, sigma), "weight": rng.randint(1, 11, count)}
    if load is not None:
        columns["release"] = rng.randint(0, int(2 * columns["length"].sum() / nodes / load), count)
    return {"source": source, "target": target} | columns | options


def _transfers(rng, count, nodes, **options):
    return sumcolor.Jobs.from_transfers(**_columns(rng, count, nodes, **options))


def _scale_out(rng, count):
    source, target = rng.randint(0, 24, count), rng.randint(24, 32, count)
    return sumcolor.Jobs.from_transfers(source, target, _lengths(rng, count, 1.5))


def _drain(rng, count, **options):
    """Two nodes hand shards of skewed sizes to four others."""
    source, target = rng.randint(0, 2, count), rng.randint(2, 6, count)
    size = 0.3 * _lengths(rng, count, 1.5)
    return sumcolor.Jobs.from_transfers(source, target, size, **_NETWORK, **options)


def _hub(count, others):
    """A fast node has many small jobs for one slow node, and a large one for each other."""
    target, size = [1] * count + list(range(2, 2 + others)), [1] * count + [675] * others
    bandwidth = dict.fromkeys(target, 1) | {0: 10}
    return sumcolor.Jobs.from_transfers([0] * len(size), target, size, bandwidth=bandwidth)


def _in_threes(count):
    return [[job - 1] if job % 3 else [] for job in range(count)]


def _chains(rng, count, nodes, **options):
    return _transfers(rng, count, nodes, after=_in_threes(count), **options)


def _groups(rng, count, nodes, size, **options):
    return _transfers(rng, count, nodes, group=rng.randint(0, count // size, count), **options)


def open_shop(length):
    """Every node is about as busy as any other, which makes an early end hard to find."""
    source, target = np.indices(length.shape).reshape(2, -1)
    group = [0] * length.size
    return sumcolor.Jobs.from_transfers(source, target, length.ravel(), duplex=True, group=group)


def _many_resources(rng, count, resources, each):
    return sumcolor.Jobs(rng.randint(0, resources, (count, each)), _lengths(rng, count))


def _random_graph(rng, count, edges):
    graph = nx.empty_graph(count)
    graph.add_edges_from((u, v) for u, v in rng.randint(0, count, (edges, 2)).tolist() if u != v)
    return graph


def _graph(rng, count, edges, *, equal=False, **options):
    graph = _random_graph(rng, count, edges)
    length = None if equal else _lengths(rng, count)
    return sumcolor.Jobs.from_conflicts(graph, length=length, **options)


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
    "bandwidth-hub": (1, lambda _: _hub(20_000, 200)),
    "groups": (2, lambda rng: _transfers(rng, 10_000, 50, group=rng.randint(0, 500, 10_000))),
    "groups-small": (4, lambda rng: _groups(rng, 200, 12, 8)),
    "groups-bandwidth": (2, lambda rng: _groups(rng, 2000, 20, 16, **_NETWORK)),
    "after-small": (10, lambda rng: _chains(rng, 200, 20)),
    "after": (2, lambda rng: _chains(rng, 10_000, 100)),
    "after-bandwidth": (2, lambda rng: _chains(rng, 3000, 30, **_NETWORK)),
    "one-group-tiny": (8, lambda rng: open_shop(rng.randint(1, 100, (5, 5)))),
    "one-group-small": (4, lambda rng: open_shop(rng.randint(1, 100, (15, 15)))),
    "one-group": (2, lambda rng: _groups(rng, 3000, 100, 3000)),
    "one-group-after": (3, lambda rng: _chains(rng, 300, 20, group=[0] * 300)),
    "one-group-graph": (3, lambda rng: _graph(rng, 200, 5000, equal=True, group=[0] * 200)),
    "one-group-bandwidth": (2, lambda rng: _groups(rng, 500, 20, 500, slots=3, **_NETWORK)),
}

EARLIEST_SHAPES = {
    "earliest-tiny": (8, lambda rng: _transfers(rng, 40, 7)),
    "earliest-small": (4, lambda rng: _transfers(rng, 400, 20)),
    "earliest": (1, lambda rng: _transfers(rng, 20_000, 100)),
    "earliest-slots": (1, lambda rng: _transfers(rng, 10_000, 50, slots=5)),
    "earliest-equal": (2, lambda rng: _transfers(rng, 3000, 40, sigma=0.0)),
    "earliest-after": (2, lambda rng: _chains(rng, 2000, 40)),
    "earliest-groups": (2, lambda rng: _groups(rng, 2000, 30, 16)),
    "earliest-bandwidth-tiny": (6, lambda rng: _transfers(rng, 20, 6, **_NETWORK)),
    "earliest-bandwidth": (2, lambda rng: _transfers(rng, 3000, 30, slots=4, **_NETWORK)),
    "earliest-drain": (2, lambda rng: _drain(rng, 1000, slots=2)),
}

DEADLINE_SHAPES = {
    "deadline-small": (4, lambda rng: _transfers(rng, 300, 20)),
    "deadline": (1, lambda rng: _transfers(rng, 10_000, 100)),
    "deadline-bandwidth": (2, lambda rng: _transfers(rng, 1000, 20, **_NETWORK)),
}

_BROKERS = {"weight": None, "bandwidth": 1000, "duplex": True}
WAVE_SHAPES = {
    "waves-small": (2, lambda rng: _transfers(rng, 40, 6, **_BROKERS)),
    "waves": (1, lambda rng: _transfers(rng, 3000, 12, sigma=1.5, **_BROKERS)),
}

# These are the keywords of `Jobs.from_transfers`.
DISPATCH_SHAPES = {
    "dispatch": (2, lambda rng: _columns(rng, 3000, 50)),
    "dispatch-arrivals": (2, lambda rng: _columns(rng, 3000, 50, load=1.0)),
    "dispatch-after": (2, lambda rng: _columns(rng, 3000, 50, slots=2, after=_in_threes(3000))),
    "dispatch-bandwidth": (6, lambda rng: _columns(rng, 600, 12, **_NETWORK)),
}

# Each shape has a number of inputs. The cost of a small one is a matter of luck, so those get many.
PLAIN_SHAPES = {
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
}

SHAPES = {
    **PLAIN_SHAPES,
    **FEATURE_SHAPES,
    **EARLIEST_SHAPES,
    **DEADLINE_SHAPES,
    **WAVE_SHAPES,
    **DISPATCH_SHAPES,
    **COLORING_SHAPES,
}


def inputs(shape):
    count, build = SHAPES[shape]
    return [build(np.random.RandomState(seed)) for seed in range(count)]
