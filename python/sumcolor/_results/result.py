"""What every answer has: its cost, and what is proved about it."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .._problems.columns import Column, frozen
from .._problems.costs import ROUNDING
from .._report.answers import Effort
from .._report.summary import Summary

# The share of a cost that is lost if each of some dozen times in a row is rounded to the grid.
_LAST_DIGITS = 1e-13


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(ABC):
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
    _effort: Effort = field(default_factory=Effort)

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
        if self._meets_the_bound:
            return 0.0
        return (self.cost - self.lower_bound) / self.lower_bound if self.lower_bound else math.inf

    @property
    def optimal(self) -> bool:
        """Whether it is proved that no answer costs less. With floats, that holds to 9 digits."""
        return self._meets_the_bound

    @cached_property
    def _meets_the_bound(self) -> bool:
        """A float bound is rounded down, so it falls a little short of the optimum."""
        excess = self.cost - self.lower_bound
        if isinstance(self.cost, int) or not 0 < excess <= ROUNDING * self.cost:
            return excess <= 0
        return (
            excess <= ROUNDING * (self.cost - self._cost_of_releases()) + _LAST_DIGITS * self.cost
        )

    def _cost_of_releases(self) -> float:
        """The cost if each job finished at its release. With Unix times that is nearly all."""
        return 0

    @abstractmethod
    def summary(self) -> Summary:
        """What the command prints, as text or as a dict. A notebook shows it."""

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def __repr__(self) -> str:
        proof = "optimal" if self.optimal else f"gap={self.gap:.2%}"
        return (
            f"{type(self).__name__}(size={len(self.ids)}, cost={self.cost}, "
            f"lower_bound={self.lower_bound}, {proof}, method={self.method!r})"
        )
