"""Anything that says who conflicts with whom, in one form for the solvers."""

from __future__ import annotations

import sys
from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from numpy.typing import ArrayLike

from .._core.graph import Conflicts, from_adjacency
from .._errors import InputError
from .columns import Column, frozen, weights
from .intervals import Intervals
from .labels import labels
from .names import refuse_likely_attribute
from .orders import Permutation, Trapezoids
from .shapes import Shapes

if TYPE_CHECKING:
    import networkx as nx

GraphLike: TypeAlias = "nx.Graph[Any] | Intervals | Permutation | Trapezoids"
Attribute: TypeAlias = "str | ArrayLike | None"
_Checked = TypeVar("_Checked")


@dataclass(frozen=True, eq=False)
class ConflictGraph:
    """Checked items and their conflicts.

    `weight` is `None` if every item weighs 1. `shapes` is `None` if the input was a graph.
    """

    ids: Column
    weight: Column | None
    core: Conflicts
    shapes: Shapes | None = None


def is_networkx(graph: object) -> bool:
    """Whether this is a networkx graph, found out without importing networkx."""
    module = sys.modules.get("networkx")
    return module is not None and isinstance(graph, module.Graph)


def conflict_graph(graph: Any, weight: Any = "weight") -> ConflictGraph:
    """Converts a networkx graph or shapes. A `ConflictGraph` is returned as it is."""
    if isinstance(graph, ConflictGraph):
        return graph
    if isinstance(graph, Shapes):
        own = isinstance(weight, str) and weight == "weight"
        column = graph._weight if own else node_column(graph, "weight", weight, 1, weights)
        return ConflictGraph(graph.ids, column, graph._core, graph)
    if not is_networkx(graph):
        kinds = "a networkx graph, Intervals, Permutation or Trapezoids"
        raise InputError(f"graph is a {type(graph).__name__}; give {kinds}")
    nodes = list(graph)
    column = node_column(graph, "weight", weight, 1, weights)
    adjacency = dict(graph.adjacency())
    core = from_adjacency(nodes, list(map(adjacency.__getitem__, nodes)), graph.is_directed())
    return ConflictGraph(frozen(labels("nodes", nodes)), column, core)


def node_column(
    graph: Any,
    role: str,
    given: Any,
    default: int | None,
    check: Callable[[Any, int], _Checked],
    named: Collection[str] = (),
) -> _Checked | None:
    """Reads the argument `role`, which is `given` as an attribute's name, a column or `None`.

    Returns `check(values, count)`, or `None` if every node has the `default`. An error about one
    cell names the node. A role without a default must be found if it is named. The attributes
    that are `named` for other roles cannot be meant for this one.
    """
    if given is None:
        return None
    if isinstance(given, str):
        values = None if isinstance(graph, Shapes) else _attribute(graph, given, default)
        if values is None:
            is_default = given == role and default is not None
            if is_default and not isinstance(graph, Shapes):
                present = set().union(*(record for _, record in graph.nodes(data=True) if record))
                refuse_likely_attribute(role, present.difference(named), "node")
            if is_default or len(graph) == 0:
                return None
            remedy = "give a column" if isinstance(graph, Shapes) else "check its spelling"
            raise InputError(f"{role} is {given!r}, but no node has that attribute; {remedy}")
    elif isinstance(given, dict):
        remedy = "give an attribute's name, or a list in the order of the nodes"
        raise InputError(f"{role} is a dict; {remedy}")
    else:
        values = given
    try:
        return check(values, len(graph))
    except InputError as error:
        if error._cell is None or isinstance(graph, Shapes):
            raise
        _, row, complaint = error._cell
        name = given if isinstance(given, str) else role
        located = InputError(f"{name} of node {list(graph)[row]!r} {complaint}")
        located._cell = error._cell
        raise located from None


def _attribute(graph: nx.Graph[Hashable], name: str, default: int | None) -> list[Any] | None:
    records = [record for _, record in graph.nodes(data=True)]
    if not any(records) or not any(name in record for record in records):
        return None
    return [record.get(name, default) for record in records]
