"""Writing a table as an xlsx sheet."""

from __future__ import annotations

import io
from collections.abc import Mapping
from functools import cache

import polars as pl


def write_sheet(
    content: io.BytesIO,
    header: list[str],
    frame: pl.DataFrame,
    formatted: Mapping[int, pl.DataFrame],
) -> None:
    """Cells that came `formatted` from a sheet get their number and their format back."""
    import xlsxwriter  # type: ignore[import-untyped]

    options = {
        "constant_memory": True,
        "default_date_format": "yyyy-mm-dd hh:mm:ss",
        "nan_inf_to_errors": True,
    }
    # A sheet has only floats, which would round a long integer.
    long = [
        c.name for c in frame if c.dtype.is_integer() and (c.cast(pl.Float64).abs() >= 1e15).any()
    ]
    originals = {
        at: cells.select("number", "format").iter_rows() for at, cells in formatted.items()
    }
    with xlsxwriter.Workbook(content, options) as book:
        style = cache(lambda code: book.add_format({"num_format": code}))
        sheet = book.add_worksheet()
        # Left to itself, the library makes formulas and links of text that looks like them.
        sheet.add_write_handler(str, type(sheet).write_string)
        sheet.freeze_panes(1, 0)
        sheet.set_column(0, len(header) - 1, 18)
        sheet.write_row(0, 0, header, book.add_format({"bold": True}))
        for line, row in enumerate(frame.cast(dict.fromkeys(long, pl.String)).iter_rows(), 1):
            sheet.write_row(line, 0, row)
            for at, cells in originals.items():
                number, code = next(cells)
                if number is not None:
                    sheet.write_number(line, at, number, style(code))
