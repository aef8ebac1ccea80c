"""Seeded inputs of any size, each an odd shape with a mix of features.

`case("star", "weights+after", 100_000)` returns the jobs, and the keywords for `schedule`.
"""

import networkx as nx
import numpy as np

import generators
import sumcolor
from sumcolor._results.schedules import in_file_order

NODES = 100
NIGHTS = {"window": "20:00-06:00", "begin": "2026-03-02 18:00"}

# What each shape changes of uniform transfers, for a number of jobs. No feature overrides that.
SHAPES = {
    "uniform": lambda count: {},
    "star": lambda count: generators.transfers(count, NODES, hub_share=1),
    "two-nodes": lambda count: generators.transfers(count, 2),
    "equal-sizes": lambda count: {"length": np.full(count, 1000)},
    "1000-slots": lambda count: {"slots": 1000},
    "one-group": lambda count: {"group": np.zeros(count, np.int64)},
    "one-chain": lambda count: {"after": _chains(count, count)},
    "many-nodes": lambda count: generators.transfers(count, max(count, 2)),
}


def case(shape, mix, count):
    """`mix` has names of features, joined by `+`."""
    rng, features = np.random.default_rng(2), set(mix.split("+")) - {"plain"}
    odd = SHAPES[shape](count)
    columns = generators.transfers(count, NODES) | odd
    for name, change in _COLUMNS.items():
        if name in features:
            changed = change(columns, rng)
            columns |= changed | {key: odd[key] for key in _RELATIONS if key in odd}
    if "targets" in features and "after" in columns:
        # Waits can leave no order that fits a tight space, unless the targets are the known ones.
        columns.pop("free_space", None)
    assert features <= {*_COLUMNS, "resources", "conflicts", "earliest", "deadline"}, mix
    if "conflicts" in features:
        jobs = _as_conflicts(rng, **columns)
    elif "resources" in features:
        jobs = _as_resources(rng, **columns)
    else:
        jobs = sumcolor.Jobs.from_transfers(**columns)
    options = dict(NIGHTS) if "windows" in features else {}
    if "earliest" in features:
        options["finish_by"] = "earliest"
    if "deadline" in features:
        options["finish_by"] = in_file_order(jobs).makespan
    return jobs, options


def _chains(count, length):
    return [[job - 1] if job % length else [] for job in range(count)]


def _is_one_chain(columns):
    return all(columns.get("after", [[], []])[1:])


def _count(columns):
    return len(columns["length"])


def _nodes(columns):
    return 1 + int(max(np.max(columns["source"]), np.max(columns["target"])))


def _span(columns):
    """Roughly how long the busiest node works."""
    ends = np.append(columns["source"], columns["target"])
    return np.bincount(ends, np.tile(columns["length"], 2)).max() / columns.get("slots", 1)


def _for_nights(columns, _):
    """Shortens the jobs, so that 10,000 of them take a few nights and not months."""
    span = columns["length"].sum() if _is_one_chain(columns) else _span(columns)
    length = columns["length"] * min(10 * _count(columns) / span, 1)
    return {
        "length": length if columns["length"].dtype.kind == "f" else np.ceil(length).astype(int)
    }


def _tight_space(columns, _):
    """Each node has room for what it gains in all, and for two of the largest jobs."""
    size, nodes = columns["length"], _nodes(columns)
    gain = np.bincount(columns["target"], size, nodes)
    # One chain leaves no choice of order, so there a node cannot count on what will leave it.
    if not _is_one_chain(columns):
        gain -= np.bincount(columns["source"], size, nodes)
    free = dict(enumerate((2 * size.max() + np.maximum(gain, 0)).tolist()))
    return {"size": size, "vacates": "source", "free_space": free}


def _releases(columns, rng):
    return {"release": rng.integers(1 + int(_span(columns) / 2), size=_count(columns))}


def _senders(columns, rng):
    others = rng.integers(_nodes(columns), size=(_count(columns), 2))
    return {"source": np.column_stack([columns["source"], others])}


_RELATIONS = ("slots", "group", "after")
# In the order in which they apply.
_COLUMNS = {
    "weights": lambda columns, rng: {"weight": rng.integers(1, 11, _count(columns))},
    "floats": lambda columns, _: {"length": columns["length"] / 7},
    "slots": lambda *_: {"slots": 5},
    "duplex": lambda *_: {"duplex": True},
    "capped": lambda *_: {"max_parallel": 30},
    "after": lambda columns, _: {"after": _chains(_count(columns), 3)},
    "groups": lambda columns, _: {"group": np.arange(_count(columns)) // 16},
    "bandwidth": lambda *_: {"bandwidth": 1},
    "rate": lambda *_: {"rate": 0.01},
    "overhead": lambda *_: {"overhead": 2},
    "windows": _for_nights,
    "releases": _releases,
    "space": _tight_space,
    "senders": _senders,
    "targets": lambda columns, _: {"target": set(range(_nodes(columns)))},
}


def _as_resources(rng, source, target, **columns):
    """Each job also holds two of 300 other resources."""
    others = -1 - rng.integers(3 * NODES, size=(len(source), 2))
    return sumcolor.Jobs(np.column_stack([source, target, others]), **columns)


def _as_conflicts(rng, source, target, slots=None, **columns):
    """A job conflicts with those that have the numbers of its nodes, and with two at random."""
    count = len(source)
    others = np.concatenate([source, target, rng.integers(count, size=2 * count)]) % count
    own = np.tile(np.arange(count), 4)
    graph = nx.empty_graph(count)
    graph.add_edges_from(np.column_stack([own, others])[own != others].tolist())
    return sumcolor.Jobs.from_conflicts(graph, **columns)
