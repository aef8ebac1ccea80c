"""Columns that jobs and intervals have in common."""

from __future__ import annotations

import polars as pl

from .._problems.columns import Column, frozen
from .messages import quoted, warn
from .numbers import numbers
from .table import Table


def required(table: Table, role: str, values: pl.Series) -> Column:
    table.reject(role, values.is_null(), "give a value")
    if values.dtype.is_float():
        table.reject(role, ~values.is_finite(), "give a finite number")
    return values.to_numpy()


def optional(table: Table, role: str, values: pl.Series, default: int) -> Column:
    if values.has_nulls():
        others = f", as are {values.null_count() - 1:,} more" if values.null_count() > 1 else ""
        first = table.cell(role, values.is_null().arg_true()[0])
        warn(f"{first} is empty{others}; an empty {role} counts as {default}")
    return values.fill_null(default).to_numpy()


def weights(table: Table) -> Column | None:
    return optional(table, "weight", numbers(table, "weight"), 1) if "weight" in table else None


def distinct_names(table: Table, role: str) -> pl.Series:
    names = table.names(role)
    if names.n_unique() < len(names):
        row = (~names.is_first_distinct()).arg_true()[0]
        first = table.place((names == names[row]).arg_true()[0])
        raise table.error(role, row, f"that is a duplicate of {first}, so give each its own {role}")
    return names


def ids(table: Table) -> Column:
    """The column `id`, checked here because polars does it several times as fast as Python."""
    return frozen(distinct_names(table, "id").to_numpy())


def numbered(names: pl.Series) -> tuple[Column, Column]:
    """The distinct names in order of first appearance, and the number of each cell."""
    distinct = names.unique(maintain_order=True)
    _warn_of_lookalikes(distinct)
    codes = names.cast(pl.Enum(distinct)).to_physical().cast(pl.UInt32)
    return distinct.to_numpy(), codes.to_numpy(writable=True)


def _warn_of_lookalikes(distinct: pl.Series) -> None:
    """macOS writes an accent apart from its letter, and other systems write both as one."""
    if distinct.str.contains(r"[^\x00-\x7f]").any():
        composed = distinct.str.normalize("NFC")
        for name in composed.filter(composed.is_duplicated()).head(1):
            remedy = "if they are one, spell them alike"
            warn(f"two names look like {quoted(name)} but differ in Unicode form; {remedy}")
