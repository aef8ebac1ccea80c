"""Seeded members of each graph class. The nodes of a graph come in no useful order."""

import itertools

import networkx as nx
import numpy as np

import generators
import sumcolor


def shuffled(count, tails, heads, *, weighted=False, seed=0):
    rng = np.random.default_rng(seed)
    name = rng.permutation(count)
    graph = nx.empty_graph(count)
    graph.add_edges_from(zip(name[tails].tolist(), name[heads].tolist(), strict=True))
    if weighted:
        nx.set_node_attributes(graph, dict(enumerate(weights(count).tolist())), "weight")
    return graph


def weights(count, *, seed=1):
    return generators.lengths(np.random.default_rng(seed), count)


def intervals(count, depth, *, weighted=False):
    weight = weights(count) if weighted else None
    return sumcolor.Intervals(**generators.intervals(count, depth), weight=weight)


def permutation(count, spread, *, weighted=False):
    """Reversed, and then each item moved by about `spread`. Less spread needs more colors."""
    order = np.random.default_rng(0).normal(0, spread, count) - np.arange(count)
    return sumcolor.Permutation(order, weight=weights(count) if weighted else None)


def interval_graph(count, depth, **options):
    """It has about `count * depth` edges."""
    columns = generators.intervals(count, depth)
    order = np.argsort(columns["start"])
    start, end = columns["start"][order], columns["end"][order]
    later = [np.arange(at + 1, stop) for at, stop in enumerate(np.searchsorted(start, end))]
    tails = np.repeat(np.arange(count), [len(heads) for heads in later])
    return shuffled(count, tails, np.concatenate(later), **options)


def bipartite(count, edges, **options):
    tails, heads = np.random.default_rng(0).integers(count // 2, size=(2, edges))
    return shuffled(count, tails, heads + count // 2, **options)


def sparse(count, edges, **options):
    """Uniformly random, and so in no class."""
    return shuffled(count, *np.random.default_rng(0).integers(count, size=(2, edges)), **options)


def comparability(count, dimensions, **options):
    """Random points, adjacent if one exceeds the other in every coordinate."""
    points = np.random.default_rng(0).random((count, dimensions))
    return shuffled(count, *np.nonzero((points[:, None] < points[None]).all(axis=2)), **options)


def partial_k_tree(count, k, *, kept=0.9, **options):
    rng = np.random.default_rng(0)
    cliques, edges = [tuple(range(k))], list(itertools.combinations(range(k), 2))
    for node in range(k, count):
        clique = cliques[rng.integers(len(cliques))]
        edges += [(node, other) for other in clique]
        cliques += [(*others, node) for others in itertools.combinations(clique, k - 1)]
    return shuffled(count, *np.array(edges)[rng.random(len(edges)) < kept].T, **options)


def triangulated_grid(side, **options):
    """Planar with low degrees, so elimination goes a long way before it fails."""
    cell = np.arange(side * side).reshape(side, side)
    steps = [(cell[:-1], cell[1:]), (cell[:, :-1], cell[:, 1:]), (cell[:-1, :-1], cell[1:, 1:])]
    tails, heads = (np.concatenate([step[end].ravel() for step in steps]) for end in (0, 1))
    return shuffled(side * side, tails, heads, **options)
