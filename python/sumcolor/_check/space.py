"""Nodes that get more than they have room for."""

from __future__ import annotations

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .._messages import quoted
from .._problems.space import Space
from .._units import shortfall
from .planned_times import Faults, PlannedTimes, shown

# The order of events at one moment. A job that takes no time passes space on. If it vacates its own
# target, it borrows the space: it must not pay for its own start.
_GIVES, _PASSES, _BORROWS, _TAKES = range(4)
_MOMENT = "node", "at"


def overfilled_nodes(times: PlannedTimes, space: Space, in_bytes: bool) -> Faults:
    """One fault for each node, at the first start that finds too little there."""
    size, job = space.size[times.planned], np.arange(len(times.planned))
    filled, vacated = space.target[times.planned].astype(np.int64), space.vacates[times.planned]
    is_instant = times.until <= times.start
    turn = np.append(np.full(len(job), _TAKES), np.where(is_instant, _PASSES, _GIVES))
    events = pl.DataFrame(
        {
            "node": np.append(filled, vacated),
            "at": np.append(times.start, np.maximum(times.until, times.start)),
            "turn": np.where(np.tile(is_instant & (filled == vacated), 2), _BORROWS, turn),
            "job": np.tile(job, 2),
            "change": np.append(-size, size),
        }
    )
    events = events.filter(pl.col("node") >= 0, pl.col("change") != 0).sort(events.columns)
    left = space.free[events["node"].to_numpy()]
    left = left + events.select(pl.col("change").cum_sum().over("node")).to_series().to_numpy()
    events = events.with_columns(left=left)
    short = (
        pl.concat([events, _in_a_ring(events, is_instant)])
        .sort("node", "at", maintain_order=True)
        .filter(pl.col("left") < 0, pl.col("change") < 0)
        .group_by("node", maintain_order=True)
        .agg(pl.first("at", "job"), pl.min("left"))
        .sort("at", maintain_order=True)
    )

    def describe(row: int) -> str:
        node, _, job, least = short.row(row)
        lack = f"by up to {shortfall(space.amount(-least), in_bytes)}"
        found = f"{quoted(space.names[node])} is overfilled, {lack}: {times.name(job)}"
        return f"at {shown(times.start[job])}, {found}"

    return np.arange(len(short)), describe


def _in_a_ring(events: pl.DataFrame, is_instant: NDArray[np.bool_]) -> pl.DataFrame:
    """The starts of jobs without length that wait for each other's space, so none can be first."""
    turn, change, left = pl.col("turn"), pl.col("change"), pl.col("left")
    if not (events["turn"] == _PASSES).any():
        return events.clear()
    events = events.filter(turn != _GIVES).with_columns(left=(left - change).first().over(_MOMENT))
    waiting = events.filter(is_instant[events["job"].to_numpy()])
    while True:
        is_short = (change < 0) & (left + change < 0)
        is_going = ~is_short.any().over("job")
        if not waiting.select(is_going.any()).item():
            return waiting.filter(is_short).with_columns(left=left + change)
        waiting = waiting.with_columns(is_going=is_going)
        passed = change.filter(pl.col("is_going"), turn == _PASSES).sum().over(_MOMENT)
        waiting = (
            waiting.with_columns(left=left + passed).filter(~pl.col("is_going")).drop("is_going")
        )
