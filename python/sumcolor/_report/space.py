"""How full the nodes get under a plan."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._messages import counted
from .._problems.columns import Column
from .._problems.space import UNLIMITED, Space
from .answers import Plan
from .schedule_tables import short
from .words import aligned, number, size


@dataclass(frozen=True)
class Tight:
    """A node's free space at first, at its least, and in the end."""

    node: str
    free: float
    least_free: float
    last_free: float


class Levels:
    """The free space of each limited node that gets data, after each start and finish."""

    def __init__(self, plan: Plan, space: Space) -> None:
        self._space = space
        is_filled = np.bincount(space.target, space.size > 0, len(space.free)) > 0
        self.unlimited = int((is_filled & (space.free >= UNLIMITED)).sum())
        """How many of the nodes that get data have no limit."""
        is_shown = np.append(is_filled & (space.free < UNLIMITED), False)
        # The sort is stable, so at each moment space is given back before it is taken.
        node = np.concatenate([space.vacates, space.target])
        kept = np.flatnonzero(is_shown[node])
        time = np.concatenate([plan.finish, plan.start])[kept]
        order = np.lexsort((time, node[kept]))
        self._node, self._time = node[kept][order], time[order]
        self._change = np.concatenate([space.size, -space.size])[kept][order]
        self._nodes, self._first = np.unique(self._node, return_index=True)
        total = np.append(0, self._change.cumsum())
        before = total[self._first][np.searchsorted(self._nodes, self._node)]
        self._left = space.free[self._node] + total[1:] - before

    def tightest(self, count: int) -> list[int]:
        """The codes of the nodes that have the least left at some time, the tightest first."""
        if not len(self._nodes):
            return []
        least = np.minimum.reduceat(self._left, self._first)
        least = np.minimum(least, self._space.free[self._nodes])
        return list(self._nodes[np.argsort(least, kind="stable")[:count]].tolist())

    def steps(self, node: int) -> tuple[Column, Column]:
        """The times from 0 on at which a node's free space changes, and what it is from then."""
        own = slice(*np.searchsorted(self._node, [node, node + 1]))
        return np.append(0, self._time[own]), np.append(self._space.free[node], self._left[own])

    def figures(self, node: int) -> Tight:
        left = self.steps(node)[1]
        amounts = (self._space.amount(int(each)) for each in (left[0], left.min(), left[-1]))
        return Tight(str(self._space.names[node]), *amounts)

    def overfilled(self) -> tuple[int, float]:
        """How many nodes get a job that does not fit, and by how much at most."""
        is_over = (self._left < 0) & (self._change < 0)
        most = -int(self._left[is_over].min(initial=0))
        return len(np.unique(self._node[is_over])), self._space.amount(most)


def amount(value: float, in_bytes: bool) -> str:
    return size(value) if in_bytes else number(value)


def tightest_table(tightest: list[Tight], unlimited: int, in_bytes: bool) -> list[str]:
    rows = [
        [short(at.node), *(amount(it, in_bytes) for it in (at.free, at.least_free, at.last_free))]
        for at in tightest
    ]
    lines = (
        aligned([["tightest", "free at first", "least free", "in the end"], *rows]) if rows else []
    )
    return lines + [f"No free space is given for {counted(unlimited, 'target')}."] * bool(unlimited)
