"""Scanning an OpenDocument spreadsheet."""

from __future__ import annotations

import re
import zipfile
from bisect import bisect_right
from datetime import datetime, timedelta
from xml.etree import ElementTree

from ...limits import MAX_SPARSE_CELLS
from .number_formats import NumberFormat, number_format
from .ods_styles import Styles, attributes, local
from .scans import Cell, Scan, frame_of

_DAY_ZERO = datetime(1899, 12, 30)
_SPAN = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_PARTS_OF_A_DAY = (1, 24, 1440, 86400)
# A date or a time is stored as such, so it is one whatever its style says.
_PLAIN = {
    "date": NumberFormat("yyyy-mm-dd hh:mm:ss", "date"),
    "time": NumberFormat("[h]:mm:ss", "clock"),
}


def scan_ods(book: zipfile.ZipFile) -> Scan:
    if b"encryption-data" in book.read("META-INF/manifest.xml"):
        raise ValueError("it has a password; save a copy without one")
    styles, sheets = Styles(), []
    if "styles.xml" in book.namelist():
        for element in ElementTree.fromstring(book.read("styles.xml")).iterfind("{*}styles"):
            styles.add(element)
    numbered: dict[tuple[str | None, str], int] = {}
    sheet = _Sheet(numbered)
    with book.open("content.xml") as content:
        for _, element in ElementTree.iterparse(content):
            match local(element.tag):
                case "automatic-styles":
                    styles.add(element)
                case "table-column":
                    sheet.add_column(attributes(element))
                case "table-row":
                    sheet.add_row(element)
                    element.clear()
                case "table":
                    sheets.append((attributes(element).get("name", ""), frame_of(sheet.cells)))
                    sheet = _Sheet(numbered)
    return Scan(sheets, [_format(styles.code(name), kind) for name, kind in numbered])


class _Sheet:
    """Alike rows, columns and cells are stored once, with how often they repeat."""

    def __init__(self, styles: dict[tuple[str | None, str], int]) -> None:
        self.cells: list[Cell] = []
        self._styles = styles
        self._column_ends: list[int] = []
        self._column_styles: list[str | None] = []
        self._row = self._repeats = 0

    def add_column(self, given: dict[str, str]) -> None:
        self._column_ends.append(sum(self._column_ends[-1:]) + _count(given, "columns"))
        self._column_styles.append(given.get("default-cell-style-name"))

    def add_row(self, element: ElementTree.Element) -> None:
        of_row, column = attributes(element), 0
        rows = range(self._row, self._row + _count(of_row, "rows"))
        for cell in element:
            given = attributes(cell)
            columns = range(column, column + _count(given, "columns"))
            if "value-type" in given:
                self._add_cells(rows, columns, given, of_row.get("default-cell-style-name"))
            column = columns.stop
        self._row = rows.stop

    def _add_cells(
        self, rows: range, columns: range, given: dict[str, str], row_style: str | None
    ) -> None:
        self._repeats += len(rows) * len(columns) - 1
        if self._repeats > MAX_SPARSE_CELLS:
            limit = f"the limit of {MAX_SPARSE_CELLS:,}"
            raise ValueError(f"it repeats more cells than {limit}; clear the filled rows below it")
        kind, number = given["value-type"], _number(given)
        for column in columns:
            name = given.get("style-name") or row_style or self._style_of(column)
            style = self._styles.setdefault((name, kind), len(self._styles))
            self.cells.extend((row, column, style, number, kind == "error") for row in rows)

    def _style_of(self, column: int) -> str | None:
        at = bisect_right(self._column_ends, column)
        return self._column_styles[at] if at < len(self._column_styles) else None


def _count(given: dict[str, str], what: str) -> int:
    count = int(given.get(f"number-{what}-repeated", 1))
    if not 0 < count < 2**31:
        raise ValueError(f"it repeats {what} {count} times")
    return count


def _number(given: dict[str, str]) -> float | None:
    """Dates and times count in days, as Excel stores them."""
    if "date-value" in given:
        moment = datetime.fromisoformat(given["date-value"]).replace(tzinfo=None)
        return (moment - _DAY_ZERO) / timedelta(days=1)
    if span := _SPAN.fullmatch(given.get("time-value", "")):
        parts = zip(span.groups("0")[1:], _PARTS_OF_A_DAY, strict=True)
        return (-1 if span[1] else 1) * sum(float(part) / share for part, share in parts)
    return float(given["value"]) if "value" in given else None


def _format(code: str, kind: str) -> NumberFormat | None:
    found = number_format(code)
    is_time = found is not None and found.kind != "unit"
    return found if is_time or kind not in _PLAIN else _PLAIN[kind]
