"""Columns that jobs and intervals have in common."""

from __future__ import annotations

import math
import re

import numpy as np
import polars as pl

from ..._core.columns import number_integers
from ..._errors import InputError
from ..._messages import quoted, warn
from ..._problems.columns import Column, frozen
from ..table import Table
from .numbers import numbers

_TOTAL = re.compile(r"(grand total|totals?|sum):?", re.I)
# The host of host:/path, remote:bucket/path or scheme://host/path.
_HOST_OF_PATH = r"^(\w+://[^/]+|[^/:\s]+:)(?:[^/\\]*[/\\]|$)"


def refuse_total(table: Table, *amounts: str) -> None:
    """A last row that adds up the `amounts` above it would pass for one more item."""
    last = (column[-1] for column in table.columns if len(table) > 2 and column.dtype == pl.String)
    if not _TOTAL.fullmatch(next(filter(None, last), "").strip()):
        return
    found = f"{table.name}, {table.place(len(table) - 1)} looks like a total"
    if any(role in table and _adds_up(table, role) for role in amounts):
        raise InputError(f"{found} of those above it; delete it, or move it up if it is no total")
    warn(f"{found}, and was read like any other row")


def _adds_up(table: Table, role: str) -> bool:
    try:
        values = numbers(table, role).cast(pl.Float64).fill_null(0).to_numpy()
    except InputError:
        return False
    return math.isclose(values[-1], values[:-1].sum(), rel_tol=1e-3)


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
    # Sorting hashes rules out duplicates several times as fast as counting the names.
    hashes = np.sort(names.hash().to_numpy())
    if (hashes[1:] == hashes[:-1]).any() and names.n_unique() < len(names):
        row = (~names.is_first_distinct()).arg_true()[0]
        first = table.place((names == names[row]).arg_true()[0])
        raise table.error(role, row, f"that is a duplicate of {first}, so give each its own {role}")
    return names


def ids(table: Table) -> Column | None:
    """The column `id`, checked here because polars does it several times as fast as Python."""
    return frozen(distinct_names(table, "id").to_numpy()) if "id" in table else None


def numbered(*columns: pl.Series) -> tuple[Column, Column]:
    """The distinct names in order of first appearance, row by row, and the number of each cell."""
    distinct = pl.concat([names.unique().alias("") for names in columns]).unique()
    unordered = [names.cast(pl.Enum(distinct)).to_physical().to_numpy() for names in columns]
    codes, order = number_integers(np.stack(unordered, axis=1, dtype=np.int64).ravel())
    names = distinct[order]
    _warn_of_lookalikes(names)
    return names.to_numpy(), codes


def nodes(*columns: pl.Series) -> tuple[Column, Column]:
    """`numbered`, for the names that limits apply to."""
    names, codes = numbered(*columns)
    distinct = pl.Series(names, dtype=pl.String)
    for one, other in _namesakes(distinct, distinct.str.extract(_HOST_OF_PATH)):
        remedy = "for one limit on the host, put the path into a column of its own"
        warn(f"{one} and {other} are on one host, and count as two with a limit each; {remedy}")
    return names, codes


def _namesakes(names: pl.Series, keys: pl.Series) -> list[tuple[str, str]]:
    """The first two names that have the same key, in quotes, if there are any."""
    shared = keys.filter(keys.is_duplicated()).drop_nulls().head(1)
    alike = (names.filter(keys == key) for key in shared)
    return [(quoted(each[0]), quoted(each[1])) for each in alike]


def _warn_of_lookalikes(distinct: pl.Series) -> None:
    """Two spellings of one name would split its limit, or its group."""
    remedy = "if they are one, spell them alike"
    # macOS writes an accent apart from its letter, and other systems write both as one.
    if distinct.str.contains(r"[^\x00-\x7f]").any():
        composed = distinct.str.normalize("NFKC")
        for name in composed.filter(composed.is_duplicated()).head(1):
            warn(f"two names look like {quoted(name)} but differ in Unicode form; {remedy}")
    for one, other in _namesakes(distinct, distinct.str.to_lowercase()):
        warn(f"{one} and {other} differ only in case, and count as two; {remedy}")
    if distinct.str.contains(r"[./]$").any():
        for one, other in _namesakes(distinct, distinct.str.strip_chars_end("./")):
            warn(f"{one} and {other} differ only in their last mark, and count as two; {remedy}")
