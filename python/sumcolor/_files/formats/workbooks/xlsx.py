"""Scanning an xlsx workbook. Its cells may be millions, so polars finds them in the XML."""

from __future__ import annotations

import zipfile
from xml.etree import ElementTree

import polars as pl

from .number_formats import NumberFormat, formats_of_styles
from .scans import Parts, Scan

# The start of a cell that is not empty, up to its value. A tag may have a namespace's prefix.
_CELL = (
    r"<(?:\w+:)?c\s[^>]*[^/>]>\s*(?:<(?:\w+:)?f\b(?:[^>]*/>|[^<]*<[^>]*>)\s*)?"
    r"<(?:\w+:)?(?:is>|v(?:\s[^>/]*)?>[^<]*)"
)


def scan_xlsx(book: zipfile.ZipFile) -> Scan:
    parts = Parts(book, "workbook.xml")
    root = ElementTree.fromstring(parts.read("workbook.xml"))
    formats = _formats(parts.read("styles.xml")) if "styles.xml" in parts else []
    sheets = []
    for sheet in root.iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        xml = parts.linked(link).decode(errors="replace")
        sheets.append((sheet.get("name", ""), _cells(xml, with_numbers=any(formats))))
    is_1904 = any(e.get("date1904") in ("1", "true") for e in root.iterfind("{*}workbookPr"))
    return Scan(sheets, formats, is_1904)


def _formats(xml: bytes) -> list[NumberFormat | None]:
    root = ElementTree.fromstring(xml)
    own = {_format_id(e): e.get("formatCode", "") for e in root.iterfind("{*}numFmts/*")}
    return formats_of_styles(map(_format_id, root.iterfind("{*}cellXfs/*")), own)


def _format_id(element: ElementTree.Element) -> int:
    digits = element.get("numFmtId", "")
    return int(digits) if digits.isdecimal() else 0


def _cells(xml: str, with_numbers: bool) -> pl.DataFrame:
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
    style = number = pl.lit(None, pl.String)
    if with_numbers:
        style = cell.extract(r"""^[^>]*\ss=["']([0-9]+)""").fill_null("0")
        number = pl.when(~cell.contains(r"""^[^>]*\st=["'][^n]""")).then(cell.extract("([^>]*)$"))
    return cells.with_columns(
        row=row,
        column=indices[letters.cast(pl.Enum(distinct)).to_physical()] if len(cells) else row,
        style=style.cast(pl.Int64, strict=False),
        number=number.cast(pl.Float64, strict=False),
        is_error=cell.contains(r"""^[^>]*\st=["']e["']"""),
    ).drop("cell", "place")


def _column_index(letters: str) -> int:
    return sum((ord(letter) - ord("@")) * 26**at for at, letter in enumerate(reversed(letters))) - 1
