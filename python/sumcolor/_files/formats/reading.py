"""The one way in for tables of every format."""

from __future__ import annotations

import json
import re
from dataclasses import replace
from typing import Any

import polars as pl

from ..._messages import first_line, quoted
from ..._problems.columns import MAX_ITEMS
from ..headers import Layout
from ..source import Source
from ..table import LIBRARY_ERRORS, Table, tidy_table
from .delimited import read_delimited
from .spreadsheets import read_workbook

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MAX_NESTING = 64
_JSON_START = re.compile(rb'\s*(\[\s*)?\{\s*"')


def read_table(source: Source, layout: Layout) -> Table:
    """Reads a table, whose format is told by its content."""
    if _is_parquet(source):
        table = _read_parquet(source, layout)
    elif source.data.startswith(_WORKBOOK_MARKS):
        table = read_workbook(source, layout)
    elif _JSON_START.match(source.text) or source.suffix in (".jsonl", ".ndjson", ".json"):
        table = _read_json(source, layout)
    else:
        table = read_delimited(source, layout)
    return tidy_table(table)


def is_text(source: Source) -> bool:
    return not _is_parquet(source) and not source.data.startswith(_WORKBOOK_MARKS)


def _is_parquet(source: Source) -> bool:
    return source.data.startswith(b"PAR1") and b"\0" in source.data


def _typed_table(source: Source, frame: pl.DataFrame, layout: Layout) -> Table:
    roles = layout.roles(frame.columns, source.name)
    rows = pl.int_range(1, len(frame) + 1, eager=True)
    return Table(source.name, frame.columns, frame.get_columns(), roles, rows, "row")


def _read_parquet(source: Source, layout: Layout) -> Table:
    try:
        rows = pl.scan_parquet(source.data).select(pl.len()).collect().item()
        if rows > MAX_ITEMS:
            raise source.error(f"it has {rows:,} rows; the limit is {MAX_ITEMS:,}")
        frame = pl.read_parquet(source.data).cast({pl.Categorical: pl.String, pl.Enum: pl.String})
    except LIBRARY_ERRORS as error:
        raise source.error(f"it is not a readable Parquet file: {first_line(error)}") from None
    return _typed_table(source, frame, layout)


def _read_json(source: Source, layout: Layout) -> Table:
    """JSON Lines, or one array of objects."""
    text = source.text
    if text.strip() in (b"", b"[]"):
        # No rows also means no header, and this is how a plan without jobs is written.
        names = [layout.chosen.get(role, role) for role in (*layout.forms[0], *layout.chosen)]
        return _typed_table(source, pl.DataFrame(schema=dict.fromkeys(names, pl.String)), layout)
    if text.lstrip().startswith(b"["):
        return _typed_table(source, _frame_of(source, _parsed(source, text, 1)), layout)
    lines = pl.Series([text.decode()]).str.split("\n")[0]
    filled = (lines.str.strip_chars() != "").arg_true() + 1
    # Polars follows nested values without a limit, and would overflow its stack.
    deep = (lines.str.count_matches(r"[\[{]") > _MAX_NESTING).any()
    frame = None if deep else _quick_json_lines(text)
    if frame is None or len(frame) != len(filled):
        records = [_parsed(source, lines[number - 1].encode(), number) for number in filled]
        frame = _frame_of(source, records)
    return replace(_typed_table(source, frame, layout), lines=filled, line_word="line")


def _quick_json_lines(text: bytes) -> pl.DataFrame | None:
    try:
        return pl.read_ndjson(text, infer_schema_length=None)
    except LIBRARY_ERRORS:
        return None


def _parsed(source: Source, text: bytes, line: int) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        complaint = f"not valid JSON ({error.msg}, at character {error.colno})"
        raise source.error(complaint, line + error.lineno - 1) from None
    except (ValueError, RecursionError) as error:
        raise source.error(f"not valid JSON ({first_line(error)})", line) from None


def _frame_of(source: Source, records: list[Any]) -> pl.DataFrame:
    """The slow way, which takes values of mixed types as text."""
    for number, record in enumerate(records, 1):
        if not isinstance(record, dict):
            raise source.error(f"record {number} is {quoted(record)}; give an object for each row")
    names = dict.fromkeys(name for record in records for name in record)
    try:
        return pl.DataFrame({name: _column([row.get(name) for row in records]) for name in names})
    except UnicodeError:
        raise source.error("it has an escape that is half a character; correct it") from None


def _column(values: list[Any]) -> pl.Series:
    cells = [
        value if value is None or isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        for value in values
    ]
    return pl.Series(cells, dtype=pl.String)
