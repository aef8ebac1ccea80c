"""Seeded inputs for the benchmarks."""

import numpy as np


def lengths(rng, count):
    """Log-normal, in whole milliseconds."""
    return np.ceil(1000 * rng.lognormal(0, 1, count)).astype(np.int64)


def transfers(count, nodes, *, hub_share=0.0, seed=0):
    """Columns for `Jobs.from_transfers`. Node 0 sends at least `hub_share` of the transfers."""
    rng = np.random.default_rng(seed)
    source = np.where(rng.random(count) < hub_share, 0, rng.integers(nodes, size=count))
    target = (source + rng.integers(1, nodes, size=count)) % nodes
    return {"source": source, "target": target, "length": lengths(rng, count)}


def weighted_transfers(count, nodes):
    """The same with weights from 1 to 10."""
    return transfers(count, nodes) | {"weight": np.random.default_rng(1).integers(1, 11, count)}


def intervals(count, depth, *, seed=0):
    """Columns for `Intervals`: log-normal lengths, with `depth` of them over a typical point."""
    rng = np.random.default_rng(seed)
    length = rng.lognormal(0, 1, count)
    start = rng.uniform(0, length.sum() / depth, count)
    return {"start": start, "end": start + length}


def topics(count, nodes, *, seed=0):
    """Transfers in groups of 1 to 48, about 16 on average, of like length within a group."""
    rng = np.random.default_rng([seed, 1])
    group = np.repeat(np.arange(count), rng.choice([1, 3, 6, 12, 24, 48], count))[:count]
    length = 1000 * rng.lognormal(0, 1.5, count)[group] * rng.lognormal(0, 0.2, count)
    columns = {"length": np.ceil(length).astype(np.int64), "group": group}
    return transfers(count, nodes, seed=seed) | columns


def rebalance(count, nodes, spare, *, seed=0):
    """Each node sends about as much as it gets, and has `spare` free at the start or at the end."""
    rng = np.random.default_rng(seed)
    size = np.sort(np.ceil(1000 * rng.lognormal(0, 1.25, count)).astype(np.int64))
    turns = np.tile(np.arange(nodes), (-(-count // nodes), 1))
    source = rng.permuted(turns, axis=1)
    target = (source + rng.integers(1, nodes, (len(turns), 1))) % nodes
    rows = rng.permutation(count)
    source, target, size = source.ravel()[rows], target.ravel()[rows], size[rows]
    gain = np.bincount(target, size, nodes) - np.bincount(source, size, nodes)
    free = dict(enumerate((spare + np.maximum(gain, 0)).astype(np.int64).tolist()))
    ends = {"source": source, "target": target, "length": size, "size": size}
    return ends | {"vacates": "source", "free_space": free}


def replicated_transfers(count, nodes, *, seed=0):
    """Any of three nodes may send each item, and any node may receive it. Weights are 1 to 10."""
    rng = np.random.default_rng(seed)
    steps = rng.integers(1, nodes // 3, (count, 3)).cumsum(axis=1)
    source = (rng.integers(nodes, size=(count, 1)) + steps) % nodes
    columns = {"length": lengths(rng, count), "weight": rng.integers(1, 11, count)}
    return {"source": source, "target": set(range(nodes))} | columns


def edges(shape, count, *, seed=0):
    """Arguments for `Graph`, with `count` nodes in no useful order."""
    rng = np.random.default_rng(seed)
    node = np.arange(count)
    match shape:
        case "random":
            u, v = rng.integers(count, size=(2, 10 * count))
        case "power-law":
            u, v = (count * rng.random((2, 5 * count)) ** 3).astype(np.int64)
        case "star":
            u, v = node, node * 0
        case "wheel":
            u, v = np.r_[node, node[2:], 1], np.r_[node * 0, node[1:-1], count - 1]
        case "path":
            u, v = node[1:], node[:-1]
        case "triangles":
            u, v = node, np.minimum(node - node % 3 + (node + 1) % 3, count - 1)
        case "tiny-components":
            u = node.repeat(2)
            v = np.minimum(u - u % 10 + rng.integers(10, size=len(u)), count - 1)
        case "no-edges":
            u = v = node[:0]
    name = rng.permutation(count)
    return {"u": name[u], "v": name[v], "size": count}
