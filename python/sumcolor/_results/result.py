"""What every answer has: its cost, and what is proved about it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._problems.columns import Column, frozen


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    ids: Column
    """The items, in input order, which is the order of every array here."""
    cost: int | float
    """The weighted sum of colors, of finish times, or of the groups' last finishes."""
    lower_bound: int | float
    """A proved bound: no answer for this input costs less."""
    guarantee: float | None
    """The proved worst-case ratio of the method on this kind of input, if there is one."""
    method: str
    """What produced the answer, for people to read."""
    _problem: Any

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                frozen(value)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    @property
    def gap(self) -> float:
        """`cost / lower_bound - 1`: the most by which this answer can exceed the optimum."""
        if self.lower_bound == 0:
            return 0.0 if self.cost == 0 else math.inf
        return (self.cost - self.lower_bound) / self.lower_bound

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}(size={len(self.ids)}, cost={self.cost}, "
            f"lower_bound={self.lower_bound}, gap={self.gap:.2%}, method={self.method!r})"
        )
