"""The contents of the report of a plan."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from ..._problems.columns import Column
from ..._problems.costs import counted_finishes
from ..._problems.jobs import Jobs
from ..._problems.limits import NO_LIMIT
from ..._problems.loads import Loads, loads_of
from ..._problems.open_hours import OpenHours
from ..answers import Plan
from ..words import duration, number, speed
from .contents import About, Backdrop, Baseline, Contents, Gap, Timeline
from .texts import as_text
from .timelines import timeline_of


def plan_contents(plan: Plan, file_order: Plan) -> Contents:
    about = replace(about_plan(plan), baseline=in_file_order(file_order))
    return contents_of(plan, sizes_of(plan._problem), Backdrop(about))


def contents_of(plan: Plan, sizes: Column | None, backdrop: Backdrop) -> Contents:
    jobs, loads = plan._problem, loads_of(plan._problem)
    timeline = timeline_of(jobs, loads, _ids(jobs), sizes, plan.start, plan.finish, backdrop)
    about = with_limits(backdrop.about, jobs, loads, sizes)
    if plan._hours is not None:
        return within_hours(timeline, about, plan._hours)

    origin = (jobs._first_date or time.time()) if jobs._in_seconds else None
    return Contents(timeline, about, origin)


def within_hours(timeline: Timeline, about: About, hours: OpenHours) -> Contents:
    ends: list[Any] = [
        timeline.jobs["finish"].max(),
        about.baseline and about.baseline.percentiles[-1],
    ]
    gaps = closed_times(hours, max(end or 0 for end in ends))
    about = replace(about, windows=str(hours.windows), in_seconds=True)
    return Contents(timeline, about, hours.origin, gaps)


def closed_times(hours: OpenHours, end: float) -> list[Gap]:
    count = int(hours.closes.searchsorted(end)) + 1
    spans = zip([0.0, *hours.closes[:count].tolist()], hours.opens[:count].tolist(), strict=False)
    return [Gap(since, until, "closed") for since, until in spans if since < until]


def _ids(jobs: Jobs) -> pl.Series:
    ids = jobs.ids
    if jobs._has_ids or ids.dtype.kind != "i" or jobs._holdings is None:
        return as_text(ids)
    return "row " + as_text(ids + 1)


def sizes_of(jobs: Jobs) -> Column | None:
    if jobs._bytes is not None:
        return jobs._bytes
    if jobs._space is not None:
        return jobs._space.size * jobs._space.unit
    return None if jobs._network is None else jobs.length


def about_plan(plan: Plan) -> About:
    jobs, end = plan._problem, plan._finish_by
    mean = _weighted_mean(jobs, plan.finish)
    title = "On average by weight" if jobs._groups is None else "On average, a group is done"
    return About(
        noun="transfer" if jobs._are_transfers else "job",
        in_seconds=jobs._in_seconds,
        in_bytes=jobs._bytes is not None or (jobs._in_seconds and jobs._network is not None),
        earliest_end=float(plan.makespan_bound),
        finish_by=float(end) if isinstance(end, int | float) else None,
        weighted_mean=None if mean is None else (title, mean),
        is_optimal=plan.optimal,
        hazards=[hazard.message for hazard in jobs._hazards],
    )


def in_file_order(played: Plan) -> Baseline | None:
    rule = "In file order, a job starts as soon as the limits let it, the earlier row first."
    return baseline("file order", rule, played._problem, played.finish)


def baseline(name: str, rule: str, jobs: Jobs, finish: Column) -> Baseline | None:
    if not len(finish):
        return None
    mean = float(finish.mean(dtype=np.float64))
    return Baseline(name, rule, percentiles(finish), mean, _weighted_mean(jobs, finish))


def percentiles(finish: Column, total: int | None = None) -> list[float]:
    """When each whole percent of `total` jobs is done, as far as these reach."""
    total = len(finish) if total is None else total
    ranks = np.maximum(-(-np.arange(101) * total // 100), 1)
    return list(np.sort(finish)[ranks[ranks <= len(finish)] - 1].astype(float).tolist())


def _weighted_mean(jobs: Jobs, finish: Column) -> float | None:
    if not len(finish) or (jobs._groups is None and (jobs.weight == jobs.weight[0]).all()):
        return None
    weight, counted = counted_finishes(jobs, finish)
    return (
        None if weight is not None and not weight.any() else np.average(counted, 0, weight).item()
    )


def with_limits(about: About, jobs: Jobs, loads: Loads | None, sizes: Column | None) -> About:
    if loads is None or jobs._limits is None or not loads.names:
        return about
    many, most = f"{about.noun.capitalize()}s at once", jobs._limits.max_parallel
    node = "node" if jobs._are_transfers or about.system else "resource"
    is_duplex = jobs._limits.duplex or (about.system is not None and not jobs._are_transfers)
    node += ", each way" if is_duplex else ""

    def spread(values: Column, show: Callable[[Any], str]) -> str:
        return " to ".join(dict.fromkeys(show(it.item()) for it in (values.min(), values.max())))

    def count(slots: int) -> str:
        return "no limit" if slots == NO_LIMIT else number(slots)

    limits = [
        (f"{many} on a {node}", spread(loads.slots, count)),
        (f"{many} in all", "no limit" if most is None else number(most)),
    ]
    if (network := jobs._network) is not None:
        pace = speed if about.in_seconds else number
        limits.append((f"Bandwidth of a {node}", spread(network.bandwidth, pace)))
        if len(rates := network.rate[np.isfinite(network.rate)]):
            limits.append((f"Top speed of one {about.noun}", spread(rates, pace)))
        if network.overhead.any():
            delay = spread(network.overhead, lambda it: duration(it, about.in_seconds))
            limits.append(("Time before the data flows", delay))
    elif sizes is not None and about.in_bytes and about.in_seconds and jobs.length.any():
        mean = speed(float(sizes.sum(dtype=np.float64) / jobs.length.sum(dtype=np.float64)))
        limits.append((f"Speed of one {about.noun}, on average", mean))
    work = 0.0 if most is None else float(jobs._least_durations().sum(dtype=np.float64)) / most
    return replace(about, limits=limits, parallel_work=work)
