"""What the coloring solvers return."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from .._core.results import Answer
from .._problems.columns import Column
from .._problems.costs import lower_bound, weighted_sum
from .._problems.graphs import ConflictGraph
from .._report.pictures import plot_coloring
from .._report.summary import Summary, coloring_summary
from .result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Coloring(Result):
    """A color for each item, different for any two that conflict."""

    colors: NDArray[np.int64]
    """Colors count from 1."""

    @property
    def num_colors(self) -> int:
        """The highest color."""
        return int(self.colors.max(initial=0))

    def to_dict(self) -> dict[Hashable, int]:
        """Maps each id to its color."""
        return dict(zip(self.ids.tolist(), self.colors.tolist(), strict=True))

    def columns(self) -> dict[str, Column]:
        """The columns `id` and `color`, for `DataFrame(...)`."""
        return {"id": self.ids, "color": self.colors}

    def summary(self) -> Summary:
        return coloring_summary(self)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the answer, on `ax` or on a new figure. Needs the extra `plot`."""
        return plot_coloring(self, ax)


def coloring_of(problem: ConflictGraph, answer: Answer, method: str) -> Coloring:
    cost = weighted_sum(problem.weight, answer.colors)
    return Coloring(
        ids=problem.ids,
        colors=answer.colors,
        cost=cost,
        lower_bound=lower_bound(answer.lower_bound, cost),
        guarantee=answer.guarantee,
        method=method,
        _problem=problem,
    )
