"""One way to look at a `Graph` and at the graphs of other libraries, which are never imported."""

from __future__ import annotations

import sys
from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from functools import cached_property
from itertools import chain
from numbers import Number
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from .._core.graph import Conflicts, from_adjacency
from .._errors import InputError
from .attributes import Attributes
from .columns import MAX_ITEMS, Column, check_size, frozen
from .graph import Graph
from .labels import checked_ids, labels

KINDS = "a Graph, a square scipy.sparse matrix, or a graph of networkx, rustworkx or igraph"


class Edges(NamedTuple):
    """The edges in the graph's own order, with loops and repeats. The ends are ids of nodes."""

    source: Column
    target: Column
    attributes: Attributes
    are_directed: bool


class GraphView(ABC):
    def __init__(self, graph: Any) -> None:
        self._graph = graph

    @property
    @abstractmethod
    def nodes(self) -> Attributes: ...

    @abstractmethod
    def conflicts(self) -> Conflicts: ...

    @abstractmethod
    def edges(self) -> Edges: ...


class _Own(GraphView):
    @cached_property
    def nodes(self) -> Attributes:
        return Attributes(None, self._graph.ids)

    def conflicts(self) -> Conflicts:
        core: Conflicts = self._graph._core
        return core

    def edges(self) -> Edges:
        ids, u, v = self._graph.ids, self._graph.u, self._graph.v
        return Edges(ids[u], ids[v], Attributes("edge", checked_ids(None, len(u))), True)


class _Networkx(GraphView):
    @cached_property
    def nodes(self) -> Attributes:
        records = [record for _, record in self._graph.nodes(data=True)]
        return Attributes.of_records("node", frozen(labels("nodes", list(self._graph))), records)

    def conflicts(self) -> Conflicts:
        nodes, adjacency = list(self._graph), dict(self._graph.adjacency())
        neighbors = list(map(adjacency.__getitem__, nodes))
        return from_adjacency(nodes, neighbors, self._graph.is_directed())

    def edges(self) -> Edges:
        """Their ids are `(u, v)`, or `(u, v, key)` in a multigraph."""
        options = {"keys": True} if self._graph.is_multigraph() else {}
        rows = list(self._graph.edges(data=True, **options))
        source, target, ids = (labels("edges", map(itemgetter(part), rows)) for part in _OF_A_ROW)
        attributes = Attributes.of_records("edge", ids, list(map(itemgetter(-1), rows)))
        return Edges(source, target, attributes, self._graph.is_directed())


_OF_A_ROW = 0, 1, slice(-1)


class _Matrix(GraphView):
    """As in `scipy.sparse.csgraph`, a stored entry is an edge even if it is 0."""

    def __init__(self, graph: Any) -> None:
        shape = graph.shape
        if len(shape) != 2 or shape[0] != shape[1]:
            remedy = "give a square one, with a row and a column for each node"
            raise InputError(f"the matrix has shape {shape}; {remedy}")
        if shape[0] > MAX_ITEMS:
            raise InputError(f"the matrix has {shape[0]:,} rows; the limit is {MAX_ITEMS:,}")
        check_size("the matrix", graph.nnz, None)
        # This format fills its blocks up with zeros that nobody has stored.
        is_padded = graph.format == "bsr"
        super().__init__(graph.tocoo(copy=is_padded))
        if is_padded:
            self._graph.eliminate_zeros()

    @cached_property
    def nodes(self) -> Attributes:
        return Attributes("node", checked_ids(None, self._graph.shape[0]))

    def conflicts(self) -> Conflicts:
        return Graph(self._graph.row, self._graph.col, size=self._graph.shape[0])._core

    def edges(self) -> Edges:
        """The entries are the attribute `weight`, as they are when networkx reads a matrix."""
        matrix = self._graph
        ids = checked_ids(None, matrix.nnz)
        attributes = Attributes("edge", ids, ["weight"], lambda _name, _default: matrix.data)
        return Edges(matrix.row, matrix.col, attributes, True)


