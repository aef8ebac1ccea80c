"""The one way in for tables of every format."""

from __future__ import annotations

import re
from dataclasses import replace

import polars as pl

from ..._messages import first_line
from ..._problems.columns import MAX_ITEMS
from ..headers import Layout
from ..source import Source
from ..table import LIBRARY_ERRORS, Table, check_cell_lengths, tidy_table
from .delimited import read_delimited
from .json_tables import read_json
from .spreadsheets import read_workbook
from .workbooks.survey import WORKBOOK_MARKS

_JSON_START = re.compile(rb'\s*(?:(?:\[\s*)?\{|\[\s*\[)\s*"')


def read_table(source: Source, layout: Layout) -> Table:
    """Reads a table, whose format is told by its content."""
    if _is_parquet(source):
        table = _read_parquet(source, layout)
    elif source.data.startswith(WORKBOOK_MARKS):
        table = read_workbook(source, layout)
    elif _JSON_START.match(source.text) or source.suffix in (".jsonl", ".ndjson", ".json"):
        table = read_json(source, layout)
    else:
        table = read_delimited(source, layout)
    check_cell_lengths(table.name, table.columns)
    table = tidy_table(replace(table, hazards=source.hazards))
    layout.question_unused(table)
    return table


def is_text(source: Source) -> bool:
    return not _is_parquet(source) and not source.data.startswith(WORKBOOK_MARKS)


def _is_parquet(source: Source) -> bool:
    return source.data.startswith(b"PAR1") and b"\0" in source.data


def _read_parquet(source: Source, layout: Layout) -> Table:
    try:
        rows = pl.scan_parquet(source.data).select(pl.len()).collect().item()
        if rows > MAX_ITEMS:
            raise source.error(f"it has {rows:,} rows; the limit is {MAX_ITEMS:,}")
        frame = pl.read_parquet(source.data).cast({pl.Categorical: pl.String, pl.Enum: pl.String})
    except LIBRARY_ERRORS as error:
        raise source.error(f"it is not a readable Parquet file: {first_line(error)}") from None
    return Table.of_frame(source.name, frame, layout.roles(frame.columns, source.name))
