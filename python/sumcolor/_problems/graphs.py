"""Anything that says who conflicts with whom, in one form for the solvers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from .._core.graph import Conflicts
from .._errors import InputError
from .attributes import Attributes
from .columns import Column, weights
from .graph import Graph
from .graph_views import KINDS, graph_view
from .intervals import Intervals
from .orders import Permutation, Trapezoids
from .shapes import Items, Shapes

if TYPE_CHECKING:
    import networkx as nx


# The types of libraries that may not be installed, each by a method that tells it apart.
class _Matrix(Protocol):
    def tocoo(self) -> Any: ...


class _Rustworkx(Protocol):
    def node_indices(self) -> Any: ...


class _Igraph(Protocol):
    def get_edgelist(self) -> Any: ...


AnyGraph: TypeAlias = "Graph | nx.Graph[Any] | _Matrix | _Rustworkx | _Igraph"
GraphLike: TypeAlias = "AnyGraph | Intervals | Permutation | Trapezoids"


@dataclass(frozen=True, eq=False)
class ConflictGraph:
    """Checked items and their conflicts.

    `weight` is `None` if every item weighs 1. `shapes` is `None` if the input was a graph.
    """

    ids: Column
    weight: Column | None
    core: Conflicts
    shapes: Shapes | None = None


def conflict_graph(graph: Any, weight: Any = "weight") -> ConflictGraph:
    """Converts a graph or shapes. A `ConflictGraph` is returned as it is."""
    return graph if isinstance(graph, ConflictGraph) else with_attributes(graph, weight)[0]


def with_attributes(graph: Any, weight: Any) -> tuple[ConflictGraph, Attributes]:
    """`conflict_graph`, and the attributes of its nodes."""
    if isinstance(graph, Items):
        nodes = Attributes(None, graph.ids)
        is_own = isinstance(weight, str) and weight == "weight"
        column = graph._weight if is_own else nodes.column("weight", weight, 1, weights)
        shapes = graph if isinstance(graph, Shapes) else None
        return ConflictGraph(graph.ids, column, graph._core, shapes), nodes
    if (view := graph_view(graph)) is None:
        remedy = f"give Intervals, Permutation, Trapezoids, {KINDS}"
        raise InputError(f"graph is a {type(graph).__name__}; {remedy}")
    column = view.nodes.column("weight", weight, 1, weights)
    return ConflictGraph(view.nodes.ids, column, view.conflicts()), view.nodes
