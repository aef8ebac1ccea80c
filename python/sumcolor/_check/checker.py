"""Verifies a plan from plain columns. It uses nothing of the solvers."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .._errors import InputError
from .._files.schemas.jobs import JobsFile
from .._files.schemas.plans import PlanFile
from .._problems.dependencies import Dependencies
from .._problems.limits import Network
from .._problems.open_hours import OpenHours
from .._problems.resources import Holdings, LinkSlots
from .crowding import crowded_resources, crowded_total, overlapping_neighbors
from .deliveries import wrong_finishes
from .ends import as_chosen, wrong_ends
from .flows import ROUNDING
from .planned_times import Faults, PlannedTimes, shown
from .space import overfilled_nodes
from .verdict import Verdict
from .windows import outside_windows

FAULTS_SHOWN = 10


def verify(
    jobs: JobsFile,
    plan: PlanFile,
    limits: LinkSlots | None,
    network: Network | None,
    hours: OpenHours | None = None,
) -> Verdict:
    """A conflict graph has no `limits`. With a `network`, the lengths are sizes."""
    duplex, kinds = limits is not None and limits.duplex, []
    if plan.ends is not None and isinstance(jobs.sharing, Holdings):
        kinds.append(wrong_ends(jobs.sharing, plan))
        jobs, plan, network = as_chosen(jobs, plan, network, duplex)
    times = PlannedTimes(jobs, plan, duplex, network)
    kinds += [*_mismatches(times), *_wrong_times(times)]
    if jobs.dependencies is not None:
        kinds.append(_early_successors(times, jobs.dependencies))
    if hours is not None:
        kinds += outside_windows(times, hours)
    if jobs.space is not None:
        kinds.append(overfilled_nodes(times, jobs.space, jobs.bytes is not None))
    if isinstance(jobs.sharing, Holdings):
        assert limits is not None
        kinds.append(crowded_resources(times, jobs.sharing, limits))
        if limits.max_parallel is not None:
            kinds.append(crowded_total(times, limits.max_parallel))
    else:
        kinds.append(overlapping_neighbors(times, jobs.sharing))
    # One kind of fault must not push the others off the page.
    each = FAULTS_SHOWN // max(1, sum(len(found) > 0 for found, _ in kinds))
    faults = [describe(at) for found, describe in kinds for at in found[:each].tolist()]
    try:
        figures = times.figures()
    except OverflowError:
        raise InputError(f"the cost of {plan.table.name} overflows; use a coarser unit") from None
    return Verdict(*figures, sum(len(found) for found, _ in kinds), faults)


def _mismatches(times: PlannedTimes) -> Iterator[Faults]:
    table, plan = times.jobs.table, times.plan.table
    yield (
        times.plan.missing_jobs(),
        lambda job: f"{table.place(job)} of {table.name}{times.label(job)} is not in the plan",
    )
    yield (
        times.plan.spare_rows(),
        lambda row: f"{plan.place(row)} is not a job of {table.name}, or repeats one",
    )


def _wrong_times(times: PlannedTimes) -> Iterator[Faults]:
    start, release, finish = times.start, times.release, times.finish
    yield (
        np.flatnonzero(start < release - (0 if times.exact else release * ROUNDING)),
        lambda job: f"{times.name(job)} starts before its release at {shown(release[job])}",
    )
    if (stated := times.stated) is None:
        return
    if times.flows is not None:
        yield wrong_finishes(times, times.flows, stated.astype(np.float64))
    else:
        yield (
            np.flatnonzero(np.abs(stated - finish) > times.slack(stated)),
            lambda job: f"{times.name(job)} is said to finish at {shown(stated[job])}",
        )


def _early_successors(times: PlannedTimes, waits: Dependencies) -> Faults:
    number = np.full(len(times.jobs.length), -1)
    number[times.planned] = np.arange(len(times.planned))
    pairs = np.stack([number[waits.later()], number[waits.earlier]])
    later, earlier = pairs[:, (pairs >= 0).all(axis=0)]
    early = np.flatnonzero(times.start[later] < times.until[earlier])
    return (
        early[np.argsort(times.start[later[early]], kind="stable")],
        lambda at: f"{times.name(later[at])} does not wait for {times.name(earlier[at])}",
    )
