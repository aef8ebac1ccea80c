"""What fastexcel does not tell of an xlsx sheet: how far it reaches, and its number formats."""

from __future__ import annotations

import io
import re
import zipfile
from dataclasses import dataclass
from xml.etree import ElementTree

import polars as pl

from ..._messages import first_line, quoted
from ..limits import check_filling, check_size
from ..packing import UNPACKING_ERRORS
from ..source import Source
from ..values.units import is_rate_unit, is_unit

# The formats of dates and times that a workbook refers to by number alone (ECMA-376, 18.8.30).
_BUILT_IN = {
    "14": "mm-dd-yy",
    "15": "d-mmm-yy",
    "16": "d-mmm",
    "17": "mmm-yy",
    "22": "m/d/yy h:mm",
    "18": "h:mm AM/PM",
    "19": "h:mm:ss AM/PM",
    "20": "h:mm",
    "21": "h:mm:ss",
    "45": "mm:ss",
    "46": "[h]:mm:ss",
    "47": "mm:ss.0",
}
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].')
# The start of a cell that is not empty, up to its value. A tag may have a namespace's prefix.
_CELL = (
    r"<(?:\w+:)?c\s[^>]*[^/>]>\s*(?:<(?:\w+:)?f\b(?:[^>]*/>|[^<]*<[^>]*>)\s*)?"
    r"<(?:\w+:)?(?:is>|v(?:\s[^>/]*)?>[^<]*)"
)
_DAYS_FROM_1900_TO_1904 = 1462


@dataclass(frozen=True)
class NumberFormat:
    """`kind` is "date", "clock" for a time of day or a span, or "unit" as in `0.0 "GB"`."""

    code: str
    kind: str
    unit: str = ""


@dataclass(frozen=True, eq=False)
class SheetFormats:
    """The `numbers` whose format matters, and the first cell that holds an error such as #N/A.

    A number has a `row`, a `column` that counts from the first with a value, the `number`, and the
    `format`, `kind` and `unit` of its `NumberFormat`. Dates count from 1900.
    """

    numbers: pl.DataFrame
    first_error: str | None


def number_format(code: str) -> NumberFormat | None:
    """`None` if the format does not change what a number means."""
    symbols = _LITERAL.sub("", code).partition(";")[0].lower()
    letters = re.sub(r"\[(?![hms]+\])[^\]]*\]|general|[ap]m/[ap]m", "", symbols)
    if re.search("[ydhms]", letters) and not re.search("[#?]|(?<![.0])0", letters):
        is_clock = re.search(r"[hs]|\[m", letters) and not re.search("[yd]", letters)
        return NumberFormat(code, "clock" if is_clock else "date")
    unit = "".join(a or b for a, b in _LITERAL.findall(code.partition(";")[0])).strip()
    # Trailing commas show a number in thousands, and then the stored number is not in that unit.
    is_scaled = re.search(r",(?![0#?])|\[[<>=]|%", symbols)
    is_measured = (is_unit(unit) or is_rate_unit(unit)) and not is_scaled
    return NumberFormat(code, "unit", unit) if is_measured else None


def sheet_formats(source: Source) -> dict[str, SheetFormats]:
    """Raises for a sheet that is too large. Workbooks other than xlsx give nothing."""
    if not zipfile.is_zipfile(io.BytesIO(source.data)):
        return {}
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as book:
            check_size(source.name, sum(part.file_size for part in book.infolist()))
            return _of_book(source, book) if "xl/workbook.xml" in book.namelist() else {}
    except (*UNPACKING_ERRORS, ElementTree.ParseError, KeyError) as error:
        raise source.error(f"it is not a readable workbook: {first_line(error)}") from None


