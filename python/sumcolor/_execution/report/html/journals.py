"""Planned beside real, from a journal of any version."""

from __future__ import annotations

import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from ...._problems.open_hours import hours_from
from ...._report.html.clock import Clock
from ...._report.html.contents import About, Contents, Outcome, State, Timeline
from ...._report.html.plans import closed_times
from ...._report.html.texts import shown
from ...._report.html.timelines import JOBS, LINKS, NODES, only
from ...journal.events import last_starts
from ...journal.history import History
from ...journal.plans import RecordedPlan, recorded_plans
from ...journal.status import lines_of_run, status_in
from ...windows import kept_windows
from .events import Events

_STATE, _OUTCOME = pl.col("state"), pl.col("outcome")
_IS_PENDING = _STATE.is_in([State.WAITING.value, State.RUNNING.value])


def journal_contents(path: Path) -> Contents:
    """A job is compared with the first plan that had it, and has the nodes of the last."""
    history, lines = lines_of_run(path)
    status, plans = status_in(history, path), recorded_plans(lines)
    if since := _last_migration(plans, history):
        plans, lines = (
            [it for it in plans if it.line > since],
            lines.filter(pl.col("line") >= since),
        )
    about = _about(plans, history)
    real = _attempts(history, lines, since)
    has_times = bool(history.sittings)
    is_planned_whole = bool(plans) and not (real["line"] < plans[0].line).any()
    origin = plans[0].at if is_planned_whole else history.began
    about = _later(about, plans[0].at - origin) if plans else about
    timeline = _merged(plans, origin, has_free=is_planned_whole)
    now = time.time() if status.state == "running" else status.last_record
    jobs = _with_states(timeline.jobs, real, plans, about)
    jobs = _with_times(jobs, plans, origin, now, history.began)
    if about.regroups:
        timeline = only(replace(timeline, jobs=jobs), jobs["state"] != State.UNLISTED.value)
        jobs = timeline.jobs

    last: Any = jobs["gone"].max()
    until = None if now is None else now - origin
    until = until if jobs["gone"].has_nulls() or last is None or not plans else last
    expected = None if status.expected_end is None else max(status.expected_end, now or 0) - origin
    planned: Any = jobs["finish"].max()
    end = max(until or 0, expected or 0, planned or 0)
    events = Events(history, lines, since, origin, end, jobs)
    gaps = events.gaps
    if (windows := kept_windows(history.kept)) is not None:
        about = replace(about, windows=str(windows))
        gaps += closed_times(hours_from(windows, origin), end)
    clock = Clock(origin, True, 0, end, gaps)
    stalled = pl.Series([it["id"] for it in status.stalled], dtype=pl.String).implode()
    jobs = jobs.with_columns(
        expected=_expected(jobs, clock, until, expected),
        cause=pl.when(pl.col("id").is_in(stalled)).then(pl.lit("stalled")).otherwise("cause"),
    )
    done = int((jobs["state"] == State.DONE.value).sum())
    total = None if status.jobs is None else max(status.jobs - status.done + done, len(jobs))
    outcome = Outcome(
        status.state,
        until,
        len(jobs) if plans else total,
        expected,
        status.paused,
        status.hold,
        events.listed,
        [
            f"{it['id']}, since {clock.at(it['since'] - origin)}: {it['cause']}"
            for it in status.stalled
        ],
        status.changed,
    )
    kept = [*JOBS, "state", "cause", "attempts", "real_start", "real_finish", "gone", "expected"]
    timeline = replace(timeline, jobs=jobs.select(kept))
    return Contents(timeline, about, origin if has_times else None, gaps, outcome)