class _Rustworkx(GraphView):
    """Nodes and edges go by their indices, which have holes where some were removed."""

    @cached_property
    def nodes(self) -> Attributes:
        ids = frozen(np.asarray(self._graph.node_indices(), np.int64))
        records = [it if isinstance(it, Mapping) else {} for it in self._graph.nodes()]
        return Attributes.of_records("node", ids, records)

    def conflicts(self) -> Conflicts:
        ids = self.nodes.ids
        place = np.zeros(ids.max(initial=0) + 1, np.int32)
        place[ids] = np.arange(len(ids))
        u, v = place[self._ends()]
        return Graph(u, v, size=len(ids))._core

    def edges(self) -> Edges:
        ids = np.asarray(self._graph.edge_indices(), np.int64)
        records = list(map(self._edge_record, self._graph.edges()))
        source, target = self._ends()
        is_directed = _is_instance(self._graph, "rustworkx", "PyDiGraph")
        return Edges(source, target, Attributes.of_records("edge", ids, records), is_directed)

    def _ends(self) -> Column:
        return np.asarray(self._graph.edge_list()).astype(np.int64).reshape(-1, 2).T

    @staticmethod
    def _edge_record(payload: object) -> Mapping[Any, Any]:
        if isinstance(payload, Mapping):
            return payload
        return {"weight": payload} if isinstance(payload, Number) else {}


class _Igraph(GraphView):
    """Vertices go by their `name` if they have that attribute, and else by their indices."""

    @cached_property
    def nodes(self) -> Attributes:
        vertices = self._graph.vs
        names = vertices["name"] if "name" in vertices.attributes() else None
        try:
            ids = checked_ids(names, len(vertices))
        except InputError as error:
            if error._cell is None:
                raise
            row = error._cell[1]
            remedy = (
                "give each a distinct, hashable name, or go by indices with del graph.vs['name']"
            )
            raise InputError(
                f"name of vertex {row} is {vertices[row]['name']!r}; {remedy}"
            ) from None
        return self._attributes("node", ids, vertices)

    def conflicts(self) -> Conflicts:
        u, v = self._ends()
        return Graph(u, v, size=self._graph.vcount())._core

    def edges(self) -> Edges:
        source, target = self.nodes.ids[self._ends()]
        attributes = self._attributes("edge", checked_ids(None, len(source)), self._graph.es)
        return Edges(source, target, attributes, self._graph.is_directed())

    def _ends(self) -> Column:
        pairs = self._graph.get_edgelist()
        return np.fromiter(chain.from_iterable(pairs), np.int64, 2 * len(pairs)).reshape(-1, 2).T

    @staticmethod
    def _attributes(holder: str, ids: Column, sequence: Any) -> Attributes:
        """igraph has `None` where an attribute was never set."""

        def values(name: Hashable, default: object) -> list[Any]:
            return [default if value is None else value for value in sequence[name]]

        return Attributes(holder, ids, sequence.attributes(), values)


_VIEWS: list[tuple[str, str, type[GraphView]]] = [
    (Graph.__module__, "Graph", _Own),
    ("networkx", "Graph", _Networkx),
    ("scipy.sparse", "sparray", _Matrix),
    ("scipy.sparse", "spmatrix", _Matrix),
    ("rustworkx", "PyGraph", _Rustworkx),
    ("rustworkx", "PyDiGraph", _Rustworkx),
    ("igraph", "Graph", _Igraph),
]


def is_graph(graph: object) -> bool:
    return any(_is_instance(graph, module, name) for module, name, _ in _VIEWS)


def graph_view(graph: object) -> GraphView | None:
    """`None` if it is not a graph."""
    views = (view(graph) for module, name, view in _VIEWS if _is_instance(graph, module, name))
    return next(views, None)


def _is_instance(graph: object, module: str, name: str) -> bool:
    """A library that nobody has imported has made no graph."""
    return isinstance(graph, getattr(sys.modules.get(module), name, ()))
