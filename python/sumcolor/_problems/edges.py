"""The edges of a networkx graph as a table of transfers."""

from __future__ import annotations

from collections.abc import Callable
from operator import itemgetter, methodcaller
from typing import Any, TypeVar

from .._errors import InputError
from .graphs import is_networkx
from .names import refuse_likely_attribute

_Checked = TypeVar("_Checked")


class Edges:
    """A graph's edges in its own order, with ids `(u, v)`, or `(u, v, key)` in a multigraph."""

    def __init__(self, graph: Any, *roles: object) -> None:
        """`roles` are the arguments that may name attributes."""
        self._named = {role for role in roles if isinstance(role, str)}
        if not is_networkx(graph):
            raise InputError(f"G is a {type(graph).__name__}; give a networkx graph")
        options = {"keys": True} if graph.is_multigraph() else {}
        rows = list(graph.edges(data=True, **options))
        self.ids = list(map(itemgetter(slice(-1)), rows))
        self.source = list(map(itemgetter(0), rows))
        self.target = list(map(itemgetter(1), rows))
        self._records = list(map(itemgetter(-1), rows))
        self.attributes: set[Any] = set().union(*self._records)

    def column(
        self, role: str, given: Any, default: int | None, check: Callable[[Any, int], _Checked]
    ) -> _Checked | None:
        """As `node_column`, for edges."""
        if given is None:
            return None
        values = given
        if isinstance(given, str):
            if given not in self.attributes:
                if given == role and default is not None:
                    refuse_likely_attribute(role, self.attributes - self._named, "edge")
                    return None
                if not self.ids:
                    return None
                found = f"{role} is {given!r}, but no edge has that attribute"
                raise InputError(f"{found}; check its spelling")
            values = list(map(methodcaller("get", given, default), self._records))
        try:
            return check(values, len(self.ids))
        except InputError as error:
            if error._cell is None:
                raise
            _, row, complaint = error._cell
            name = given if isinstance(given, str) else role
            raise InputError(f"{name} of edge {self.ids[row]!r} {complaint}") from None
