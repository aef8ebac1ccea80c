"""Signs that a text has only a part of its table."""

from __future__ import annotations

import re

import polars as pl

from ..._errors import InputError
from ..._hazards import Kind
from ..._messages import counted, quoted
from ..source import Source
from ..table import Table

_REMEDY = "export the whole table as CSV"
# What polars, DuckDB and pandas print in place of the rows or columns that they leave out.
_GAP = r"^(?:\u2026|\u22ee|\u00b7|\.{2,3})$"
_CUT_CELL = r"(?:\u2026|\.\.\.)$"
_COUNT_OF_ROWS = re.compile(
    rb"^(?:shape: \(|[(\[]|\xe2\x94\x82 +|(?=\d+ rows in set))(\d[\d_]{0,17})(?:, \d+\)$| rows\b)",
    re.M,
)
_EDGE_BYTES = 2000
# Files are written in blocks, so a full disk or a killed writer leaves a multiple of this.
_BLOCK = 4096


def check_printed(source: Source, table: Table) -> None:
    """Tools shorten a table to fit the screen."""
    is_boxed = "\u2500".encode() in source.text[:_EDGE_BYTES]
    gaps = pl.select(pl.sum_horizontal(c.str.contains(_GAP) for c in table.columns)).to_series()
    for row in (gaps >= max(2, len(table.columns) - 2)).arg_true().head(1):
        found = "stands for rows that were left out"
        raise InputError(f"{table.name}, {table.place(row)} {found}; {_REMEDY}")
    for title, column in zip(table.header, table.columns, strict=True):
        for row in column.str.contains(_CUT_CELL).arg_true().head(1):
            where = f"{table.name}, {table.place(row)}, column {quoted(title)}"
            found = f"{where} is {quoted(column[row])}, which was cut short for printing"
            if is_boxed and column[row].endswith("\u2026"):
                raise InputError(f"{found}; {_REMEDY}")
            table.note_hazard(Kind.FAILED_EXPORT, f"{found}; {_REMEDY}")


def check_count_of_rows(source: Source, table: Table) -> None:
    """polars prints the count above a table, and pandas and database shells print it below."""
    edges = source.text[:_EDGE_BYTES].partition(b"\n")[0] + b"\n" + source.text[-_EDGE_BYTES:]
    for digits in _COUNT_OF_ROWS.findall(edges):
        rows = pl.select(pl.any_horizontal(c.is_not_null() for c in table.columns).sum()).item()
        if (count := int(digits.replace(b"_", b""))) > rows:
            found = f"{table.name} speaks of {counted(count, 'row')} and has {rows:,}"
            table.note_hazard(Kind.FAILED_EXPORT, f"{found}; {_REMEDY}")


def check_last_row(source: Source, table: Table, cells: int | None) -> None:
    """The last row has this many `cells`, if that is known.

    Many editors leave out the last line end, so that alone is no sign.
    """
    titled = max(at for at, title in enumerate(table.header, 1) if title.strip())
    is_open = not source.ends_in_line_end()
    if cells is not None and cells < (len(table.header) if is_open else titled):
        found = "its last row has fewer cells than the header"
        remedy = "if the row is whole, end it with a separator for each empty cell"
    elif is_open and (len(source.data) % _BLOCK == 0 or source.data.endswith(b"\0" * 4)):
        found, remedy = "it ends in mid-line", "if the last row is whole, end it with a line end"
    elif is_open and cells is not None and _begins_the_cell_above(table.columns[-1]):
        found, remedy = "it ends in mid-cell", "if the last row is whole, end it with a line end"
    else:
        return
    table.note_hazard(Kind.FAILED_EXPORT, f"{table.name} looks cut short: {found}; {remedy}")


def _begins_the_cell_above(column: pl.Series) -> bool:
    """As /data/ does below /data/photos, in a column that is otherwise full."""
    if len(column) < 2 or column.head(-1).has_nulls():
        return False
    above, last = column[-2], column[-1] or ""
    return bool(above != last and above.startswith(last) and not last.isdigit())
