"""The free space of the tightest nodes, over time."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..answers import Plan
from ..space import Levels, amount
from .style import GREY, LITERAL, finish, label, paint

_NODES = 4


def draw_space(ax: Axes, plan: Plan, levels: Levels, scale: int) -> None:
    jobs = plan._problem
    assert jobs._space is not None
    shown, in_bytes = levels.tightest(_NODES), jobs._bytes is not None
    lines = []
    for node, color in zip(shown, paint(np.arange(len(shown)) + 1), strict=True):
        time, left = levels.steps(node)
        # Space that is given back and taken at one moment would show as a spike.
        lasts = np.append(np.diff(time) > 0, True)
        time, left = time[lasts], left[lasts]
        time, left = np.append(time, plan.makespan), np.append(left, left[-1]) * jobs._space.unit
        lines += ax.step(time / scale, left, where="post", color=color, linewidth=1.2)
    ax.axhline(0, color=GREY, linewidth=0.8, linestyle="--", zorder=0)
    ax.yaxis.set_major_locator(MaxNLocator(4))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: amount(value, in_bytes)))
    names = [label(jobs._space.names[node]) for node in shown]
    legend = ax.legend(
        lines, names, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8
    )
    for text in legend.get_texts():
        text.set(**LITERAL)
    finish(ax, "Free space on the tightest nodes")
