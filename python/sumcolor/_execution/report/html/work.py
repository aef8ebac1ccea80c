"""The plan of a run's work, for a report now or for the journal."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...._messages import first_line, warn
from ...._problems.loads import loads_of
from ...._report.html.contents import About, Backdrop, Contents, Timeline
from ...._report.html.plans import sizes_of, with_limits, within_hours
from ...._report.html.timelines import timeline_of
from ...journal.plans import plan_record
from ...planning import RemainingPlan
from ...sitting import Sitting
from ...work import Work

# A migration may plan again very often. Its plans then add no more than this to the journal.
_BYTES_PER_SECOND, _ALWAYS_RECORDED = 1000, 1000


def work_contents(work: Work, remaining: RemainingPlan) -> Contents:
    about, timeline = _described(work, remaining.planned, remaining.due)
    if remaining.hours is not None:
        return within_hours(timeline, about, remaining.hours)
    return Contents(timeline, about, time.time())


def note_plan(sitting: Sitting, times: NDArray[np.float64], now: float) -> None:
    """`times` has the starts and the finishes, in the seconds of the sitting, as has `now`."""
    journal, at, due = sitting.journal, time.time(), sitting.remaining.due
    is_large = np.count_nonzero(~np.isnan(times[0])) > _ALWAYS_RECORDED
    if is_large and time.monotonic() < journal.next_plan:
        return
    try:
        described = _described(sitting.work, times - now, None if due is None else due - now)
        journal.note(plan_record(round(at, 3), *described))
    except Exception as error:
        # Only a report needs it, which is not worth a run.
        warn(f"the plan was not recorded, so a report will lack it: {first_line(error)}")
    journal.next_plan = time.monotonic() + journal.unwritten / _BYTES_PER_SECOND


def _described(work: Work, times: NDArray[np.float64], due: float | None) -> tuple[About, Timeline]:
    jobs, loads = work.jobs, loads_of(work.jobs)
    noun = "transfer" if jobs._are_transfers else "job"
    is_in_bytes = work.sizes is not None or jobs._bytes is not None
    backdrop = (
        work.backdrop() if work.backdrop else Backdrop(About(noun=noun, in_bytes=is_in_bytes))
    )
    sizes = sizes_of(jobs) if work.sizes is None else work.sizes
    timeline = timeline_of(jobs, loads, work.id_column, sizes, times[0], times[1], backdrop)
    program = None if work.action is None else work.action.name
    about = replace(backdrop.about, finish_by=due, program=program)
    return with_limits(about, jobs, loads, sizes), timeline
