"""Anything that says who conflicts with whom, in one form for the solvers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .._core.graph import Conflicts
from .columns import Column, frozen, weights
from .labels import labels


@dataclass(frozen=True, eq=False)
class ConflictGraph:
    """Checked items and their conflicts. `weight` is `None` if every item weighs 1."""

    ids: Column
    weight: Column | None
    core: Conflicts


def conflict_graph(graph: Any, weight: Any = "weight") -> ConflictGraph:
    """Converts a networkx graph."""
    ids = frozen(labels("nodes", iter(graph)))
    column = None if weight is None else [value for _, value in graph.nodes(weight, default=1)]
    core = Conflicts.from_adjacency(dict(graph.adjacency()))
    return ConflictGraph(ids, weights(column, len(ids)), core)
