"""The columns that tie jobs together: their groups, and which jobs they wait for."""

from __future__ import annotations

import polars as pl

from ..._errors import InputError
from ..._messages import quoted
from ..._problems.dependencies import Dependencies, dependencies_of
from ..._problems.groups import Groups, groups_of
from ..._problems.labels import row_of
from ..headers import column_option, columns_named, listed
from ..table import SQL_NULL, Table
from ..values import cells
from .lists import end_to_end, name_lists


def read_groups(table: Table, name: str | None) -> Groups | None:
    """A job whose cell is empty is a group alone."""
    if name is None or len(table) == 0:
        return None
    give_role(table, "group", name)
    labels, codes = cells.labels(table.text("group").fill_null(""))
    return groups_of(codes, labels, labels == "")


def read_dependencies(table: Table, name: str | None) -> Dependencies | None:
    """The table's ids must be known to be distinct."""
    if name is None or len(table) == 0:
        return None
    give_role(table, "after", name)
    if "id" not in table:
        remedy = f"add a column id, or name one with {column_option('id')}"
        raise InputError(f"{table.name} has no ids for {quoted(name)} to refer to; {remedy}")
    ids = table.names("id")
    lists = name_lists(table, "after", ids)
    if nulls := [word for word in SQL_NULL if word not in ids]:
        lists = lists.list.eval(pl.element().filter(~pl.element().is_in(nulls)))
    offsets, wanted = end_to_end(lists)
    earlier = _rows_of(wanted, ids)
    if earlier.has_nulls():
        # pandas writes the 7 of a column that has empty cells as 7.0.
        whole = (names.str.replace(r"^([0-9]+)\.0$", "${1}") for names in (wanted, ids))
        earlier = earlier.fill_null(_rows_of(*whole))
    for place in earlier.is_null().arg_true().head(1):
        job = row_of(offsets, place)
        found = (
            f"job {quoted(ids[job])} is after {quoted(wanted[place])}, which no job has as its id"
        )
        raise InputError(f"{table.cell('after', job)}: {found}; give ids of this file")
    dependencies = dependencies_of(offsets, earlier.cast(pl.Int64).to_numpy())
    if dependencies is not None:
        with table.locating_errors():
            dependencies.acyclic(lambda job: f"{quoted(ids[job])} ({table.place(job)})")
    return dependencies


def _rows_of(wanted: pl.Series, ids: pl.Series) -> pl.Series:
    jobs = ids.to_frame("id").with_row_index("job").unique("id", keep="none")
    return wanted.to_frame("id").join(jobs, on="id", how="left", maintain_order="left")["job"]


def give_role(table: Table, role: str, name: object) -> None:
    """`name` is a header, or a role such as source. The column keeps any role that it has."""
    if not isinstance(name, str):
        raise InputError(f"the column for {role} is {name!r}; give its header as text")
    found = columns_named(table.header, name) or ([table.roles[name]] if name in table else [])
    if not found:
        missing = f"no column is named {quoted(name)} (for {role})"
        raise InputError(f"{table.name}: {missing}; the columns are {listed(table.header)}")
    if len(found) > 1:
        raise InputError(f"{table.name}: {len(found)} columns are named {quoted(name)}; rename one")
    table.roles[role] = found[0]
