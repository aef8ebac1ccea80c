"""Holds the finishes that a plan states under shared bandwidth against the data that has moved.

A replay of the starts alone would not do: each flow passes its rounding on to those beside it, so
the error grows exponentially along a plan. Here every flow ends when the plan says, and an error
reaches only the flows that run at that moment.
"""

from __future__ import annotations

import numpy as np

from .flows import ROUNDING, Floats, Flows
from .planned_times import Faults, PlannedTimes, shown
from .sharing import deliveries

# The share of a job's size that the rounding of its speeds can explain.
_SPEED_ROUNDING = 1e-9


def wrong_finishes(times: PlannedTimes, flows: Flows, finish: Floats) -> Faults:
    """The jobs that end too early or too late, the earliest first."""
    moved, leeway, speed_at_end = deliveries(flows, finish)
    begin, size = flows.begin, flows.size
    slack = np.maximum(np.abs(finish), np.abs(begin)) * ROUNDING
    # A change of speed may have come a little sooner or later than the plan says.
    allowed = leeway * ROUNDING + speed_at_end * slack + size * _SPEED_ROUNDING
    has_flowed = speed_at_end > 0
    is_wrong = np.where(
        has_flowed,
        (np.abs(moved - size) > allowed) | (finish < begin - slack),
        np.abs(finish - begin) > slack,
    )

    def describe(job: int) -> str:
        if has_flowed[job] and finish[job] >= begin[job]:
            share = moved[job] / size[job]
            side = "early" if share < 1 else "late"
            return f"{times.name(job)} ends too {side}: that moves {100 * share:.12g}% of its data"
        due = "its data begins to flow" if has_flowed[job] else "it is done"
        said = f"is said to finish at {shown(finish[job])}"
        return f"{times.name(job)} {said}, but {due} at {shown(begin[job])}"

    wrong = np.flatnonzero(is_wrong)
    return wrong[np.argsort(finish[wrong], kind="stable")], describe
