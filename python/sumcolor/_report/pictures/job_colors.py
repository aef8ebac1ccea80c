"""The colors of the jobs in a Gantt chart, and the key to them."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, to_rgba
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, NullFormatter

from ..._problems.columns import Column
from ..._problems.groups import Groups
from .style import LITERAL, figure_of, label, paint

_MOST_GROUPS_NAMED = 20
_NO_GROUP = "#3a3a3a"


def paint_by_group(ax: Axes, groups: Groups, end: Column) -> Column:
    """Groups take the colors in order of their finish, so that neighbors in time differ."""
    order = np.argsort(groups.greatest(end)[: len(groups.labels)], kind="stable")
    colors = np.tile(to_rgba(_NO_GROUP), (groups.count, 1))
    colors[order] = paint(np.arange(1, len(order) + 1))
    if 0 < len(order) <= _MOST_GROUPS_NAMED:
        patches = [Patch(color=colors[at]) for at in order]
        names = [label(groups.labels[at]) for at in order]
        place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
        legend = ax.legend(patches, names, title="group", fontsize=8, frameon=False, **place)
        for text in legend.get_texts():
            text.set(**LITERAL)
    return np.asarray(colors[groups.codes])


def paint_by_length(ax: Axes, length: Column, title: str) -> Column:
    if len(length) == 0:
        return np.zeros((0, 4))
    # A few freak lengths must not use up the scale.
    shortest, longest = np.quantile(length, [0.01, 0.999], method="nearest")
    if shortest == longest:
        return np.broadcast_to((0.16, 0.44, 0.69, 1.0), (len(length), 4))
    scale = ScalarMappable(LogNorm(shortest, longest), "viridis_r")
    bar = ax.figure.colorbar(scale, cax=ax.inset_axes((1.015, 0.15, 0.015, 0.7)), label=title)
    plain = FuncFormatter(lambda value, _: figure_of(value))
    bar.ax.yaxis.set_major_formatter(plain)
    bar.ax.yaxis.set_minor_formatter(plain if longest < 10 * shortest else NullFormatter())
    return np.asarray(scale.to_rgba(length))
