"""What all pictures have in common."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from .._files.messages import printable
from .._problems.columns import Column

# A user's text is never read as mathematics or TeX.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
BLUE, GREY = "#2a6fb0", "#8a8a8a"
_LONGEST_LABEL = 28


def label(name: object) -> str:
    """A name that is safe and short enough to draw. Similar names tend to differ at an end."""
    text = printable(str(name))
    half = _LONGEST_LABEL // 2 - 1
    return text if len(text) <= _LONGEST_LABEL else f"{text[:half]}...{text[-half:]}"


def paint(colors: Column) -> Column:
    """RGBA for colors that count from 1: ten strong ones, ten pale ones, and around again."""
    place = (colors - 1) % 20
    return np.asarray(colormaps["tab20"](2 * (place % 10) + place // 10))


def finish(ax: Axes, title: str) -> Axes:
    ax.set_title(title, loc="left", fontsize=11)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def figure_of(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= value < 1e15 else f"{value:.4g}"
