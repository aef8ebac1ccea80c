"""Nodes that get more than they have room for."""

from __future__ import annotations

import numpy as np
import polars as pl

from .._messages import quoted
from .._problems.space import Space
from .planned_times import Faults, PlannedTimes, shown

# The order of events at one moment. A job that takes no time, and vacates its own target, borrows
# the space: it must not pay for its own start.
_GIVES, _BORROWS, _TAKES = range(3)


def overfilled_nodes(times: PlannedTimes, space: Space) -> Faults:
    """One fault for each node, at the first start that finds too little there."""
    size, job = space.size[times.planned], np.arange(len(times.planned))
    filled, vacated = space.target[times.planned].astype(np.int64), space.vacates[times.planned]
    borrows = (times.until <= times.start) & (filled == vacated)
    events = pl.DataFrame(
        {
            "node": np.append(filled, vacated),
            "at": np.append(times.start, np.maximum(times.until, times.start)),
            "turn": np.where(np.tile(borrows, 2), _BORROWS, np.repeat([_TAKES, _GIVES], len(job))),
            "job": np.tile(job, 2),
            "change": np.append(-size, size),
        }
    )
    events = events.filter(pl.col("node") >= 0, pl.col("change") != 0).sort(events.columns)
    left = space.free[events["node"].to_numpy()]
    left = left + events.select(pl.col("change").cum_sum().over("node")).to_series().to_numpy()
    short = (
        events.with_columns(left=left)
        .filter(pl.col("left") < 0, pl.col("change") < 0)
        .group_by("node", maintain_order=True)
        .agg(pl.first("at", "job"), pl.min("left"))
        .sort("at", maintain_order=True)
    )

    def describe(row: int) -> str:
        node, _, job, least = short.row(row)
        lack = f"by up to {space.amount(-least):,.15g}"
        found = f"{quoted(space.names[node])} is overfilled, {lack}: {times.name(job)}"
        return f"at {shown(times.start[job])}, {found}"

    return np.arange(len(short)), describe
