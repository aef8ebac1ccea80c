"""Giving the checker a `Jobs` and a plan from Python, in the form that files have."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from .._files.formats.dimacs import Dimacs
from .._files.schemas.jobs import JobsFile
from .._files.schemas.plans import PlanFile, load_plan
from .._files.table import Table
from .._problems.columns import Column, numbers
from .._problems.jobs import Jobs
from .._problems.resources import Holdings
from .._problems.stated_limits import Limits
from .checker import verify
from .verdict import Verdict


def verify_problem(jobs: Jobs, plan: Any) -> Verdict:
    given = JobsFile(
        _table_of(jobs),
        _sharing(jobs),
        jobs.length,
        jobs._weight,
        jobs._release,
        groups=jobs._groups,
        dependencies=jobs._dependencies,
        limits=Limits(bandwidth=None if jobs._network is None else jobs._network.bandwidth),
    )
    if hasattr(plan, "ids") and hasattr(plan, "start"):
        planned = _by_position(plan.start, plan.finish, _rows_by_id(jobs.ids, plan.ids))
    elif isinstance(plan, str | os.PathLike | dict) or hasattr(plan, "columns"):
        planned = load_plan(plan, given)
    else:
        planned = _by_position(numbers("plan", plan, len(jobs)), None, np.arange(len(jobs)))
    return verify(given, planned, jobs._limits, jobs._network)


def _table_of(jobs: Jobs) -> Table:
    """The names by which a table's rows are found, and the amounts that tell namesakes apart."""
    columns = {"id": _as_text(jobs.ids)}
    if (holdings := jobs._holdings) is not None and jobs._are_transfers:
        nodes = _as_text(holdings.names)
        columns |= {"source": nodes[holdings.codes[::2]], "target": nodes[holdings.codes[1::2]]}
    columns["length" if jobs._network is None else "size"] = pl.Series(jobs.length)
    for role, column in (("weight", jobs._weight), ("release", jobs._release)):
        if column is not None:
            columns[role] = pl.Series(column)
    return _counted_from_0("the jobs", "job", columns)


def _as_text(names: Column) -> pl.Series:
    if names.dtype.kind in "iu":
        return pl.Series(names).cast(pl.String)
    texts = (str(name).encode(errors="backslashreplace") for name in names.tolist())
    return pl.Series(list(texts), dtype=pl.Binary).cast(pl.String)


def _counted_from_0(name: str, word: str, columns: dict[str, pl.Series]) -> Table:
    roles = {role: at for at, role in enumerate(columns)}
    table = Table.of_frame(name, pl.DataFrame(columns), roles)
    return replace(table, lines=table.lines - 1, line_word=word)


def _sharing(jobs: Jobs) -> Holdings | Dimacs:
    if jobs._conflicts is None:
        assert jobs._holdings is not None
        return jobs._holdings
    pairs: Any = np.column_stack(jobs._conflicts.edges()).astype(np.int64) + 1
    return Dimacs("the jobs", len(jobs), pairs)


def _by_position(start: Column, finish: Column | None, rows: Column) -> PlanFile:
    table = _counted_from_0("the plan", "job", {"start": pl.Series(start)})
    return PlanFile(table, start, finish, rows)


def _rows_by_id(ids: Column, planned: Column) -> Column:
    if ids is planned:
        return np.arange(len(ids))
    row = dict(zip(planned.tolist(), range(len(planned)), strict=True))
    return np.fromiter((row.get(id, -1) for id in ids.tolist()), np.int64, len(ids))
