"""Pictures of results. Matplotlib is imported on first use."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from ..._errors import InputError
from ..._files.destination import Destination
from ..answers import Colored, Plan, Timed

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_NO_MATPLOTLIB = "pictures need matplotlib; install sumcolor with its extra, as 'sumcolor[plot]'"
_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
_SCHEDULE_INCHES, _COLORING_INCHES = (10, 7.5), (9, 5)
_DOTS_PER_INCH = 110


def plot_coloring(coloring: Colored, ax: Axes | None) -> Axes:
    """Draws on `ax`, or on a new figure of pyplot's."""
    _require_matplotlib()
    from .colorings import draw_coloring

    return draw_coloring(ax or _shown_figure(_COLORING_INCHES).subplots(), coloring)


def plot_gantt(plan: Timed, ax: Axes) -> Axes:
    from .schedules import draw_gantt

    return draw_gantt(ax, plan)


def plot_schedule(plan: Timed, file_order: Plan) -> Axes:
    """Draws the Gantt chart and the progress of both plans on a new figure of pyplot's."""
    _require_matplotlib()
    from .schedules import draw_schedule

    return draw_schedule(_shown_figure(_SCHEDULE_INCHES), plan, file_order)


def _require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise ImportError(_NO_MATPLOTLIB)


def _shown_figure(inches: tuple[float, float]) -> Figure:
    from matplotlib import pyplot

    return pyplot.figure(figsize=inches, layout="constrained")


def schedule_figure(plan: Plan, file_order: Plan) -> Figure:
    """A figure that needs no display."""
    from matplotlib.figure import Figure

    from .schedules import draw_schedule

    figure = Figure(_SCHEDULE_INCHES, layout="constrained")
    draw_schedule(figure, plan, file_order)
    return figure


def coloring_figure(coloring: Colored) -> Figure:
    """A figure that needs no display."""
    from matplotlib.figure import Figure

    figure = Figure(_COLORING_INCHES, layout="constrained")
    plot_coloring(coloring, figure.subplots())
    return figure


class PictureWriter:
    """Writes in the format of its extension. It raises as early as it can, before solving."""

    def __init__(self, name: str, inputs: Iterable[str]) -> None:
        self._format = Path(name).suffix.lower().removeprefix(".")
        if self._format not in _FORMATS:
            raise InputError(f"cannot draw {name}: end its name in .png, .svg, .pdf or .jpg")
        if find_spec("matplotlib") is None:
            raise InputError(_NO_MATPLOTLIB)
        self._destination = Destination(name, inputs)

    def write(self, figure: Figure) -> None:
        content = io.BytesIO()
        with warnings.catch_warnings():
            # There would be one for each letter of a name that the font lacks.
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
            figure.savefig(content, format=self._format, dpi=_DOTS_PER_INCH)
        with self._destination.open() as file:
            file.write(content.getvalue())
