"""Finding the table among the sheets of a workbook."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import polars as pl
from python_calamine import CalamineSheet, CalamineWorkbook, CellError

from ...._errors import InputError
from ...._hazards import Hazard, Kind
from ...._messages import first_line, quoted
from ...headers import MEASURED, Layout, NoHeader
from ...limits import MAX_COLUMNS, check_filling, check_size
from ...source import Source
from ...table import Table
from ...values.unit_columns import question_unit
from ..delimited import HEADER_SEARCH_ROWS, looks_like_data
from . import ZIP_MARK
from .cells import column_of, text_of
from .number_formats import NumberFormat
from .xlsx import Scan, scan_xlsx


def read_workbook(source: Source, layout: Layout) -> Table:
    """Reads the first sheet that has the header."""
    with _refusing_damage(source):
        scans = _scans(source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.data))
        sheets = [
            book.get_sheet_by_name(n, load_merged_cells=bool(scans)) for n in book.sheet_names
        ]
        rows = [(sheet, *row) for sheet in sheets for row in _first_rows(source, sheet)]
    if not rows:
        raise NoHeader(f"{source.name} is empty; {layout.needs}, under a header")
    fitting = [row for row in rows if layout.fit(row[2])[0]]
    sheet, at, header = fitting[0] if fitting else max(rows, key=lambda row: layout.fit(row[2]))
    name = source.name if len(sheets) == 1 else f"{source.name}, sheet {quoted(sheet.name)}"
    roles = layout.roles(header, f"{name}, row {at + 1}")
    for other in dict.fromkeys(other.name for other, _, _ in fitting if other is not sheet):
        found = f"{source.name}: only the sheet {quoted(sheet.name)} was read, not {quoted(other)}"
        source.note_hazard(Kind.SKIPPED_ROWS, found)
    for owner, above, cells in rows:
        if owner is sheet and above < at and looks_like_data(cells, roles, layout):
            found = f"{name}, row {above + 1} is above the header and was not read"
            source.note_hazard(Kind.SKIPPED_ROWS, found)
    top, left = sheet.start or (0, 0)
    with _refusing_damage(source):
        body = sheet.to_python(preserve_errors=True, empty_as_none=True)[at + 1 - top :]
    lines = pl.int_range(at + 2, at + 2 + len(body), eager=True)
    table = Table(name, header, [], roles, lines, "row", hazards=source.hazards)
    if (scan := scans.get(sheet.name)) is not None:
        _question_unseen(table, sheet, scan, at + 1)
    else:
        # That will do for a plan, so there is no warning.
        found = "in xls, xlsb and ods, hidden rows, merged cells and number formats cannot be seen"
        table.hazards.append(Hazard(Kind.DOUBTFUL_CELL, f"{name}: {found}; save it as xlsx"))
    return _filled(table, body, (at + 1, left), scan)


@contextmanager
def _refusing_damage(source: Source) -> Iterator[None]:
    """The libraries raise errors of every type. That of a panic cannot even be imported."""
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt):
        raise
    except BaseException as error:
        remedy = "save it again as xlsx, without a password, or stray cells far from the table"
        found = f"it is not a readable workbook: {first_line(error)}"
        raise source.error(f"{found}; {remedy}") from None


def _scans(source: Source) -> dict[str, Scan]:
    """Looks at the size first, since the library takes memory for each empty cell."""
    if not source.data.startswith(ZIP_MARK):
        return {}
    with zipfile.ZipFile(io.BytesIO(source.data)) as book:
        check_size(source.name, sum(part.file_size for part in book.infolist()))
        scans = scan_xlsx(book)
    for name, scan in scans.items():
        if len(cells := scan.cells):
            _check_extent(source, name, cells.max().row(0), cells.min().row(0), len(cells))
    return scans


def _check_extent(source: Source, sheet: str, end: Any, start: Any, filled: int) -> None:
    remedy = f"clear stray cells as far out as {_place(*end[:2])}"
    name = f"{source.name}, sheet {quoted(sheet)}"
    if end[1] >= MAX_COLUMNS:
        raise InputError(f"{name} has more than the limit of {MAX_COLUMNS:,} columns; {remedy}")
    check_filling(name, end[0] - start[0] + 1, end[1] - start[1] + 1, filled, remedy)


def _first_rows(source: Source, sheet: CalamineSheet) -> Iterator[tuple[int, list[str]]]:
    if sheet.start is None:
        return
    # A filled cell takes at least a byte.
    _check_extent(source, sheet.name, sheet.end, sheet.start, len(source.data))
    for at, cells in enumerate(sheet.to_python(nrows=HEADER_SEARCH_ROWS), sheet.start[0]):
        if any(texts := [text_of(cell) or "" for cell in cells]):
            yield at, texts


def _filled(
    table: Table, body: list[list[Any]], corner: tuple[int, int], scan: Scan | None
) -> Table:
    """The table with the `body` as its columns. That begins at the sheet's `corner`."""
    top, left = corner
    by_column = {} if scan is None else scan.formats_by_column()
    columns, formatted, errors = [], {}, []
    for at in range(len(table.header)):
        cells = [row[at] for row in body]
        own = by_column.get(left + at, {})
        formats = {row - top: found for row, found in own.items() if found and row >= top}
        column, shown = column_of(cells, _meant(table, at, formats))
        columns.append(column)
        if shown is not None:
            formatted[at] = shown
        if CellError in (kinds := list(map(type, cells))):
            errors.append(_place(top + kinds.index(CellError), left + at))
    for cell in errors[:1]:
        found = f"{table.name}, cell {cell} holds an error, which was read as empty"
        table.note_hazard(Kind.DOUBTFUL_CELL, found)
    return replace(table, columns=columns, formatted=formatted, hides_formats=scan is None)


