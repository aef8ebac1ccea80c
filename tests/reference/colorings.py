"""Slow, obvious answers about colorings of networkx graphs. Weights are the attribute "weight"."""

import itertools
from fractions import Fraction
from functools import cache

import networkx as nx


def weight_of(graph, nodes):
    return sum(graph.nodes[node].get("weight", 1) for node in nodes)


def assert_proper(graph, colors):
    """`colors` maps every node to a color from 1, and no two neighbors to the same."""
    assert set(colors) == set(graph)
    assert all(color >= 1 for color in colors.values())
    assert all(colors[u] != colors[v] for u, v in graph.edges() if u != v)


def cost_of(graph, colors):
    return sum(weight_of(graph, [node]) * color for node, color in colors.items())


class _Subsets:
    """Sets of nodes as bit masks."""

    def __init__(self, graph):
        nodes = list(graph)
        self.everything = (1 << len(nodes)) - 1
        self.weight, independent = [0], [True]
        for node in nodes:
            near = sum(1 << at for at, other in enumerate(nodes) if graph.has_edge(node, other))
            self.weight += [weight + weight_of(graph, [node]) for weight in self.weight]
            independent += [ok and not mask & near for mask, ok in enumerate(independent)]
        self.independent = [mask for mask, ok in enumerate(independent) if ok and mask]


def optimum(graph):
    """The least weighted sum of colors. For up to about 12 nodes."""
    subsets = _Subsets(graph)

    @cache
    def least(left):
        firsts = (mask for mask in subsets.independent if mask & left == mask)
        return subsets.weight[left] + min((least(left ^ mask) for mask in firsts), default=0)

    return least(subsets.everything)


def _colorable_sets(subsets):
    """For k = 0, 1... up to the chromatic number, all sets that k colors can color."""
    colorable = {0}
    yield colorable
    while subsets.everything not in colorable:
        colorable = colorable | {old | new for old in colorable for new in subsets.independent}
        yield colorable


def kc_profile(graph):
    """The weight of a heaviest k-colorable subgraph, for k from 0 to the chromatic number."""
    subsets = _Subsets(graph)
    return [max(subsets.weight[mask] for mask in sets) for sets in _colorable_sets(subsets)]


def chromatic_number(graph):
    return len(kc_profile(graph)) - 1


def kc_bound(graph):
    profile = kc_profile(graph)
    return sum(profile[-1] - kc for kc in profile)


def robust_throughput(graph, colors, profile=None):
    """Takes colors 1, 2... whose first has some weight, unless none has."""
    ratios = [Fraction(1)]
    for k, kc in enumerate(profile or kc_profile(graph)):
        if kc:
            ratios.append(Fraction(kc) / weight_of(graph, (v for v in graph if colors[v] <= k)))
    return float(max(ratios))


def graph_of(count, conflict):
    graph = nx.empty_graph(count)
    pairs = itertools.combinations(range(count), 2)
    graph.add_edges_from(pair for pair in pairs if conflict(*pair))
    return graph


def interval_graph(start, end, closed=False):
    def overlap(i, j):
        latest_start, earliest_end = max(start[i], start[j]), min(end[i], end[j])
        return latest_start <= earliest_end if closed else latest_start < earliest_end

    return graph_of(len(start), overlap)


def permutation_graph(order):
    return graph_of(len(order), lambda i, j: order[i] > order[j])


def trapezoid_graph(start, end, closed=False):
    def left_of(i, j):
        pairs = zip(end[i], start[j], strict=True)
        return all(a < b if closed else a <= b for a, b in pairs)

    return graph_of(len(start), lambda i, j: not left_of(i, j) and not left_of(j, i))
