"""SG for jobs that are not known in advance."""

from __future__ import annotations

from collections.abc import Collection, Hashable
from typing import Any

from .._core.realtime import Online
from .._problems.columns import whole_number

_MAX_K = 2**20


class OnlineSG:
    """Algorithm SG for jobs that arrive while it runs (section 3.3 of the paper).

    With integer times, and jobs submitted in input order, the starts are exactly those of
    `sg(jobs, beta=2 * (k - 1))`. The cost is within 4k² - 1 of the best schedule that knows the
    future. Each resource serves one job at a time. A call that is refused changes nothing.

    Parameters
    ----------
    k
        The most resources that one job holds; at least 2.

    Examples
    --------
    >>> import math, sumcolor
    >>> online = sumcolor.OnlineSG()
    >>> online.submit("backup", ["a", "b"], 10)
    >>> online.advance(5)
    []
    >>> online.submit("index", ["b", "c"], 1)
    >>> online.advance(math.inf)
    [('index', 7), ('backup', 23)]
    """

    __module__ = "sumcolor"

    def __init__(self, k: int = 2) -> None:
        self._core = Online(whole_number("k", k, 2, _MAX_K))

    def submit(
        self, id: Hashable, resources: Collection[Hashable], length: float, weight: float = 1
    ) -> None:
        """Releases a job at the current time. Its id is free again once it has finished."""
        self._core.submit(id, resources, length, weight)

    def advance(self, time: float) -> list[tuple[Any, float]]:
        """Sets the clock, and returns `(id, start)` for each job that starts before `time`.

        The starts are in order of time. With `math.inf` all jobs run, and the clock stops when the
        last one ends.
        """
        return self._core.advance(time)
