"""Choosing the nodes for a `Dispatcher` that was given no plan."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError, Interrupted
from .._messages import quoted
from .._problems.columns import Column
from .._problems.jobs import Jobs, with_ends
from .._problems.no_room import naming_left_out
from .._problems.open_hours import OpenHours
from .._problems.remaining import remaining
from .._solvers.schedule import schedule
from .starts import open_starts


def newly_chosen(
    jobs: Jobs,
    is_completed: NDArray[np.bool_],
    is_running: NDArray[np.bool_],
    hours: OpenHours | None,
) -> tuple[Jobs, Column | None]:
    """The jobs with nodes, and their starts if all that are left were planned."""
    assert jobs._holdings is not None
    assert jobs._choice is not None
    matters = is_running | (is_completed & (jobs._space is not None))
    for job in np.flatnonzero(matters & jobs._choice.is_open())[:1].tolist():
        raise InputError(
            f"job {jobs.ids.item(job)!r} has started, but on which of its nodes is unknown; give "
            "it only the source and the target that it got, or give the Schedule that it followed"
        )
    # A running job holds its space already, so no plan may put it late and lend that out.
    is_gone = is_completed | (is_running & (jobs._space is not None))
    try:
        with naming_left_out(lambda job: quoted(jobs.ids.item(job))):
            plan = schedule(remaining(jobs, is_gone, jobs.length, jobs.release), window=hours)
    except Interrupted:
        raise Interrupted from None
    ends, start = jobs._holdings.codes.reshape(-1, 2).copy(), np.zeros(len(jobs))
    ends[plan.ids], start[plan.ids] = (
        plan._problem._holdings.codes.reshape(-1, 2),
        open_starts(plan),
    )
    return with_ends(jobs, *ends.T), start if (is_gone == is_completed).all() else None
