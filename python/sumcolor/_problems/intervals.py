"""Intervals on a line."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

from numpy.typing import ArrayLike

from .._core.graph import from_intervals
from .shapes import Extents, extents, sort_keys

__all__ = ["Intervals"]


class Intervals(Extents):
    """Intervals on a line, which conflict where they overlap.

    They are never expanded into a graph, so their overlaps may number billions.

    Parameters
    ----------
    start, end
        One number, date or duration for each interval, with `start <= end`.
    weight
        What each color costs for each interval, 0 or more. By default 1.
    closed
        Whether touching ends conflict. If not, an interval with `start == end` is empty and
        conflicts with nothing.
    ids
        Distinct hashable names. By default 0, 1, 2...

    Examples
    --------
    >>> import sumcolor
    >>> trains = sumcolor.Intervals([0, 1, 4], [9, 4, 6], ids=["freight", "local", "express"])
    >>> sumcolor.acs(trains).to_dict()
    {'freight': 2, 'local': 1, 'express': 1}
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
        self._start, self._end = extents(start, end)
        super().__init__(len(self._start), weight, closed, ids)
        self._core = from_intervals(sort_keys(self._start), sort_keys(self._end), self._closed)
