"""Reading the sheets of a workbook."""

from __future__ import annotations

import datetime
import logging

import fastexcel
import polars as pl

from ..._messages import first_line, quoted, warn
from ..headers import Layout, NoHeader
from ..source import Source
from ..table import Table
from .delimited import HEADER_SEARCH_ROWS, looks_like_data

# A time of day is stored as a moment of this day.
_DAY_ZERO = datetime.datetime(1899, 12, 31)

# It would print a line for each empty column.
logging.getLogger("fastexcel").addHandler(logging.NullHandler())


def read_workbook(source: Source, layout: Layout) -> Table:
    """Reads the first sheet that has the header."""
    try:
        return _read_best_sheet(source, fastexcel.read_excel(source.data), layout)
    except BaseException as error:
        # A panic in the library has a type that cannot be imported.
        if isinstance(error, fastexcel.FastExcelError) or type(error).__name__ == "PanicException":
            raise source.error(f"it is not a readable workbook: {first_line(error)}") from None
        raise


def _read_best_sheet(source: Source, book: fastexcel.ExcelReader, layout: Layout) -> Table:
    sheets = {
        name: pl.DataFrame(book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string"))
        for name in book.sheet_names
    }
    rows = [
        (sheet, at, [cell or "" for cell in row])
        for sheet, text in sheets.items()
        for at, row in enumerate(text.head(HEADER_SEARCH_ROWS).rows())
        if any(row)
    ]
    if not rows:
        raise NoHeader(f"{source.name} is empty; {layout.needs}, under a header")
    fitting = [row for row in rows if layout.fit(row[2])[0]]
    sheet, at, header = fitting[0] if fitting else max(rows, key=lambda row: layout.fit(row[2]))
    name = source.name if len(sheets) == 1 else f"{source.name}, sheet {quoted(sheet)}"
    roles = layout.roles(header, f"{name}, row {at + 1}")
    for other in dict.fromkeys(other for other, _, _ in fitting if other != sheet):
        warn(f"{source.name}: only the sheet {quoted(sheet)} was read, not {quoted(other)}")
    for other, above, cells in rows:
        if other == sheet and above < at and looks_like_data(cells, roles, layout):
            warn(f"{name}, row {above + 1} is above the header and was not read")

    text = sheets[sheet].slice(at + 1)
    columns = text.get_columns()
    if len(text):
        typed = book.load_sheet(sheet, header_row=None, skip_rows=at + 1, schema_sample_rows=None)
        columns = list(map(_truest, pl.DataFrame(typed).get_columns(), columns))
    numbers = pl.int_range(at + 2, at + 2 + len(text), eager=True)
    return Table(name, header, columns, roles, numbers, "row")


def _truest(typed: pl.Series, text: pl.Series) -> pl.Series:
    """As text, numbers lose digits; as numbers, words such as NA go missing."""
    if typed.null_count() != text.null_count():
        return text
    if typed.dtype == pl.Datetime and (typed.dt.date() == _DAY_ZERO.date()).all():
        return typed - _DAY_ZERO
    if typed.dtype.is_float() and ((typed == typed.floor()) & (typed.abs() < 2**53)).all():
        return typed.cast(pl.Int64)
    return typed
