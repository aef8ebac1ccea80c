"""The one way in for tables of every format."""

from __future__ import annotations

import re
from dataclasses import replace

from ..headers import Layout
from ..source import Source
from ..table import Table, check_cell_lengths, tidy_table
from .delimited import read_delimited
from .workbooks import WORKBOOK_MARKS

_JSON_START = re.compile(rb'\s*(?:(?:\[\s*)?\{|\[\s*\[)\s*"')


def read_table(source: Source, layout: Layout) -> Table:
    """Reads a table, whose format is told by its content. The rarer readers load on first use."""
    if source.frame is not None:
        from .frames import read_frame

        table = read_frame(source, layout)
    elif _is_parquet(source):
        from .frames import read_parquet

        table = read_parquet(source, layout)
    elif source.data.startswith(WORKBOOK_MARKS):
        from .workbooks.sheets import read_workbook

        table = read_workbook(source, layout)
    elif _JSON_START.match(source.text) or source.suffix in (".jsonl", ".ndjson", ".json"):
        from .json_tables import read_json

        table = read_json(source, layout)
    else:
        table = read_delimited(source, layout)
    check_cell_lengths(table.name, table.columns)
    table = tidy_table(replace(table, hazards=source.hazards))
    layout.question_unused(table)
    return table


def is_text(source: Source) -> bool:
    is_binary = _is_parquet(source) or source.data.startswith(WORKBOOK_MARKS)
    return source.frame is None and not is_binary


def _is_parquet(source: Source) -> bool:
    return source.data.startswith(b"PAR1") and b"\0" in source.data
