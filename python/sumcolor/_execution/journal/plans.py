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

_TIMES = pl.col("start", "finish")
# Whole milliseconds pack twice as well as seconds do.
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
    jobs = timeline.jobs.with_columns((_TIMES * _TICKS).round())
    tables = {"jobs": jobs, "nodes": timeline.nodes, "links": timeline.links}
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
            jobs = _table(plan.jobs, JOBS).with_columns(_TIMES / _TICKS)
            timeline = Timeline(jobs, _table(plan.nodes, NODES), _table(plan.links, LINKS))
        except (msgspec.DecodeError, OSError, pl.exceptions.PolarsError):
            continue
        plans.append(RecordedPlan(number, plan.at, plan.about, timeline))
    return plans


def _table(content: bytes, schema: pl.Schema) -> pl.DataFrame:
    return pl.read_parquet(io.BytesIO(content)).select(schema.names()).cast(schema)
