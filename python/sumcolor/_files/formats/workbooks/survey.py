"""Looking a workbook over before the library loads it, which takes memory for each empty cell."""

from __future__ import annotations

import io
import struct
import zipfile
from dataclasses import astuple, dataclass
from xml.etree import ElementTree

import polars as pl

from ...._errors import InputError
from ...._messages import first_line, quoted
from ...limits import check_filling, check_size
from ...packing import UNPACKING_ERRORS
from ...source import Source
from .compound import MARK
from .ods import scan_ods
from .scans import Scan
from .xls import scan_xls
from .xlsb import scan_xlsb
from .xlsx import scan_xlsx

WORKBOOK_MARKS = (b"PK\x03\x04", MARK)
_SCANNERS = {"xl/workbook.xml": scan_xlsx, "xl/workbook.bin": scan_xlsb, "content.xml": scan_ods}
_DAMAGE = (*UNPACKING_ERRORS, ElementTree.ParseError, LookupError, ValueError, struct.error)
_DAYS_FROM_1900_TO_1904 = 1462


@dataclass(frozen=True, eq=False)
class Survey:
    """Of one sheet. `filled` has the `row` and `column` of each cell with a value.

    `numbers` are the cells whose format matters. They also have the `number`, and the `format`,
    `kind` and `unit` of its `NumberFormat`. Dates count from 1900.
    """

    filled: pl.DataFrame
    numbers: pl.DataFrame
    errors: pl.DataFrame
    """The places of the cells that hold an error such as #N/A."""


def survey_sheets(source: Source) -> list[Survey]:
    """In the order of the workbook. Raises for a sheet that is too large."""
    try:
        scan = _scan(source)
    except InputError:
        raise
    except _DAMAGE as error:
        raise unreadable(source, error) from None
    rows = [(style, *astuple(found)) for style, found in enumerate(scan.formats) if found]
    schema = {"style": pl.Int64, "format": pl.String, "kind": pl.String, "unit": pl.String}
    formats = pl.DataFrame(rows, schema=schema, orient="row")
    # A date format may also show a time of day, which has no date to move.
    is_moved = scan.is_1904 & (pl.col("kind") == "date") & (pl.col("number") >= 1)
    surveys = []
    for name, cells in scan.sheets:
        _check_extent(f"{source.name}, sheet {quoted(name)}", cells)
        numbers = (
            cells.filter(pl.col("number").is_finite())
            .join(formats, on="style")
            .with_columns(pl.col("number") + is_moved * _DAYS_FROM_1900_TO_1904)
            .drop("style", "is_error")
            .unique(["row", "column"])
        )
        errors = cells.filter("is_error").select("row", "column")
        surveys.append(Survey(cells.select("row", "column"), numbers, errors))
    return surveys


def unreadable(source: Source, error: BaseException) -> InputError:
    is_technical = isinstance(error, LookupError | struct.error)
    cause = "it is damaged or cut short" if is_technical else first_line(error)
    return source.error(f"it is not a readable workbook: {cause}")


def _scan(source: Source) -> Scan:
    if source.data.startswith(MARK):
        return scan_xls(source.data)
    with zipfile.ZipFile(io.BytesIO(source.data)) as book:
        check_size(source.name, sum(part.file_size for part in book.infolist()))
        for index in filter(_SCANNERS.__contains__, map(str.lower, book.namelist())):
            return _SCANNERS[index](book)
    raise ValueError("it is a document of another kind")


def _check_extent(name: str, cells: pl.DataFrame) -> None:
    if len(cells):
        row, column = cells["row"].to_numpy(), cells["column"].to_numpy()
        far = dict.fromkeys(place(cells, int(each.argmax())) for each in (row, column))
        rows, columns = int(row.max()) + 1, int(column.max() - column.min()) + 1
        check_filling(name, rows, columns, len(cells), f"clear stray cells like {' or '.join(far)}")


def place(cells: pl.DataFrame, at: int) -> str:
    """The name of a cell, such as B7."""
    letters, column = "", cells["column"][at] + 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{cells['row'][at] + 1}"
