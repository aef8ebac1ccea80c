"""The plans in a journal, which only a report reads. Each is one line, with its tables packed."""

from __future__ import annotations

import base64
import io
from dataclasses import dataclass

import msgspec
import polars as pl

from ..._report.html.contents import About, Timeline
from ..._report.html.timelines import JOBS, LINKS, NODES
from .events import IS_PLAN

_START, _FINISH, _JOB = pl.col("start"), pl.col("finish"), pl.col("job")
# Whole milliseconds pack twice as well as seconds do, and differences better than sums.
_TICKS = 1000


class _Plan(msgspec.Struct):
    at: float
    about: About
    jobs: bytes
    nodes: bytes
    links: bytes


class _Line(msgspec.Struct):
    plan: _Plan


@dataclass(frozen=True, eq=False)
class RecordedPlan:
    """Of the jobs that were left at the moment `at`, from which its times count."""

    line: int
    at: float
    about: About
    timeline: Timeline


def plan_record(at: float, about: About, timeline: Timeline) -> dict[str, object]:
    start, finish = ((time * _TICKS).round() for time in (_START, _FINISH))
    jobs = timeline.jobs.with_columns(start=start, finish=finish - start)
    links = timeline.links.with_columns(_JOB.cast(pl.Int64) - _JOB.shift(fill_value=0))
    tables = {"jobs": jobs, "nodes": timeline.nodes, "links": links}
    packed = {name: _packed(table) for name, table in tables.items()}
    return {"plan": {"at": at, "about": msgspec.to_builtins(about), **packed}}


def _packed(table: pl.DataFrame) -> str:
    table.write_parquet(file := io.BytesIO(), compression="zstd", statistics=False)
    return base64.b64encode(file.getvalue()).decode()


def recorded_plans(lines: pl.DataFrame) -> list[RecordedPlan]:
    """One that is torn or damaged is left out, since no run depends on it."""
    plans = []
    for number, text in lines.filter(IS_PLAN).iter_rows():
        try:
            plan = msgspec.json.decode(text, type=_Line).plan
            jobs = _table(plan.jobs).with_columns(
                _START / _TICKS, finish=(_START + _FINISH) / _TICKS
            )
            links = _table(plan.links).with_columns(_JOB.cum_sum())
            tables = zip((jobs, _table(plan.nodes), links), (JOBS, NODES, LINKS), strict=True)
            timeline = Timeline(*(it.select(kind.names()).cast(kind) for it, kind in tables))
        except (msgspec.DecodeError, OSError, pl.exceptions.PolarsError):
            continue
        plans.append(RecordedPlan(number, plan.at, plan.about, timeline))
    return plans


def _table(content: bytes) -> pl.DataFrame:
    return pl.read_parquet(io.BytesIO(content))
