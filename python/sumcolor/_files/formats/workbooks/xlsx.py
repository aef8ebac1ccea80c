"""What calamine does not tell of an xlsx sheet. Its cells may be millions, so polars finds them."""

from __future__ import annotations

import re
import zipfile
from dataclasses import dataclass
from xml.etree import ElementTree

import polars as pl

from .number_formats import NumberFormat, format_of_style

# The start of a cell that is not empty, up to its value. A tag may have a namespace's prefix.
_CELL = r"<(?:\w+:)?c\s[^>]*[^/>]>\s*(?:<(?:\w+:)?f\b(?:[^>]*/>|[^<]*<[^>]*>)\s*)?(?:<[^>]*>[^<]?)?"
# A formula's text may be empty. Any other empty value was never worked out.
_NO_VALUE = r"(?s)<(?:\w+:)?f\b.*(?:[:<]v\s*/?>|[:/]c>\s?)$"
_HIDDEN_ROW = re.compile(r"""<(?:\w+:)?row\s[^>]*\bhidden=["'](?:1|true)""")


@dataclass(frozen=True, eq=False)
class Scan:
    """`cells` has each filled cell's `row` and `column`, from 0, and its `style` in `formats`.

    It also says whether the cell `is_unsaved`: a formula whose value is not in the file.
    """

    cells: pl.DataFrame
    formats: list[NumberFormat | None]
    has_hidden_rows: bool

    def formats_by_column(self) -> dict[int, dict[int, NumberFormat | None]]:
        """The formats that change what a number means, by column and then by row."""
        styles = [style for style, found in enumerate(self.formats) if found]
        cells = self.cells.filter(pl.col("style").is_in(styles))
        return {
            column: dict(zip(rows, map(self.formats.__getitem__, styles), strict=True))
            for column, rows, styles in cells.group_by("column").agg("row", "style").iter_rows()
        }


def scan_xlsx(book: zipfile.ZipFile) -> dict[str, Scan]:
    """Each sheet by its name. There are none in a workbook of another kind."""
    parts = {name.lower().removeprefix("xl/"): name for name in book.namelist()}
    if "workbook.xml" not in parts:
        return {}

    def root(part: str) -> ElementTree.Element:
        return ElementTree.fromstring(book.read(parts[part]))

    targets = {link.get("Id"): link.get("Target", "") for link in root("_rels/workbook.xml.rels")}
    formats = _formats(root("styles.xml")) if "styles.xml" in parts else []
    scans = {}
    for sheet in root("workbook.xml").iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        part = parts[targets[link].lower().lstrip("/").removeprefix("xl/")]
        xml = book.read(part).decode(errors="replace")
        has_hidden_rows = "hidden=" in xml and _HIDDEN_ROW.search(xml) is not None
        scans[sheet.get("name", "")] = Scan(_cells(xml), formats, has_hidden_rows)
    return scans


def _formats(styles: ElementTree.Element) -> list[NumberFormat | None]:
    own = {e.get("numFmtId", ""): e.get("formatCode", "") for e in styles.iterfind("{*}numFmts/*")}
    return [format_of_style(e.get("numFmtId", ""), own) for e in styles.iterfind("{*}cellXfs/*")]


def _cells(xml: str) -> pl.DataFrame:
    cell = pl.col("cell").str
    cells = (
        pl.DataFrame({"cell": pl.Series([xml]).str.extract_all(_CELL)[0]})
        .with_columns(place=cell.extract(r"""\sr=["']([A-Z]{1,3}[0-9]{1,9})["']"""))
        .drop_nulls()
    )
    letters = cells["place"].str.strip_chars_end("0123456789")
    columns = {each: _column_index(each) for each in letters.unique()}
    return cells.with_columns(
        row=cells["place"].str.strip_prefix(letters).cast(pl.Int64) - 1,
        column=letters.replace_strict(columns, return_dtype=pl.Int64),
        style=cell.extract(r"""^[^>]*\ss=["']([0-9]{1,9})""").fill_null("0").cast(pl.Int64),
        is_unsaved=cell.contains(_NO_VALUE) & ~cell.contains(r"""^[^>]*\st=["']str"""),
    ).drop("cell", "place")


def _column_index(letters: str) -> int:
    return sum((ord(letter) - ord("@")) * 26**at for at, letter in enumerate(reversed(letters))) - 1
