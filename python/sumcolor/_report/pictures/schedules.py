"""A Gantt chart, and below it the use of the busiest resources and the share that is done."""

from __future__ import annotations

from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ..._messages import counted
from ..._problems.columns import Column
from ..._problems.costs import counted_finishes
from ..._problems.jobs import Jobs
from ..._problems.limits import NO_LIMIT
from ..._problems.loads import loads_of
from ..answers import Plan, Timed
from ..space import Levels
from .job_colors import paint_by_group, paint_by_length
from .space import draw_space
from .spans import MOST_LABELS, Spans
from .style import BLUE, GREY, LITERAL, figure_of, finish, label, mark_times
from .usage import draw_usage

_MOST_ROWS = 32
_CURVE_POINTS = 2000
_UNITS = (("days", 86400), ("hours", 3600), ("minutes", 60))


def draw_schedule(figure: Figure, plan: Timed, file_order: Plan) -> Axes:
    """Draws the charts on one time axis, and returns the Gantt chart."""
    jobs: Jobs = plan._problem
    loads = loads_of(jobs)
    # Where each resource serves one job at full speed, the Gantt chart already shows its use.
    overlaps = loads is not None and (loads.bandwidth is not None or (loads.slots > 1).any())
    shows_use = overlaps and hasattr(plan, "start") and plan.makespan > 0
    levels = None if jobs._space is None else Levels(cast(Plan, plan), jobs._space)
    shows_space = levels is not None and bool(levels.tightest(1))
    heights = [2.2, *[0.8] * (bool(shows_use) + shows_space), 1]
    figure.subplots(len(heights), sharex=True, height_ratios=heights)
    gantt, *between, curves = figure.axes
    unit, scale = None, 1
    if jobs._in_seconds:
        unit, scale = next((u for u in _UNITS if plan.makespan >= 3 * u[1]), ("seconds", 1))
    draw_gantt(gantt, plan, unit, scale)
    if loads is not None and shows_use:
        draw_usage(between[0], cast(Plan, plan), loads, scale)
    if levels is not None and shows_space:
        draw_space(between[-1], cast(Plan, plan), levels, scale)
    unplanned, space = "file order", file_order._problem._space
    if space is not None and (count := Levels(file_order, space).overfilled()[0]):
        unplanned += f", which overfills {counted(count, 'node')}"
    for result, name, color in ((plan, "this plan", BLUE), (file_order, unplanned, GREY)):
        _draw_progress(curves, result, name, color, unit, scale)
    curves.set(xlabel=gantt.get_xlabel(), ylim=(0, 1.02))
    curves.set_xlim(0, 1.01 * max(plan.makespan, file_order.makespan) / scale or 1)
    curves.yaxis.set_major_formatter(PercentFormatter(1))
    curves.grid(alpha=0.25)
    curves.legend(loc="lower right" if jobs._groups is None else "best", frameon=False)
    gantt.set_xlabel("")
    what = " of the weight" if (jobs.weight != jobs.weight[:1]).any() else ""
    finish(curves, f"Share{what}{'' if jobs._groups is None else ' of the groups'} done")
    return gantt


def _draw_progress(
    ax: Axes, result: Timed, name: str, color: str, unit: str | None, scale: int
) -> None:
    jobs: Jobs = result._problem
    given, end = counted_finishes(jobs, result.finish)
    weight = given.astype(np.float64) if given is not None and given.any() else np.ones(len(end))
    share = weight / weight.sum()
    times = np.linspace(0, result.makespan, _CURVE_POINTS + 1)
    step = np.ceil(end / (result.makespan or 1) * _CURVE_POINTS).astype(np.intp)
    done = np.bincount(step, share, len(times)).cumsum()
    release = jobs.release if jobs._groups is None else np.zeros(1)
    mean = figure_of((share * (end - release)).sum() / scale)
    text = f"{name}: mean {'flow time' if release.any() else 'finish'} {mean} {unit or ''}"
    ax.step(times / scale, done, where="post", color=color, label=text.rstrip())


def draw_gantt(ax: Axes, plan: Timed, unit: str | None = None, scale: int = 1) -> Axes:
    """A row for each of the busiest resources or, without resources, for each job."""
    jobs: Jobs = plan._problem
    owner, start, end = plan._pieces()
    loads = loads_of(jobs)
    if loads is None or not loads.busy.any():
        order = np.argsort(plan.finish, kind="stable")
        piece, row, room = np.arange(len(owner)), np.argsort(order)[owner], np.ones(len(jobs), int)
        names = jobs.ids[order].tolist() if len(jobs) <= _MOST_ROWS else None
        title = "Jobs in order of their finish"
    else:
        shown = loads.busiest(_MOST_ROWS)
        row_of = np.full(len(loads.names), -1)
        row_of[shown] = np.arange(len(shown))
        held = np.flatnonzero(row_of[loads.resource] >= 0)
        piece, hold = _pieces_of(owner, loads.job[held])
        row, room = row_of[loads.resource[held[hold]]], loads.slots[shown]
        for at in np.flatnonzero(room == NO_LIMIT):
            room[at] = _most_at_once(start[piece[row == at]], end[piece[row == at]])
        names = [loads.names[at] for at in shown]
        title = _rows_title(jobs, len(shown), int((loads.busy > 0).sum()))

    job = owner[piece]
    if jobs._groups is not None:
        colors = paint_by_group(ax, jobs._groups, plan.finish)[job]
    else:
        what = "length of a job" if jobs._network is None else "time that a job takes alone"
        title_of_scale = f"{what}, in {unit}" if unit else what
        colors = paint_by_length(ax, jobs._least_durations()[job] / scale, title_of_scale)
    named = len(job) <= MOST_LABELS and jobs.ids.dtype == object
    spans = Spans(row, start[piece] / scale, end[piece] / scale, colors, room)
    spans.draw(ax, (0, plan.makespan / scale), jobs.ids[job].tolist() if named else None)
    if names is not None:
        ax.set_yticks(range(len(names)), list(map(label, names)), fontsize=8, **LITERAL)
    ax.set_xlabel(unit or "time")
    mark_times(ax, whole=scale == 1 and jobs.length.dtype.kind == "i")
    return finish(ax, title)


def _pieces_of(owner: Column, jobs: Column) -> tuple[Column, Column]:
    """Every piece of each of `jobs`, and the place in `jobs` that it belongs to."""
    first = np.searchsorted(owner, jobs)
    counts = np.searchsorted(owner, jobs, side="right") - first
    place = np.arange(len(jobs)).repeat(counts)
    return np.arange(len(place)) + (first + counts - counts.cumsum())[place], place


def _most_at_once(start: Column, end: Column) -> int:
    over = np.searchsorted(np.sort(end), np.sort(start), side="right")
    return int((np.arange(1, len(start) + 1) - over).max(initial=1))


def _rows_title(jobs: Jobs, shown: int, total: int) -> str:
    noun = "nodes" if jobs._are_transfers else "resources"
    if jobs._limits is not None and jobs._limits.duplex:
        noun = "ports"
    if shown == total:
        return f"The {noun}, busiest first"
    return f"The {shown} busiest of {total:,} {noun}"
