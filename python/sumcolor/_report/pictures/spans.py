"""Spans in rows: as bars while they can be told apart, and as an image when there are more."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from ..._problems.columns import Column
from .style import LITERAL, label

MOST_BARS = 4000
MOST_LABELS = 60
_IMAGE_COLUMNS, _IMAGE_ROWS = 900, 300
_BAR_HEIGHT = 0.8
_LETTERS_ACROSS = 130


@dataclass(frozen=True, eq=False)
class Spans:
    """Span `i` lies in `row[i]`, and has the RGBA color `paint[i]`.

    Row `r` is centred on `first_row + r`, and holds up to `room[r]` spans at once.
    """

    row: Column
    start: Column
    end: Column
    paint: Column
    room: Column
    first_row: int = 0

    def draw(self, ax: Axes, limits: tuple[float, float], names: Sequence[object] | None) -> None:
        """`names` are written on the bars that are wide enough."""
        left, right = limits if limits[0] < limits[1] else (limits[0], _past(limits[0]))
        top = self.first_row - 0.5
        bottom = top + max(len(self.room), 1)
        if len(self.row) > MOST_BARS:
            image = self._image(left, right)
            extent = (left, right, bottom, top)
            ax.imshow(image, extent=extent, aspect="auto", interpolation="nearest")
        elif len(self.row):
            self._draw_bars(ax, right - left, names)
        ax.set(xlim=(left, right), ylim=(bottom, top))

    def _draw_bars(self, ax: Axes, width: float, names: Sequence[object] | None) -> None:
        lane = self._lanes()
        lanes = np.ones(len(self.room))
        np.maximum.at(lanes, self.row, lane + 1)
        height = _BAR_HEIGHT / lanes[self.row]
        top = self.first_row + self.row - _BAR_HEIGHT / 2 + lane * height
        x = np.column_stack([self.start, self.end, self.end, self.start])
        y = np.column_stack([top, top, top + height, top + height])
        # An outline would blot out a thin bar.
        roomy = (self.end - self.start > width / 200) & (height > len(self.room) / 100)
        bars = PolyCollection(
            list(np.dstack([x, y])),
            facecolors=self.paint,
            edgecolors="white",
            linewidths=roomy * 0.6,
        )
        ax.add_collection(bars)
        for at, name in enumerate(map(label, names or [])):
            fits = (self.end[at] - self.start[at]) / width > (len(name) + 1) / _LETTERS_ACROSS
            if fits and height[at] > len(self.room) / 40:
                ink = "black" if self.paint[at, :3] @ (0.3, 0.6, 0.1) > 0.55 else "white"
                middle = x[at].mean(), y[at].mean()
                ax.text(*middle, name, ha="center", va="center", size=8, color=ink, **LITERAL)

    def _lanes(self) -> Column:
        """Spans that overlap within a row lie in different lanes."""
        lane = np.zeros(len(self.row), np.int64)
        free_from = [np.full(min(room, len(lane)), -np.inf) for room in self.room.tolist()]
        for at in np.argsort(self.start, kind="stable"):
            free = free_from[self.row[at]]
            lane[at] = (free <= self.start[at]).argmax()
            free[lane[at]] = self.end[at]
        return lane

    def _image(self, left: float, right: float) -> Column:
        """Each pixel has the mean color of its spans, and is as opaque as it is full."""
        rows = min(len(self.room), _IMAGE_ROWS)
        band = np.arange(len(self.room)) * rows // len(self.room)
        origin = band[self.row] * (_IMAGE_COLUMNS + 2)
        scale = _IMAGE_COLUMNS / (right - left)
        edges = [np.modf((time - left) * scale) for time in (self.start, self.end)]

        def coverage(amount: Column | float) -> Column:
            steps = np.zeros(rows * (_IMAGE_COLUMNS + 2))
            for sign, (part, whole) in zip((1, -1), edges, strict=True):
                pixel = origin + whole.astype(np.intp)
                steps += sign * np.bincount(pixel, amount * (1 - part), len(steps))
                steps += sign * np.bincount(pixel + 1, amount * part, len(steps))
            return steps.reshape(rows, -1).cumsum(axis=1)[:, :_IMAGE_COLUMNS]

        covered = np.maximum(coverage(1.0), 1e-9)
        channels = [coverage(self.paint[:, channel]) / covered for channel in range(3)]
        fullness = covered / np.bincount(band, self.room)[:, None]
        # Sparse spans, such as exons on a chromosome, would otherwise fade away.
        opacity = np.where(covered > 1e-6, 0.3 + 0.7 * fullness / fullness.max(), 0)
        return np.dstack([*channels, opacity]).clip(0, 1)


def _past(value: float) -> float:
    return value + max(1, abs(value) * 1e-6)