def _last_migration(plans: list[RecordedPlan], history: History) -> int:
    """The line at which it begins, if the journal has also served earlier ones that finished."""
    has_work = [it.line for it in plans if it.about.system is not None and len(it.timeline.jobs)]
    assert history.ends is not None
    for at in reversed(range(1, len(history.sittings) if has_work else 0)):
        before, line = history.sittings[at - 1], history.sittings[at]["line"]
        if before.get("ending") == "finished" and line < has_work[-1]:
            ends = history.ends.filter(pl.col("line").is_between(before["line"], line))
            if (ends["outcome"] == "done").sum() + before["done"] >= before["jobs"]:
                return int(line)
    return 0


def _about(plans: list[RecordedPlan], history: History) -> About:
    program = None if history.terms is None else history.terms.name
    if not plans:
        return About(program=program, changes=[] if program else None)
    last = plans[-1].about
    leaving = list(dict.fromkeys(name for plan in plans for name in plan.about.leaving))
    now: dict[str, Any] = {
        name: getattr(last, name) for name in ("obstacles", "blocked", "staying")
    }
    return replace(plans[0].about, **now, leaving=leaving, program=program)


def _later(about: About, by: float) -> About:
    """For a first plan that was made after older sittings. Only its deadline is still of use."""
    due = None if about.finish_by is None else about.finish_by + by
    return replace(about, finish_by=due, baseline=None, weighted_mean=None) if by else about


def _merged(plans: list[RecordedPlan], origin: float, *, has_free: bool) -> Timeline:
    """The jobs also get the number of their `last_plan`, and their `last_finish` in it."""
    parts = [
        plan.timeline.jobs.with_columns(
            pl.col("start", "finish") + (plan.at - origin), last_plan=pl.lit(number, pl.Int32)
        )
        for number, plan in enumerate(plans)
    ]
    rows = pl.concat(parts) if parts else pl.DataFrame(schema={**JOBS, "last_plan": pl.Int32})
    rows = rows.with_columns(last_finish="finish")
    nodes = pl.concat([NODES.to_frame(), *(plan.timeline.nodes for plan in plans)])
    nodes = nodes.unique("name", keep="first", maintain_order=True)
    nodes = nodes if has_free else nodes.with_columns(free=pl.lit(None, pl.Float64))
    if len(plans) < 2:
        return Timeline(rows, nodes, plans[0].timeline.links if plans else LINKS.to_frame())
    last = pl.col("row", "last_plan", "last_finish").last()
    jobs = rows.with_row_index("row").group_by("id", maintain_order=True)
    merged = jobs.agg(pl.col(JOBS.names()[1:]).first(), last)
    job_of = np.full(len(rows), -1)
    job_of[merged["row"].to_numpy()] = np.arange(len(merged))
    links, first, codes = [], 0, nodes.select("name").with_row_index("node")
    for plan in plans:
        own = plan.timeline
        node_of = own.nodes.join(codes, "name", "left", maintain_order="left")["node"]
        job = job_of[first + own.links["job"].to_numpy()]
        part = own.links.with_columns(job=job, node=node_of.gather(own.links["node"]))
        links.append(part.filter(job >= 0).cast(LINKS))
        first += len(own.jobs)
    return Timeline(merged.drop("row"), nodes, pl.concat(links))


def _attempts(history: History, lines: pl.DataFrame, since: int) -> pl.DataFrame:
    """The last of each job: when it `began`, and any end."""
    assert history.ends is not None
    ends = history.ends.filter(pl.col("line") >= since).rename({"size": "moved"})
    return last_starts(lines).join(ends, "id", "full", coalesce=True, maintain_order="left_right")


