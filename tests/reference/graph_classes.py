"""Slow definitions of the graph classes, and random members of each."""

import itertools
from functools import cache

import networkx as nx

from reference.colorings import graph_of, interval_graph, permutation_graph, trapezoid_graph


def is_interval(graph):
    """Lekkerkerker and Boland: chordal, with no asteroidal triple."""
    return len(graph) == 0 or (nx.is_chordal(graph) and nx.is_at_free(graph))


def is_comparability(graph):
    """Gallai: no chain of forced directions leads from an edge to its reverse."""
    forced = nx.Graph()
    for u in graph:
        for v, w in itertools.combinations(graph[u], 2):
            if not graph.has_edge(v, w):
                forced.add_edges_from([((u, v), (u, w)), ((v, u), (w, u))])
    return not any((v, u) in arcs for arcs in nx.connected_components(forced) for u, v in arcs)


def is_co_comparability(graph):
    return is_comparability(nx.complement(graph))


def treewidth(graph):
    """The best of all elimination orders."""

    around = {node: set(graph[node]) for node in graph}

    def degree_after(gone, node):
        reached = {node} | around[node]
        for _ in gone:
            reached = reached.union(*(around[other] for other in reached & gone))
        return len(reached - gone) - 1

    @cache
    def width(gone):
        lasts = (max(width(gone - {node}), degree_after(gone - {node}, node)) for node in gone)
        return min(lasts, default=0)

    return width(frozenset(graph))


def random_spans(rng, count, reach=None):
    """Starts and ends on a coarse grid, so that ties and empty intervals are common."""
    start = [rng.randrange(count + 1) for _ in range(count)]
    reach = reach or rng.randint(2, count + 2)
    return start, [left + rng.randrange(reach) for left in start]


def random_trapezoids(rng, count, lines):
    spans = [random_spans(rng, count, rng.randint(1, 3)) for _ in range(lines)]
    return tuple([[line[side][at] for line in spans] for at in range(count)] for side in (0, 1))


def random_interval(rng, count):
    return interval_graph(*random_spans(rng, count))


def random_permutation(rng, count):
    return permutation_graph(rng.sample(range(count), count))


def random_trapezoid(rng, count):
    return trapezoid_graph(*random_trapezoids(rng, count, rng.randint(2, 3)))


def random_comparability(rng, count):
    density = rng.uniform(0.5, 4) / max(count, 1)
    arcs = graph_of(count, lambda i, j: rng.random() < density).edges
    order = nx.DiGraph(list(arcs))
    order.add_nodes_from(range(count))
    return nx.Graph(nx.transitive_closure_dag(order))


def random_co_comparability(rng, count):
    return nx.complement(random_comparability(rng, count))


def random_bipartite(rng, count):
    density = rng.uniform(1, 8) / max(count, 1)
    return graph_of(count, lambda i, j: (i + j) % 2 == 1 and rng.random() < density)


def random_partial_k_tree(rng, count, k=None, kept=0.8):
    k = k or rng.randint(2, 5)
    graph = nx.complete_graph(min(k, count))
    cliques = [list(range(k))]
    for node in range(k, count):
        clique = rng.choice(cliques)
        graph.add_edges_from((node, other) for other in clique)
        cliques += [[*clique[:at], *clique[at + 1 :], node] for at in range(k)]
    graph.remove_edges_from([edge for edge in graph.edges if rng.random() >= kept])
    return graph


def random_forest(rng, count):
    return random_partial_k_tree(rng, count, k=1, kept=0.9)


def random_mixture(rng, count):
    half = count // 2
    return nx.disjoint_union(random_interval(rng, count - half), nx.cycle_graph(half * (half > 2)))


# Each generator, with the class that the core must find if it is asked for that one only.
FAMILIES = {
    "interval": (random_interval, "interval"),
    "permutation-by-chains": (random_permutation, "co-comparability"),
    "permutation-by-antichains": (random_permutation, "comparability"),
    "trapezoid": (random_trapezoid, "co-comparability"),
    "co-comparability": (random_co_comparability, "co-comparability"),
    "comparability": (random_comparability, "comparability"),
    "bipartite": (random_bipartite, "bipartite"),
    "forest": (random_forest, "partial k-tree"),
    "partial-k-tree": (random_partial_k_tree, "partial k-tree"),
    "mixture": (random_mixture, None),
}


def disguised(rng, graph, weights=None):
    """A copy with names that are not integers, in shuffled order, and weights drawn from these."""
    names = {node: rng.choice([f"v{node}", (node, "x"), node + 0.5]) for node in graph}
    copy = nx.Graph()
    for node in rng.sample(list(graph), len(graph)):
        copy.add_node(names[node], **({"weight": rng.choice(weights)} if weights else {}))
    edges = rng.sample(list(graph.edges), graph.number_of_edges())
    copy.add_edges_from((names[u], names[v]) for u, v in edges)
    return copy


def random_member(rng, family, count):
    """Disguised, with equal, few, many or partly zero weights."""
    weights = rng.choice([None, (1, 2, 3), range(1, 1000), (0, 0, 1, 7)])
    return disguised(rng, FAMILIES[family][0](rng, count), weights)
