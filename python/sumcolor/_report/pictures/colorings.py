"""Intervals in their lanes, wires between lines, and colored graphs."""

from __future__ import annotations

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ..._problems.columns import Column
from ..._problems.graphs import ConflictGraph
from ..._problems.intervals import Intervals
from ..._problems.orders import Permutation, Trapezoids
from ..answers import Colored
from .spans import MOST_BARS, MOST_LABELS, Spans
from .style import BLUE, GREY, LITERAL, figure_of, finish, label, mark_times, paint

# Beyond these, a drawing is a tangle, and the size of each color says more.
_MOST_WIRES, _MOST_TRAPEZOIDS, _MOST_NODES, _MOST_EDGES = 150, 60, 300, 2500
_MOST_IN_LEGEND = 20
_NAMES_DOWN = 32


def draw_coloring(ax: Axes, coloring: Colored) -> Axes:
    graph: ConflictGraph = coloring._problem
    shapes, count = graph.shapes, len(coloring.colors)
    if count == 0:
        ax.set_axis_off()
    elif isinstance(shapes, Intervals):
        _draw_lanes(ax, shapes, coloring)
    elif isinstance(shapes, Permutation) and count <= _MOST_WIRES:
        pins = np.column_stack([_ranks(np.arange(count)), _ranks(shapes.order)])
        _draw_wires(ax, pins, pins, coloring)
    elif isinstance(shapes, Trapezoids) and count <= _MOST_TRAPEZOIDS:
        # Lines may have scales of their own, and only the order on each decides a conflict.
        ends = np.vstack([shapes.start, shapes.end])
        ranks = np.column_stack([_ranks(line) for line in ends.T])
        _draw_wires(ax, ranks[:count], ranks[count:], coloring)
    elif count <= _MOST_NODES and len((edges := graph.core.edges())[0]) <= _MOST_EDGES:
        _draw_graph(ax, np.column_stack(edges), coloring)
    else:
        _draw_class_sizes(ax, coloring)
    proof = "optimal" if coloring.optimal else f"lower bound {figure_of(coloring.lower_bound)}"
    return finish(ax, f"Sum of colors {figure_of(coloring.cost)} ({proof})")


def _on_axis(positions: Column) -> Column:
    if positions.dtype.kind == "M":
        return np.asarray(dates.date2num(positions))  # type: ignore[no-untyped-call]
    return positions.astype(np.float64)


def _ranks(positions: Column) -> Column:
    """Positions in the same order, spread evenly from 0 to 1."""
    distinct, rank = np.unique(positions, return_inverse=True)
    return np.asarray(rank / max(len(distinct) - 1, 1))


def _names(coloring: Colored) -> list[object] | None:
    return coloring.ids.tolist() if len(coloring.ids) <= MOST_LABELS else None


def _draw_lanes(ax: Axes, intervals: Intervals, coloring: Colored) -> None:
    start, end = _on_axis(intervals.start), _on_axis(intervals.end)
    lanes = coloring.num_colors
    # Stripes help to follow bars, but in an image they would hide how full each lane is.
    stripes = paint(coloring.colors if len(start) <= MOST_BARS else np.ones(len(start), int))
    spans = Spans(coloring.colors - 1, start, end, stripes, np.ones(lanes, int), first_row=1)
    spans.draw(ax, (start.min(), end.max()), _names(coloring))
    if (points := start == end).any() and len(start) <= 10 * MOST_LABELS:
        ax.scatter(start[points], coloring.colors[points], marker="|", c="black", clip_on=False)
    ax.invert_yaxis()
    ax.set_ylabel("color")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if intervals.start.dtype.kind == "M":
        ax.xaxis_date()
        ticks = ax.xaxis.get_major_locator()
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(ticks))  # type: ignore[no-untyped-call]
    else:
        mark_times(ax, whole=intervals.start.dtype.kind == "i")


