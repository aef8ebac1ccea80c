"""Permutations and trapezoids."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core.graph import from_intervals, from_trapezoids
from .._errors import InputError
from .columns import Column, frozen
from .shapes import Extents, Shapes, extents, positions, sort_keys

__all__ = ["Permutation", "Trapezoids"]


class Permutation(Shapes):
    """Items in a row, which conflict if they are out of order.

    Items `i < j` conflict if `order[i] > order[j]`: think of wires between two rows of pins, which
    conflict if they cross.

    Parameters
    ----------
    order
        One number or date for each item. Only their order matters; equal ones do not conflict.
    weight
        What each color costs for each item, 0 or more. By default 1.
    ids
        Distinct hashable names. By default 0, 1, 2...

    Examples
    --------
    >>> import sumcolor
    >>> sumcolor.acs(sumcolor.Permutation([3, 0, 1, 2])).colors.tolist()
    [2, 1, 1, 1]
    """

    __module__ = "sumcolor"

    def __init__(
        self,
        order: ArrayLike,
        *,
        weight: ArrayLike | None = None,
        ids: Iterable[Hashable] | None = None,
    ) -> None:
        self._order = positions("order", order)
        super().__init__(len(self._order), weight, ids)
        pins = np.column_stack([np.arange(len(self), dtype=np.uint32), _ranks(self._order)])
        self._core = from_trapezoids(2, pins.ravel(), pins.ravel())

    @property
    def order(self) -> Column:
        """Each item's place on the second line."""
        return self._order


class Trapezoids(Extents):
    """Items with an interval on each of several parallel lines.

    Two items conflict unless one lies left of the other on every line. With one line they are
    `Intervals`. With more, `start == end` is a corner, as of a triangle, and can still be crossed.

    Parameters
    ----------
    start, end
        Arrays of shape `(items, lines)`, with `start <= end`.
    weight
        What each color costs for each item, 0 or more. By default 1.
    closed
        Whether touching ends conflict.
    ids
        Distinct hashable names. By default 0, 1, 2...

    Examples
    --------
    The first net crosses the other two.

    >>> import sumcolor
    >>> nets = sumcolor.Trapezoids([[0, 8], [2, 0], [5, 3]], [[1, 9], [4, 2], [6, 5]])
    >>> sumcolor.acs(nets).colors.tolist()
    [2, 1, 1]
    """

    __module__ = "sumcolor"

    def __init__(
        self,
        start: ArrayLike,
        end: ArrayLike,
        *,
        weight: ArrayLike | None = None,
        closed: bool = False,
        ids: Iterable[Hashable] | None = None,
    ) -> None:
        starts, ends = _table("start", start), _table("end", end)
        if starts.shape != ends.shape:
            shapes = f"start has shape {starts.shape} and end has shape {ends.shape}"
            raise InputError(f"{shapes}; give an end for each start")
        count, line_count = starts.shape
        lines = [extents(starts[:, at], ends[:, at], f"[:, {at}]") for at in range(line_count)]
        super().__init__(count, weight, closed, ids)
        self._start, self._end = (
            frozen(np.column_stack(side)) for side in zip(*lines, strict=True)
        )
        if line_count == 1:
            first, last = lines[0]
            self._core = from_intervals(sort_keys(first), sort_keys(last), self._closed)
            return
        ranks = 2 * np.column_stack([_ranks(np.concatenate(line)) for line in lines])
        ranks[count:] += self._closed
        self._core = from_trapezoids(line_count, ranks[:count].ravel(), ranks[count:].ravel())


def _table(name: str, values: ArrayLike) -> Column:
    remedy = "give one row for each item, with one value for each line"
    try:
        table = np.asanyarray(values)
    except (TypeError, ValueError):
        raise InputError(f"{name} has rows of different lengths; {remedy}") from None
    if table.shape in ((0,), (0, 0)):
        return table.reshape(0, 2)
    if table.ndim != 2 or table.shape[1] == 0:
        raise InputError(f"{name} has shape {table.shape}; {remedy}")
    return table


def _ranks(column: Column) -> NDArray[np.uint32]:
    return np.unique(column, return_inverse=True)[1].astype(np.uint32)