def _of_book(source: Source, book: zipfile.ZipFile) -> dict[str, SheetFormats]:
    parts = {name.lower(): name for name in book.namelist()}
    root = ElementTree.fromstring(book.read("xl/workbook.xml"))
    links = ElementTree.fromstring(book.read(parts["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    formats = _styles(book.read(parts["xl/styles.xml"]) if "xl/styles.xml" in parts else b"<a/>")
    is_1904 = any(e.get("date1904") in ("1", "true") for e in root.iterfind("{*}workbookPr"))
    # A date format may also show a time of day, which has no date to move.
    is_moved = is_1904 & (pl.col("kind") == "date") & (pl.col("number") >= 1)
    sheets = {}
    for sheet in root.iterfind("{*}sheets/{*}sheet"):
        name = sheet.get("name", "")
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        part = parts["xl/" + targets[link].lower().lstrip("/").removeprefix("xl/")]
        xml = book.read(part).decode(errors="replace")
        found = _of_sheet(f"{source.name}, sheet {quoted(name)}", xml, formats)
        moved = found.numbers.with_columns(pl.col("number") + is_moved * _DAYS_FROM_1900_TO_1904)
        sheets[name] = SheetFormats(moved, found.first_error)
    return sheets


def _styles(xml: bytes) -> pl.DataFrame:
    root = ElementTree.fromstring(xml)
    own = {e.get("numFmtId"): e.get("formatCode", "") for e in root.iterfind("{*}numFmts/*")}
    ids = (style.get("numFmtId", "") for style in root.iterfind("{*}cellXfs/*"))
    formats = (number_format(own.get(id) or _BUILT_IN.get(id, "")) for id in ids)
    rows = [(str(at), *vars(found).values()) for at, found in enumerate(formats) if found]
    schema = dict.fromkeys(["style", "format", "kind", "unit"], pl.String)
    return pl.DataFrame(rows, schema=schema, orient="row")


def _of_sheet(name: str, xml: str, formats: pl.DataFrame) -> SheetFormats:
    cell = pl.col("cell").str
    cells = (
        pl.DataFrame({"cell": pl.Series([xml]).str.extract_all(_CELL)[0]})
        # A formula that was never worked out has an empty value, and counts as an empty cell.
        .filter(~cell.ends_with("v>") | cell.contains(r"""\st=["']str"""))
        .with_columns(place=cell.extract(r"""\sr=["']([A-Z]{1,3}[0-9]{1,9})["']"""))
        .drop_nulls()
    )
    letters = cells["place"].str.strip_chars_end("0123456789")
    distinct = letters.unique()
    indices = pl.Series(list(map(_column_index, distinct)), dtype=pl.Int64)
    row = cells["place"].str.strip_prefix(letters).cast(pl.Int64) - 1
    column = indices[letters.cast(pl.Enum(distinct)).to_physical()] if len(cells) else row
    if len(cells):
        column -= column.min()
        rows, columns = (int(each.to_numpy().max()) + 1 for each in (row, column))
        far = dict.fromkeys(cells["place"][each.arg_max() or 0] for each in (row, column))
        check_filling(name, rows, columns, len(cells), f"clear stray cells like {' or '.join(far)}")
    cells = cells.with_columns(row=row, column=column)
    errors = cells.filter(cell.contains(r"""^[^>]*\st=["']e["']""")).head(1)
    numbers = (
        cells.head(len(cells) if len(formats) else 0)
        .filter(~cell.contains(r"""^[^>]*\st=["'][^n]"""))
        .with_columns(style=cell.extract(r"""^[^>]*\ss=["']([0-9]+)""").fill_null("0"))
        .join(formats, on="style")
        .with_columns(number=cell.extract("([^>]*)$").cast(pl.Float64, strict=False))
        .filter(pl.col("number").is_finite())
        .select("row", "column", "number", "format", "kind", "unit")
        .unique(["row", "column"])
    )
    return SheetFormats(numbers, next(iter(errors["place"]), None))


def _column_index(letters: str) -> int:
    return sum((ord(letter) - ord("@")) * 26**at for at, letter in enumerate(reversed(letters)))