def _meant(table: Table, at: int, formats: dict[int, NumberFormat]) -> dict[int, NumberFormat]:
    """Units count only for amounts, since elsewhere an m may as well be a meter."""
    role = next((role for role, column in table.roles.items() if column == at), None)
    kinds = ["date", "clock", *(["zeros"] if role is None else [])]
    if role in (*MEASURED, "bandwidth"):
        kinds.append("unit")
        for row in sorted(row for row, found in formats.items() if found.kind == "label")[:1]:
            found = f"{table.cell(role, row)} shows {quoted(formats[row].unit)}, which is no known"
            remedy = "give a unit such as GB or min in the header"
            question_unit(table, role, f"{found} unit, so only its number was read; {remedy}")
    return {row: found for row, found in formats.items() if found.kind in kinds}


def _question_unseen(table: Table, sheet: CalamineSheet, scan: Scan, top: int) -> None:
    """What was read differs from what the sheet's owner sees."""
    for row, column, *_ in scan.cells.filter("is_unsaved", pl.col("row") >= top).head(1).rows():
        found = f"{table.name}, cell {_place(row, column)} has a formula without its value"
        remedy = "open the file in a spreadsheet, and save it"
        table.note_hazard(Kind.DOUBTFUL_CELL, f"{found}, and was read as empty; {remedy}")
    for start in [start for start, end in sheet.merged_cell_ranges if top <= start[0] < end[0]][:1]:
        found = f"{table.name}, cell {_place(*start)} is merged, and counts only in its top row"
        table.note_hazard(Kind.DOUBTFUL_CELL, f"{found}; give each row its own cell")
    if scan.has_hidden_rows:
        found = f"{table.name} has hidden or filtered rows, which were read like the others"
        table.note_hazard(Kind.DOUBTFUL_CELL, f"{found}; show them, or delete them")


def _place(row: int, column: int) -> str:
    from xlsxwriter.utility import xl_rowcol_to_cell  # type: ignore[import-untyped]

    return str(xl_rowcol_to_cell(row, column))
