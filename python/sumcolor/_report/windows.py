"""What a summary says of a plan's windows."""

from __future__ import annotations

from datetime import datetime

import numpy as np

from .._messages import counted
from .._problems.columns import Column
from .._problems.jobs import Jobs
from .._problems.open_hours import OpenHours
from .answers import Plan
from .words import listed, seconds

_NAMED = 5


def too_long(jobs: Jobs, hours: OpenHours) -> Column:
    """The jobs that no window can hold, by position."""
    return np.flatnonzero(jobs._least_durations() > hours.windows.longest)


def too_long_in_words(count: int, hours: OpenHours) -> str:
    which = f"the longest window ({seconds(hours.windows.longest)})"
    return f"{counted(count, 'job')} cannot fit {which}, and will start as it opens and run past it"


def windows_in_words(hours: OpenHours) -> str:
    return f"Windows: {hours.windows}. Times count from {_clock(hours, 0)}, pauses included."


def window_figures(plan: Plan) -> dict[str, object] | None:
    if (hours := plan._hours) is None:
        return None
    return {
        "window": list(hours.windows.texts),
        "begin": _moment(hours, 0).isoformat(timespec="seconds"),
        "end": _moment(hours, plan.makespan).isoformat(timespec="seconds"),
        "used": _windows_used(plan, hours),
        "open_time": hours.open_time(plan.makespan).item(),
        "too_long": list(map(str, plan.ids[too_long(plan._problem, hours)].tolist())),
    }


def window_lines(plan: Plan) -> list[str]:
    if (hours := plan._hours) is None:
        return []
    first, last = _clock(hours, plan.start.min()), _clock(hours, plan.makespan)
    used, open_time = _windows_used(plan, hours), hours.open_time(plan.makespan).item()
    lines = [
        windows_in_words(hours),
        f"The first job starts at {first}, and all are done at {last},",
        f"after {seconds(open_time)} of open time in {counted(used, 'window')}.",
    ]
    if len(jobs := too_long(plan._problem, hours)):
        named = (
            f"{_name(plan, job)}: "
            f"from {_clock(hours, plan.start[job])} to {_clock(hours, plan.finish[job])}"
            for job in jobs.tolist()
        )
        lines += [f"{too_long_in_words(len(jobs), hours)}:", *listed(named, len(jobs), _NAMED)]
    return lines


def _name(plan: Plan, job: int) -> str:
    """A number alone would not say which job of a table is meant."""
    if (
        plan.ids.dtype.kind != "i"
        or (holdings := plan._problem._holdings) is None
        or holdings.offsets is not None
    ):
        return str(plan.ids[job])
    source, target = holdings.names[holdings.codes[2 * job : 2 * job + 2]]
    return f"{plan.ids[job]} ({source} to {target})"


def _windows_used(plan: Plan, hours: OpenHours) -> int:
    """From the first window to that of the last start."""
    return int(hours.opens.searchsorted(plan.start.max(), "right")) if len(plan.start) else 0


def _clock(hours: OpenHours, time: float) -> str:
    return f"{_moment(hours, time):%a %Y-%m-%d %H:%M %Z}"


def _moment(hours: OpenHours, time: float) -> datetime:
    return datetime.fromtimestamp(hours.origin + float(time)).astimezone()
