"""A sheet's cells as columns, with what their number formats add to them."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

import polars as pl
from python_calamine import CellError

from .number_formats import NumberFormat

_DAY = timedelta(days=1)
# Spreadsheets count a 29 February 1900, which never was.
_DAY_ZERO, _DAY_ZERO_FROM_MARCH = datetime(1899, 12, 31), datetime(1899, 12, 30)
_DAY_ZERO_OF_1904 = datetime(1904, 1, 1)
_USUAL_FORMATS = {
    date: NumberFormat("yyyy-mm-dd", "date"),
    datetime: NumberFormat("yyyy-mm-dd hh:mm:ss", "date"),
    time: NumberFormat("h:mm:ss", "clock"),
    timedelta: NumberFormat("[h]:mm:ss", "clock"),
}
_FORMATTED = pl.Schema({"number": pl.Float64(), "format": pl.String(), "shown": pl.String()})


def text_of(cell: Any) -> str | None:
    """A sheet stores only floats, but shows 2 as 2. An error counts as empty."""
    if cell is None or isinstance(cell, CellError):
        return None
    if isinstance(cell, float | bool):
        return str(cell).lower().removesuffix(".0")
    return str(cell) or None


def column_of(
    cells: Sequence[Any], formats: Mapping[int, NumberFormat]
) -> tuple[pl.Series, pl.DataFrame | None]:
    """A column, and its entry for `Table.formatted`. `formats` are by row."""
    texts = list(map(text_of, cells))
    if not formats and _USUAL_FORMATS.keys().isdisjoint(map(type, cells)):
        return _typed(cells, texts), None
    values = list(cells)
    formatted: list[tuple[float | None, str | None, str | None]] = [(None, None, None)] * len(cells)
    for row, cell in enumerate(cells):
        if usual := _USUAL_FORMATS.get(type(cell)):
            found = formats.get(row, usual)
            values[row] = _time_of(cell, found)
            number, texts[row], shown = _written_time(values[row], found.code)
            formatted[row] = number, found.code, shown
        elif type(cell) in (int, float) and row in formats:
            values[row] = texts[row] = _written_number(str(texts[row]), formats[row])
            formatted[row] = cell, formats[row].code, texts[row]
    return _typed(values, texts), pl.DataFrame(formatted, _FORMATTED, orient="row")


def _typed(cells: Sequence[Any], texts: list[str | None]) -> pl.Series:
    """Text, unless all cells are whole numbers, or all are of one other type."""
    text, kinds = pl.Series(texts, dtype=pl.String), set(map(type, cells)) - {type(None)}
    if kinds in ({datetime}, {timedelta}):
        return pl.Series(cells).dt.cast_time_unit("ms")
    if kinds == {bool}:
        return pl.Series(cells)
    if kinds <= {int, float} and (whole := text.cast(pl.Int64, strict=False)).count():
        return whole if whole.count() == text.count() else text
    return text


def _time_of(cell: date | time | timedelta, found: NumberFormat) -> datetime | timedelta:
    if isinstance(cell, time):
        return datetime.combine(_DAY_ZERO, cell) - _DAY_ZERO
    if isinstance(cell, timedelta):
        return cell
    moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
    # Under h:mm, the library gives a span of a day or more as a moment.
    if found.kind == "clock" and moment.year <= _DAY_ZERO_OF_1904.year:
        return moment - (_DAY_ZERO if moment < _DAY_ZERO_OF_1904 else _DAY_ZERO_OF_1904)
    return moment


def _written_time(value: datetime | timedelta, code: str) -> tuple[float, str, str]:
    """The number that a sheet stores for it, its text in full, and that without needless zeros."""
    if isinstance(value, datetime):
        text, zero = str(value), _DAY_ZERO if value < datetime(1900, 3, 1) else _DAY_ZERO_FROM_MARCH
        shown = text if "h" in code.lower() else text.removesuffix(" 00:00:00")
        return (value - zero) / _DAY, text, shown
    hours, rest = divmod(abs(value), timedelta(hours=1))
    text = f"{'-' * (value < timedelta())}{hours}{str(rest).removeprefix('0')}"
    return value / _DAY, text, text if "s" in code.lower() else text.removesuffix(":00")


def _written_number(text: str, found: NumberFormat) -> str:
    """Adds the unit, or shows 7 as 007 and 1.1 as 1.10. It never rounds."""
    before, point, after = found.code.partition(".")
    digits = re.fullmatch(r"(\d+)\.?(\d*)", text)
    if found.kind == "zeros" and digits and len(digits[2]) <= len(after):
        return digits[1].zfill(len(before)) + point + digits[2].ljust(len(after), "0")
    return f"{text} {found.unit}" if found.kind == "unit" else text
