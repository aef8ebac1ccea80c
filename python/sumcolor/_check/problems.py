"""Giving the checker a `Jobs` and a plan from Python, in the form that files have."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from .._errors import InputError
from .._files.formats.dimacs import Dimacs
from .._files.schemas.ends import ENDS
from .._files.schemas.jobs import JobsFile
from .._files.schemas.plan_windows import hours_in
from .._files.schemas.plans import PlanFile, load_plan
from .._files.table import Table
from .._problems.columns import Column, times
from .._problems.jobs import Jobs
from .._problems.labels import cells, labels
from .._problems.open_hours import CLOCK_COLUMNS, OpenHours
from .._problems.resources import Holdings
from .._problems.stated_limits import Limits
from .checker import verify
from .verdict import Verdict
from .windows import hours_to_check


def verify_problem(jobs: Jobs, plan: Any, window: object, begin: object) -> Verdict:
    given = JobsFile(
        _table_of(jobs),
        _sharing(jobs),
        jobs.length,
        jobs._weight,
        jobs._release,
        groups=jobs._groups,
        dependencies=jobs._dependencies,
        bytes=jobs._bytes,
        space=jobs._space,
        limits=Limits(bandwidth=None if jobs._network is None else jobs._network.bandwidth),
    )
    planned = _plan_of(plan, jobs, given)
    hours = hours_to_check(window, begin, planned.hours, jobs._first_date)
    return verify(given, planned, jobs._limits, jobs._network, hours)


def _plan_of(plan: Any, jobs: Jobs, given: JobsFile) -> PlanFile:
    if callable(getattr(plan, "columns", None)):
        if not hasattr(plan, "start"):
            raise InputError(f"plan is a {type(plan).__name__}; give a Schedule, a table or starts")
        ends = {} if jobs._choice is None else plan.columns()
        return replace(_by_id(jobs, plan.ids, plan.start, plan.finish, ends), hours=plan._hours)
    if isinstance(plan, Mapping) and not np.ndim(plan.get("start", 0)) and _has_any(jobs, plan):
        spans = np.array(list(plan.values()), object).reshape(len(plan), -1)
        return _by_id(jobs, list(plan), *spans.T[:2])
    if isinstance(plan, dict) or hasattr(plan, "columns"):
        # Ids in memory need not survive being written as text, as tuples and floats do not.
        with suppress(TypeError, InputError):
            if "id" in plan and "start" in plan and _has_any(jobs, plan["id"]):
                finish = plan["finish"] if "finish" in plan else None  # noqa: SIM401
                planned = _by_id(jobs, plan["id"], plan["start"], finish, plan)
                return replace(planned, hours=_hours_of(plan))
    elif not isinstance(plan, str | os.PathLike):
        return _by_id(jobs, _ids_of_starts(plan, jobs), plan, None)
    columns = {role: title for role, title in jobs._titles.items() if role != "group"}
    return load_plan(plan, given, columns)


def _hours_of(plan: Any) -> OpenHours | None:
    columns = {title: pl.Series(list(plan[title])) for title in CLOCK_COLUMNS if title in plan}
    return hours_in(Table.of_frame("the plan", pl.DataFrame(columns), {}))


def _ids_of_starts(starts: Any, jobs: Jobs) -> Any:
    """Plain starts are in the order of the jobs. A series of pandas has labels too."""
    pandas, positions = sys.modules.get("pandas"), np.arange(len(jobs))
    if pandas is None or not isinstance(starts, pandas.Series):
        return jobs.ids
    if np.array_equal(starts.index, positions) or not _has_any(jobs, starts.index):
        return jobs.ids
    if np.array_equal(jobs.ids, positions):
        remedy = "give its to_numpy() to go by its order, or its to_dict() to go by its index"
        raise InputError(f"plan has an index that is not in the order of the jobs; {remedy}")
    return starts.index


def _has_any(jobs: Jobs, ids: Any) -> bool:
    return not set(jobs.ids.tolist()).isdisjoint(labels("id", ids).tolist())


def _by_id(jobs: Jobs, ids: Any, start: Any, finish: Any = None, more: Any = ()) -> PlanFile:
    """`more` may have the columns `source` and `target`."""
    rows = np.arange(len(jobs))
    if ids is not jobs.ids:
        ids = labels("id", ids).tolist()
        row = dict(zip(ids, range(len(ids)), strict=True))
        rows = np.fromiter((row.get(id, -1) for id in jobs.ids.tolist()), np.int64, len(jobs))
    starts = times("plan", start, len(ids))
    finishes = None if finish is None else times("finish", finish, len(ids))
    columns, ends = {"start": pl.Series(starts)}, None
    if (holdings := jobs._holdings) is not None and holdings.choice is not None:
        code = {name: at for at, name in enumerate(holdings.names.tolist())}
        ends = holdings.codes.reshape(-1, 2).T.astype(np.int64)
        for end, side, sets in zip(ENDS, ends, holdings.choice, strict=True):
            if end in more:
                named = cells(end, more[end], len(ids))
                codes = np.array([code.get(name, -1) for name in named.tolist()], np.int64)
                columns[end], side[rows >= 0] = _as_text(named), codes[rows[rows >= 0]]
            elif (sets.counts() > 1).any():
                remedy = f"give a Schedule, or a table that has {end}"
                raise InputError(f"the jobs leave their {end} to the plan; {remedy}")
    return PlanFile(_counted_from_0("the plan", columns, {}), starts, finishes, rows, ends=ends)


def _table_of(jobs: Jobs) -> Table:
    """The names by which a table's rows are found, and the amounts that tell namesakes apart."""
    columns = {"id": _as_text(jobs.ids)}
    if (holdings := jobs._holdings) is not None:
        held = _as_text(holdings.names)[holdings.codes]
        if holdings.offsets is None:
            for at, end in enumerate(ENDS):
                if holdings.choice is None or (holdings.choice[at].counts() == 1).all():
                    columns[end] = held.gather_every(2, at)
        else:
            columns["resources"] = _lists(held, holdings.offsets)
    # Only their order counts, and a plan has whichever of the two its list had.
    columns["length"] = columns["size"] = pl.Series(jobs.length)
    if jobs._space is not None:
        columns["size"] = pl.Series(jobs._space.size)
    for role, column in (("weight", jobs._weight), ("release", jobs._release)):
        if column is not None:
            columns[role] = pl.Series(column)
    if (groups := jobs._groups) is not None:
        names = _as_text(groups.labels).extend_constant(None, groups.count - len(groups.labels))
        columns["group"] = names[groups.codes]
    return _counted_from_0("the jobs", columns, {"group": jobs._titles.get("group", "group")})


