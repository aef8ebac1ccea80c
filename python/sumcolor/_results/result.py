"""What every answer has: its cost, and what is proved about it."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._problems.columns import Column, frozen
from .._report.answers import Effort
from .._report.summary import Summary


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
        if self.lower_bound == 0:
            return 0.0 if self.cost == 0 else math.inf
        return (self.cost - self.lower_bound) / self.lower_bound

    @abstractmethod
    def summary(self) -> Summary:
        """What the command prints, as text or as a dict. A notebook shows it."""

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}(size={len(self.ids)}, cost={self.cost}, "
            f"lower_bound={self.lower_bound}, gap={self.gap:.2%}, method={self.method!r})"
        )