def _draw_wires(ax: Axes, start: Column, end: Column, coloring: Colored) -> None:
    lines = np.arange(start.shape[1]) if start.shape[1] > 1 else np.arange(2)
    start, end = (np.broadcast_to(side, (len(side), len(lines))) for side in (start, end))
    x = np.broadcast_to(np.concatenate([lines, lines[::-1]]), (len(start), 2 * len(lines)))
    outlines = list(np.dstack([x, np.hstack([start, end[:, ::-1]])]))
    colors = paint(coloring.colors)
    faces = colors * (1, 1, 1, 0.35)
    ax.add_collection(PolyCollection(outlines, facecolors=faces, edgecolors=colors, linewidths=2))
    for line in lines.tolist():
        ax.axvline(line, color=GREY, linewidth=1)
    if len(start) <= _NAMES_DOWN:
        _name_wires(ax, (start + end)[:, 0] / 2, -0.04 * lines[-1], coloring)
    ax.autoscale()
    ax.invert_yaxis()
    ax.set_axis_off()
    _add_legend(ax, coloring)


def _name_wires(ax: Axes, middle: Column, left: float, coloring: Colored) -> None:
    """Names are spread evenly, so that none hides another, and each points to its wire."""
    heights = _ranks(np.argsort(np.argsort(middle, kind="stable")))
    pointers = [[(left, height), (0, to)] for height, to in zip(heights, middle, strict=True)]
    ax.add_collection(LineCollection(pointers, colors=paint(coloring.colors), linewidths=0.8))
    for name, height in zip(coloring.ids.tolist(), heights, strict=True):
        ax.text(1.1 * left, height, label(name), ha="right", va="center", size=9, **LITERAL)


def _draw_graph(ax: Axes, edges: Column, coloring: Colored) -> None:
    import networkx as nx

    count = len(coloring.colors)
    graph: nx.Graph[int] = nx.empty_graph(count)
    graph.add_edges_from(edges.tolist())
    # A weak tie to one more node keeps the components from drifting apart.
    graph.add_edges_from(((count, node) for node in range(count)), weight=0.1)
    layout = nx.spring_layout(graph, k=1.5 / np.sqrt(count), iterations=150, seed=0)
    places = np.array([layout[node] for node in range(count)])
    faint = min(0.8, 12 / np.sqrt(len(edges) + 1))
    ax.add_collection(LineCollection(list(places[edges]), colors=GREY, linewidths=0.8, alpha=faint))
    size = min(450, 12000 / count)
    across, down = places.T
    ax.scatter(across, down, s=size, c=paint(coloring.colors), edgecolors="white", zorder=2)
    for name, (x, y) in zip(_names(coloring) or [], places, strict=False):
        ax.text(x, y, label(name), ha="center", va="center", size=8, **LITERAL)
    ax.set_axis_off()
    _add_legend(ax, coloring)


def _add_legend(ax: Axes, coloring: Colored) -> None:
    shown = np.arange(1, min(coloring.num_colors, _MOST_IN_LEGEND) + 1)
    patches = [Patch(color=tuple(rgba)) for rgba in paint(shown)]
    more = coloring.num_colors > _MOST_IN_LEGEND
    names = [f"{color}, {color + _MOST_IN_LEGEND}..." if more else str(color) for color in shown]
    ax.legend(
        patches,
        names,
        title="color",
        frameon=False,
        fontsize=8,
        loc="upper left",
        bbox_to_anchor=(1, 1),
    )


def _draw_class_sizes(ax: Axes, coloring: Colored) -> None:
    sizes = np.bincount(coloring.colors)[1:]
    if len(sizes) <= 100:
        colors = np.arange(1, len(sizes) + 1)
        ax.bar(colors, sizes, color=paint(colors))
    else:
        steps = np.flatnonzero(np.diff(sizes, prepend=-1))
        ax.fill_between(
            [*steps + 0.5, len(sizes) + 0.5], [*sizes[steps], 0], step="post", color=BLUE
        )
    ax.set(xlabel="color", ylabel="items with this color", ylim=(0, None))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
