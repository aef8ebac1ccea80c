"""A graph from two columns of node numbers."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core.graph import Conflicts, from_edges
from .._errors import InputError
from .columns import MAX_ITEMS, Column, as_array, frozen, numbers, reject, whole_number
from .labels import labels
from .shapes import Items

__all__ = ["Graph"]

# Up to here a number is believed even if few edges are given. Each node takes memory.
_MOST_IMPLIED_NODES = 10_000_000
_RENUMBER = "number the nodes from 0, as np.unique(return_inverse=True) does, and name them by ids"


class Graph(Items):
    """A graph whose nodes are numbered from 0, with an edge from each `u[i]` to `v[i]`.

    Two nodes conflict if an edge joins them. Direction, loops and repeated edges matter only to
    `Jobs.from_edges`.

    Parameters
    ----------
    u, v
        The numbers of the two ends of each edge.
    size
        The number of nodes. By default that of the `ids` or the weights, or else one more than the
        highest end.
    weight
        What each color costs for each node, 0 or more. By default 1.
    ids
        A distinct hashable name for each node. By default its number.

    Examples
    --------
    >>> import sumcolor
    >>> path = sumcolor.Graph([0, 1], [1, 2], ids=["a", "b", "c"])
    >>> sumcolor.color(path).to_dict()
    {'a': 1, 'b': 2, 'c': 1}
    """

    __module__ = "sumcolor"

    def __init__(
        self,
        u: ArrayLike,
        v: ArrayLike,
        *,
        size: int | None = None,
        weight: ArrayLike | None = None,
        ids: Iterable[Hashable] | None = None,
    ) -> None:
        tails = _node_numbers("u", u, None)
        heads = _node_numbers("v", v, len(tails))
        if isinstance(ids, Mapping):
            raise InputError("ids is a dict; give a list of the names, in the order of the numbers")
        names = None if ids is None else labels("ids", ids)
        if size is not None:
            size = whole_number("size", size, 0, MAX_ITEMS)
        elif names is not None:
            size = len(names)
        elif weight is not None:
            size = len(as_array("weight", weight))
        needed = 1 + max(int(ends.max()) for ends in (tails, heads)) if len(tails) else 0
        if size is None:
            limit = min(max(_MOST_IMPLIED_NODES, 4 * len(tails)), MAX_ITEMS)
            remedy = f"most nodes would have no edge, so give size to mean that, or {_RENUMBER}"
        else:
            limit, remedy = size, f"the graph has {size:,} nodes, which are numbered from 0"
        if needed > limit:
            reject("u", tails, tails >= limit, remedy)
            reject("v", heads, heads >= limit, remedy)
        super().__init__(needed if size is None else size, weight, names)
        self._u, self._v = frozen(tails.astype(np.int32)), frozen(heads.astype(np.int32))
        self._core = self._build_core()

    def _build_core(self) -> Conflicts:
        return from_edges(len(self), self._u.view(np.uint32), self._v.view(np.uint32))

    @property
    def u(self) -> NDArray[np.int32]:
        """The number of each edge's first end."""
        return self._u

    @property
    def v(self) -> NDArray[np.int32]:
        """The number of each edge's second end."""
        return self._v

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_core"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self._core = self._build_core()


def _node_numbers(name: str, values: object, count: int | None) -> Column:
    """Whole and not negative. They may be floats, and may share the caller's memory."""
    ends = as_array(name, values)
    if count is not None and len(ends) != count:
        raise InputError(f"{name} has {len(ends)} values for {count} edges; give both ends of each")
    if ends.dtype.kind not in "iu":
        if len(ends) and isinstance(ends[0], str):
            raise InputError(f"{name} has names such as {str(ends[0])!r}; {_RENUMBER}")
        ends = numbers(name, ends)
        reject(name, ends, ends != np.floor(ends), "give a node's number, which is whole")
    if ends.min(initial=0) < 0:
        reject(name, ends, ends < 0, "nodes are numbered from 0")
    return ends
