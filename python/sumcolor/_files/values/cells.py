"""Columns that jobs and intervals have in common."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import polars as pl

from ..._core.columns import number_integers
from ..._hazards import Kind
from ..._messages import quoted, warn
from ..._problems.columns import Column, frozen
from ..._problems.names import alike_nodes, lookalikes
from ..table import SQL_NULL, Table
from .numbers import numbers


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
    """Of one column or two: the distinct names as they appear row by row, and each cell's code."""
    # Hashes are numbered several times as fast as names. Two that collide are hashed anew.
    seed = 0
    while (found := _numbered_by_hash(columns, seed)) is None:
        seed += 1
    return found


def _numbered_by_hash(columns: Sequence[pl.Series], seed: int) -> tuple[Column, Column] | None:
    """`None` if two names have one hash."""
    hashes = (column.hash(seed).to_numpy().view(np.int64) for column in columns)
    codes, distinct = number_integers(*hashes)
    # A code first appears where it is the highest so far.
    firsts = np.maximum.accumulate(codes).searchsorted(np.arange(len(distinct), dtype=codes.dtype))
    rows, sides = np.divmod(firsts, len(columns))
    names = pl.concat(columns, rechunk=False).gather(sides * len(columns[0]) + rows)
    for side, column in enumerate(columns):
        if not names.gather(codes[side :: len(columns)]).equals(column):
            return None
    return names.to_numpy(), codes


def labels(column: pl.Series) -> tuple[Column, Column]:
    """`numbered`, for groups and chromosomes, which two spellings of a name would split."""
    names, codes = numbered(column)
    for message in lookalikes(names.tolist()):
        warn(message)
    return names, codes


def nodes(table: Table, column: pl.Series) -> tuple[Column, Column]:
    """`numbered`, for the names that limits apply to."""
    names, codes = numbered(column)
    _question_nodes(table, names)
    return names, codes


def end_nodes(table: Table, *roles: str) -> tuple[Column, Column]:
    """`nodes`, for the columns of the source and the target."""
    names, codes = numbered_names(table, *roles)
    _question_nodes(table, names)
    return names, codes


def numbered_names(table: Table, *roles: str) -> tuple[Column, Column]:
    """`numbered`, for the `Table.names` of one role or two."""
    columns = [table[role] for role in roles]
    # The cells need trimming only if the distinct ones do, which are far fewer.
    is_text = all(column.dtype == pl.String and not column.has_nulls() for column in columns)
    found = numbered(*columns) if is_text else None
    if found is None or not _are_trimmed(pl.Series(found[0], dtype=pl.String)):
        return numbered(*map(table.names, roles))
    return found


def _are_trimmed(names: pl.Series) -> bool:
    return bool(((names == names.str.strip_chars()) & (names != "")).all())


def _question_nodes(table: Table, names: Column) -> None:
    for hazard in alike_nodes(names):
        table.note_hazard(hazard.kind, hazard.message)
    for name in filter(names.__contains__, SQL_NULL):
        found = f"{table.name} has a node {quoted(name)}, which is a database's empty cell"
        table.note_hazard(Kind.DOUBTFUL_CELL, f"{found}; give its name")
