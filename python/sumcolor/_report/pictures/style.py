"""What all pictures have in common."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..._messages import printable
from ..._problems.columns import Column

# A user's text is never read as mathematics or TeX.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
BLUE, GREY = "#2a6fb0", "#8a8a8a"
_LONGEST_LABEL = 28


def label(name: object) -> str:
    """A name that is safe and short enough to draw. Similar names tend to differ at an end."""
    text = printable(", ".join(map(str, name)) if isinstance(name, tuple) else str(name))
    half = _LONGEST_LABEL // 2 - 1
    return text if len(text) <= _LONGEST_LABEL else f"{text[:half]}...{text[-half:]}"


def paint(colors: Column) -> Column:
    """RGBA for colors that count from 1: ten strong ones, ten pale ones, and around again."""
    place = (colors - 1) % 20
    return np.asarray(colormaps["tab20"](2 * (place % 10) + place // 10))


def mark_times(ax: Axes, whole: bool) -> None:
    """Ticks on the horizontal axis that need no exponent in the corner to be read."""
    ax.xaxis.set_major_locator(MaxNLocator(8, integer=whole, steps=[1, 2, 5, 10]))
    if 1e4 <= max(map(abs, ax.get_xlim())) < 1e11:
        ax.xaxis.set_major_formatter("{x:,.13g}")


def finish(ax: Axes, title: str) -> Axes:
    ax.set_title(title, loc="left", fontsize=11)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def figure_of(value: float) -> str:
    return f"{value:,.0f}" if 100 <= value < 1e15 else f"{value:.3g}"