def _with_states(
    planned: pl.DataFrame, real: pl.DataFrame, plans: list[RecordedPlan], about: About
) -> pl.DataFrame:
    jobs = planned.join(real, "id", "left", maintain_order="left")
    if jobs["began"].count() < real["began"].count() or jobs["line"].count() < real["line"].count():
        jobs = pl.concat([jobs, real.join(planned, "id", "anti")], how="diagonal")
    is_listed = (pl.col("last_plan") == len(plans) - 1).fill_null(not plans)
    is_again = is_listed & (pl.col("line") < (plans[-1].line if plans else 0))
    blocked = about.blocked
    is_blocked = ~is_listed & pl.col("id").is_in(pl.Series(blocked, dtype=pl.String).implode())
    cases = {
        State.RUNNING: pl.col("began").is_not_null() & _OUTCOME.is_null(),
        State.WAITING: is_again,
        State.DONE: _OUTCOME == "done",
        State.SKIPPED: _OUTCOME == "skipped",
        State.FAILED: ((_OUTCOME != "interrupted") & ~pl.col("retry").fill_null(False))
        | is_blocked,
        State.UNLISTED: ~is_listed & pl.col("last_plan").is_not_null(),
    }
    states = (pl.when(case).then(pl.lit(state.value)) for state, case in cases.items())
    # The text of a function's error may have a secret of any shape, so only its type is kept.
    cause = pl.col("cause") if about.system else pl.col("cause").str.extract("^([^:]*)")
    cause = pl.when(is_blocked).then(pl.lit("it cannot be made")).otherwise(cause)
    jobs = jobs.with_columns(state=pl.coalesce(*states, pl.lit(State.WAITING.value)))
    is_given_up = _STATE.is_in([State.FAILED.value, State.SKIPPED.value])
    jobs = jobs.with_columns(
        cause=pl.when(is_given_up).then(pl.coalesce(cause, _OUTCOME)),
        size=pl.coalesce("size", "moved"),
        attempts=pl.col("attempts").fill_null(0),
    )
    causes = {text: shown(text) for text in jobs["cause"].drop_nulls().unique()}
    return jobs.with_columns(pl.col("cause").replace(causes)) if causes else jobs


def _with_times(
    jobs: pl.DataFrame, plans: list[RecordedPlan], origin: float, now: float | None, began: float
) -> pl.DataFrame:
    """Version 1 had no times, and its lines were all given that of its header."""
    moments = pl.Series([*(plan.at for plan in plans), None], dtype=pl.Float64)
    missed = moments.gather((jobs["last_plan"] + 1).fill_null(len(plans)))
    at = pl.when(pl.col("at") != began).then("at")
    finish = pl.when(State.RUNNING.value == _STATE).then(pl.lit(now, pl.Float64)).otherwise(at)
    is_undone = (State.WAITING.value == _STATE) & (_OUTCOME == "done").fill_null(False)
    start = pl.when(~is_undone, finish.is_not_null()).then("began")
    gone = (
        pl.when(State.DONE.value == _STATE)
        .then(pl.coalesce(at, pl.lit(None if now is None else began, pl.Float64)))
        .when(State.UNLISTED.value == _STATE)
        .then(missed)
    )
    return jobs.with_columns(
        real_start=start - origin,
        real_finish=pl.when(start.is_not_null()).then(pl.max_horizontal(start, finish)) - origin,
        gone=gone - origin,
    )


def _expected(jobs: pl.DataFrame, clock: Clock, now: float | None, end: float | None) -> pl.Expr:
    """The rest of the last plan, stretched to fill the time until the run expects to end."""
    in_last = jobs.filter(pl.col("last_plan") == pl.col("last_plan").max())
    pending = in_last.filter(_IS_PENDING)["last_finish"]
    if now is None or end is None or pending.is_empty():
        return pl.lit(None, pl.Float64)
    over, finishes = len(in_last) - len(pending), in_last["last_finish"].sort()
    reached = (
        finishes[over - 1] if over else finishes[0] - (in_last["finish"] - in_last["start"])[0]
    )
    marks: list[Any] = [reached, pending.max(), now, end]
    first, last, since, until = clock.open_time(marks)
    planned = clock.open_time(jobs["last_finish"].fill_null(end).to_numpy())
    share = ((planned - first) / (last - first)).clip(0, 1) if last > first else np.ones(len(jobs))
    times = clock.after_open_time(since + share * (until - since)).clip(now, end)
    return pl.when(_IS_PENDING).then(pl.Series(times))
