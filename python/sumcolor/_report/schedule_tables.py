"""The parts of a summary that list groups and bottlenecks."""

from __future__ import annotations

import numpy as np

from .._problems.costs import counted_finishes
from .._problems.loads import Bottleneck
from .answers import Plan
from .words import aligned, duration, speed

_GROUPS_AT_EACH_END = 3
_LONGEST_NAME = 48


def mean_group_finish(plan: Plan) -> float:
    weight, finish = counted_finishes(plan._problem, plan.finish)
    total = len(finish) if weight is None else weight.sum(dtype=np.float64)
    return float(plan.cost / total) if total else 0.0


def group_figures(plan: Plan) -> dict[str, object] | None:
    if (groups := plan._problem._groups) is None:
        return None
    ends = [{"group": name, "finish": finish} for name, (finish,) in _first_and_last(plan)]
    return {
        "count": groups.count,
        "mean_finish": mean_group_finish(plan),
        "first": ends[:_GROUPS_AT_EACH_END],
        "last": ends[-_GROUPS_AT_EACH_END:],
    }


def group_table(plan: Plan, file_order: Plan, in_seconds: bool) -> list[str]:
    if (groups := plan._problem._groups) is None or len(groups.labels) == 0:
        return []
    rows = [
        [short(name), *(duration(time, in_seconds) for time in times)]
        for name, times in _first_and_last(plan, file_order)
    ]
    if between := len(groups.labels) - len(rows):
        rows.insert(_GROUPS_AT_EACH_END, [f"({between:,} more)", "", ""])
    return aligned([["group", "done after", "file order"], *rows])


def _first_and_last(plan: Plan, *others: Plan) -> list[tuple[str, list[float]]]:
    """The labelled groups that `plan` finishes first and last, with their finish in each plan."""
    groups = plan._problem._groups
    assert groups is not None
    finishes = [groups.greatest(each.finish) for each in (plan, *others)]
    order = np.argsort(finishes[0][: len(groups.labels)], kind="stable")
    shown = np.delete(order, slice(_GROUPS_AT_EACH_END, -_GROUPS_AT_EACH_END))
    return [(str(groups.labels[at]), [finish[at].item() for finish in finishes]) for at in shown]


def bottleneck_table(busiest: list[Bottleneck], end: float, in_seconds: bool) -> list[str]:
    """A limit that none of the resources has gets no column."""
    columns = {
        "bottleneck": [short(at.node) for at in busiest],
        "jobs": [f"{at.jobs:,}" for at in busiest],
        "slots": [f"{at.slots:,}" if at.slots else "" for at in busiest],
        "bandwidth": [speed(at.bandwidth) if at.bandwidth else "" for at in busiest],
        "busy for": [duration(at.busy, in_seconds) for at in busiest],
        "of the time": [f"{at.busy / end:.0%}" for at in busiest],
    }
    filled = ([title, *cells] for title, cells in columns.items() if any(cells))
    return aligned(list(zip(*filled, strict=True)))


def short(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[:_LONGEST_NAME] + "..."