def _lists(members: pl.Series, offsets: Column) -> pl.Series:
    jobs = pl.DataFrame({"job": np.arange(len(offsets) - 1)})
    rows = pl.DataFrame({"job": jobs["job"].to_numpy().repeat(np.diff(offsets)), "all": members})
    lists = rows.group_by("job").agg("all")
    return jobs.join(lists, on="job", how="left", maintain_order="left")["all"].fill_null([])


def _as_text(names: Column) -> pl.Series:
    if names.dtype.kind in "iu":
        return pl.Series(names).cast(pl.String)
    texts = (str(name).encode(errors="backslashreplace") for name in names.tolist())
    return pl.Series(list(texts), dtype=pl.Binary).cast(pl.String)


def _counted_from_0(name: str, columns: dict[str, pl.Series], titles: dict[str, str]) -> Table:
    roles = {role: at for at, role in enumerate(columns)}
    table = Table.of_frame(name, pl.DataFrame(columns), roles)
    header = [titles.get(role, role) for role in roles]
    return replace(table, header=header, lines=table.lines - 1, line_word="job")


def _sharing(jobs: Jobs) -> Holdings | Dimacs:
    if jobs._conflicts is None:
        assert jobs._holdings is not None
        return jobs._holdings
    pairs: Any = np.column_stack(jobs._conflicts.edges()).astype(np.int64) + 1
    return Dimacs("the jobs", len(jobs), pairs)
