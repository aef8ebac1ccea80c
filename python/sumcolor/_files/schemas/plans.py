"""Reading a plan, and finding the job that each of its rows stands for."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..._errors import InputError
from ..._problems.choice import choice_of
from ..._problems.columns import Column
from ..._problems.open_hours import OpenHours
from ..._problems.resources import Holdings
from ..formats.formulas import GUARD, unguarded
from ..formats.reading import read_table
from ..headers import NoHeader, columns_named
from ..source import Loadable, load
from ..table import Table
from ..values import cells
from ..values.dates import dates, has_dates
from ..values.numbers import numbers
from ..values.quantities import durations, sizes
from ..values.titles import plain
from .ends import ENDS
from .jobs import JobsFile
from .layouts import PLANS
from .lists import name_lists
from .plan_windows import hours_in

PLAN_ROLES = ("start", "finish")
_LISTS = ("sources", "targets", "resources")


@dataclass(frozen=True, eq=False)
class PlanFile:
    """`start` and `finish` are by row of the plan. `rows` has each job's row, or -1.

    If the plan chooses, `ends` has the codes of the jobs' sources and then of their targets. A node
    that the jobs do not know has -1.
    """

    table: Table
    start: Column
    finish: Column | None
    rows: NDArray[np.int64]
    hours: OpenHours | None = None
    ends: NDArray[np.int64] | None = None

    def missing_jobs(self) -> NDArray[np.intp]:
        return np.flatnonzero(self.rows < 0)

    def spare_rows(self) -> NDArray[np.intp]:
        used = np.zeros(len(self.table), bool)
        used[self.rows[self.rows >= 0]] = True
        return np.flatnonzero(~used)


def load_plan(path: Loadable, jobs: JobsFile, columns: Mapping[str, str] | None = None) -> PlanFile:
    """Reads a plan whose rows are in any order. `columns` are those that `jobs` was read with."""
    source = load(path)
    try:
        # The plans that we write are UTF-8, whatever the code page of their jobs.
        source.data.decode()
    except UnicodeError:
        source = replace(source, encoding=jobs.encoding)
    chosen = {
        role: name
        for role, name in (columns or {}).items()
        if role in PLAN_ROLES or plain(name) not in (*PLAN_ROLES, *jobs.open_ends)
    }
    try:
        table = read_table(source, PLANS.choosing(chosen))
    except NoHeader:
        own = {role: name for role, name in chosen.items() if role in PLAN_ROLES}
        table = read_table(source, PLANS.choosing(own))
    table = replace(table, size_base=jobs.table.size_base)
    start = _times(table, "start")
    finish = _times(table, "finish") if "finish" in table else None
    lengths = (
        [] if finish is None or jobs.limits.bandwidth is not None else [jobs.length, finish - start]
    )
    if "group" in jobs.table:
        for column in columns_named(table.header, jobs.table.title("group"))[:1]:
            table.roles["group"] = column
    jobs.table.hazards.extend(table.hazards)
    with warnings.catch_warnings(action="ignore"):
        rows = _matching_rows(jobs.table, table, lengths)
    return PlanFile(table, start, finish, rows, hours_in(table), _ends(jobs, table, rows))


def _ends(jobs: JobsFile, plan: Table, rows: NDArray[np.int64]) -> NDArray[np.int64] | None:
    if not jobs.open_ends:
        return None
    assert isinstance(jobs.sharing, Holdings)
    names = unguarded(pl.Series(list(map(str, jobs.sharing.names.tolist())), dtype=pl.String))
    code = dict(zip(names, range(len(names)), strict=True))
    ends = jobs.sharing.codes.reshape(-1, 2).T.astype(np.int64)
    for end in jobs.open_ends if len(plan) else ():
        if end not in plan:
            found = f"{plan.name} has no column {end}, and the jobs leave that to a plan"
            raise InputError(f"{found}; add it, or plan them with sumcolor schedule")
        codes = unguarded(plan.names(end)).replace_strict(code, default=-1).to_numpy()
        ends[ENDS.index(end), rows >= 0] = codes[rows[rows >= 0]]
    return ends


def load_whole_plan(
    path: Loadable, jobs: JobsFile, columns: Mapping[str, str] | None = None
) -> PlanFile:
    """A plan that has just these jobs, with its times in their order."""
    plan = load_plan(path, jobs, columns)
    remedy = "plan these jobs again with sumcolor schedule"
    for job in plan.missing_jobs()[:1].tolist():
        where = f"{jobs.table.name}, {jobs.table.place(job)}"
        raise InputError(f"{plan.table.name} has no row for {where}; {remedy}")
    for row in plan.spare_rows()[:1].tolist():
        where = f"{plan.table.name}, {plan.table.place(row)}"
        raise InputError(f"{where} is not a job of {jobs.table.name}; {remedy}")
    if plan.ends is not None:
        assert isinstance(jobs.sharing, Holdings)
        for job in np.flatnonzero(~choice_of(jobs.sharing).allows(*plan.ends))[:1].tolist():
            where = f"{plan.table.name}, {plan.table.place(int(plan.rows[job]))}"
            raise InputError(f"{where} has a node that its job may not use; {remedy}")
    finish = None if plan.finish is None else plan.finish[plan.rows]
    return replace(plan, start=plan.start[plan.rows], finish=finish, rows=np.arange(len(plan.rows)))


def _times(table: Table, role: str) -> Column:
    # The other columns are copies of the input, and may have another decimal mark.
    own = replace(table, roles={name: table.roles[name] for name in PLAN_ROLES if name in table})
    return cells.required(table, role, durations(own, role)[0])


def _matching_rows(jobs: Table, plan: Table, lengths: list[Column]) -> NDArray[np.int64]:
    """Pairs rows that have the same names. Namesakes pair up in order of their amounts.

    `lengths` are those of the jobs and, if it has finishes, those that the plan gives its rows.
    """
    shared = [role for role in ("id", *ENDS, *_LISTS) if role in jobs and role in plan]
    names = [_names(table, shared) for table in (jobs, plan)]
    amounts = [pl.DataFrame()] * 2
    if shared and "id" not in shared:
        amounts = _amounts(jobs, plan, lengths)
    if len(jobs) == len(plan) and names[0].equals(names[1]) and amounts[0].equals(amounts[1]):
        return np.arange(len(jobs), dtype=np.int64)
    keys = names[0].columns
    ranked = [
        pl.DataFrame([*named, *measured])
        .with_row_index("row")
        .sort([*measured.columns, "row"])
        .select("row", *keys, rank=pl.int_range(pl.len()).over(keys))
        for named, measured in zip(names, amounts, strict=True)
    ]
    pairs = ranked[0].join(ranked[1], on=[*keys, "rank"], suffix="_in_plan")
    rows = np.full(len(jobs), -1, np.int64)
    rows[pairs["row"].to_numpy()] = pairs["row_in_plan"].to_numpy()
    return rows


def _names(table: Table, roles: list[str]) -> pl.DataFrame:
    """Names in a form that is the same before and after they were written as CSV."""
    if not roles:
        return pl.int_range(len(table), eager=True).to_frame("position")
    return pl.DataFrame({role: _comparable(table, role) for role in roles})


def _comparable(table: Table, role: str) -> pl.Series:
    if role in _LISTS:
        members = pl.element().str.strip_chars_start("' \t").str.replace_all(GUARD, "${1}")
        return name_lists(table, role).list.eval(members).list.sort().list.join("\n")
    return unguarded(table.names(role))


def _amounts(jobs: Table, plan: Table, lengths: list[Column]) -> list[pl.DataFrame]:
    both: list[dict[str, pl.Series]] = [{}, {}]
    for role in ("length", "size", "weight", "release"):
        if role in jobs and role in plan:
            # They only tell namesakes apart, so a column that cannot be read is done without.
            with suppress(InputError):
                both[0][role], both[1][role] = _amount(jobs, role), _amount(plan, role)
    if lengths and not both[0]:
        # A difference of floats is not exact, and equal lengths must stay in their order.
        both = [{"length": pl.Series(each).round_sig_figs(8)} for each in lengths]
    if "group" in plan:
        both[0]["group"], both[1]["group"] = (unguarded(t.text("group")) for t in (jobs, plan))
    return [pl.DataFrame(amounts) for amounts in both]


def _amount(table: Table, role: str) -> pl.Series:
    if role == "weight":
        return numbers(table, role).fill_null(1)
    if role == "size":
        return sizes(table, role)
    return dates(table, role)[0] if has_dates(table, role) else durations(table, role)[0]
