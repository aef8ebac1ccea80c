"""A user's function for k-colorable subgraphs, with its answers checked."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._problems.attributes import Attributes
from .._problems.graphs import ConflictGraph

if TYPE_CHECKING:
    import networkx as nx

Oracle: TypeAlias = "Callable[[nx.Graph[Any], int], Iterable[Iterable[Hashable]]]"

_UNCOLORED = np.iinfo(np.uint32).max


class CheckedOracle:
    """Turns `oracle(subgraph, k)` into the core's terms: item numbers in, a class for each out."""

    def __init__(
        self, oracle: Oracle, nodes: Attributes, problem: ConflictGraph, weight: Any
    ) -> None:
        if not callable(oracle):
            raise InputError(f"oracle is {oracle!r}; give a function(subgraph, k), or None")
        self._oracle = oracle
        self._problem = problem
        self._edges = np.column_stack(problem.core.edges())
        self._attributes = nodes.records()
        weights = np.ones(len(problem.ids), int) if problem.weight is None else problem.weight
        name = weight if isinstance(weight, str) else "weight"
        for record, value in zip(self._attributes, weights.tolist(), strict=True):
            record[name] = value

    def __call__(self, items: NDArray[np.uint32], k: int) -> NDArray[np.uint32]:
        numbers = dict(zip(self._problem.ids[items].tolist(), items.tolist(), strict=True))
        classes = _as_classes(self._oracle(self._subgraph(items), k), k)
        colors = np.full(len(self._problem.ids), _UNCOLORED, np.uint32)
        for color, members in enumerate(classes):
            for node in members:
                number = _number_of(node, numbers)
                if colors[number] != _UNCOLORED:
                    raise InputError(f"oracle returned node {node!r} twice; give it one class")
                colors[number] = color
        ends = colors[self._edges]
        clashes = self._edges[(ends[:, 0] == ends[:, 1]) & (ends[:, 0] != _UNCOLORED)]
        if len(clashes):
            u, v = self._problem.ids[clashes[0]].tolist()
            raise InputError(f"oracle put the neighbors {u!r} and {v!r} in one class; part them")
        return colors[items]

    def _subgraph(self, items: NDArray[np.uint32]) -> nx.Graph[Any]:
        """A graph of its own, so that the oracle is free to change it."""
        import networkx as nx

        ids = self._problem.ids
        subgraph: nx.Graph[Any] = nx.Graph()
        records = (self._attributes[item] for item in items.tolist())
        subgraph.add_nodes_from(zip(ids[items].tolist(), records, strict=True))
        edges = self._edges[np.isin(self._edges, items).all(axis=1)]
        subgraph.add_edges_from(ids[edges].tolist())
        return subgraph


def _as_classes(answer: object, k: int) -> list[list[Any]]:
    remedy = "return a list of color classes, each a collection of nodes"
    if not isinstance(answer, Iterable) or isinstance(answer, str | bytes | Mapping):
        raise InputError(f"oracle returned a {type(answer).__name__}; {remedy}")
    classes = []
    for members in answer:
        if not isinstance(members, Iterable) or isinstance(members, str | bytes):
            raise InputError(f"oracle returned {members!r} as a class; {remedy}")
        if listed := list(members):
            classes.append(listed)
    if not classes:
        raise InputError(f"oracle colored nothing for k = {k}; it must color at least one node")
    if len(classes) > k:
        raise InputError(f"oracle returned {len(classes)} classes for k = {k}; return at most k")
    return classes


def _number_of(node: Any, numbers: dict[Hashable, int]) -> int:
    try:
        return numbers[node]
    except (KeyError, TypeError):
        complaint = f"oracle returned {node!r}, which is not a node of the subgraph"
        raise InputError(f"{complaint}; color only the nodes that it is given") from None
