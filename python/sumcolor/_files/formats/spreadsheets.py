"""Reading the sheets of a workbook."""

from __future__ import annotations

import datetime
import logging

import fastexcel
import polars as pl

from ..._hazards import Kind
from ..._messages import quoted, warn
from ..headers import MEASURED, Layout, NoHeader
from ..source import Source
from ..table import Table, check_cell_lengths
from .delimited import HEADER_SEARCH_ROWS, looks_like_data
from .workbooks.survey import Survey, place, survey_sheets, unreadable

# A time of day is stored as a moment of this day.
_DAY_ZERO = datetime.datetime(1899, 12, 31)
_DAY_MILLISECONDS = 86_400_000
# Spreadsheets round what is typed to 15 digits.
_ALL_DIGITS_KEPT = 1e15
_SERIAL_OF_1970, _SERIAL_OF_MARCH_1900, _SERIAL_OF_10000 = 25_569, 61, 2_958_466

# It would print a line for each empty column.
logging.getLogger("fastexcel").addHandler(logging.NullHandler())


def read_workbook(source: Source, layout: Layout) -> Table:
    """Reads the first sheet that has the header."""
    surveys = survey_sheets(source)
    try:
        return _read_best_sheet(source, fastexcel.read_excel(source.data), layout, surveys)
    except BaseException as error:
        # A panic in the library has a type that cannot be imported.
        if isinstance(error, fastexcel.FastExcelError) or type(error).__name__ == "PanicException":
            raise unreadable(source, error) from None
        raise


def _read_best_sheet(
    source: Source, book: fastexcel.ExcelReader, layout: Layout, surveys: list[Survey]
) -> Table:
    sheets = {
        name: pl.DataFrame(book.load_sheet(name, header_row=None, skip_rows=0, dtypes="string"))
        for name in book.sheet_names
    }
    for text in sheets.values():
        check_cell_lengths(source.name, text.get_columns())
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
        found = f"{source.name}: only the sheet {quoted(sheet)} was read, not {quoted(other)}"
        source.note_hazard(Kind.SKIPPED_ROWS, found)
    for other, above, cells in rows:
        if other == sheet and above < at and looks_like_data(cells, roles, layout):
            found = f"{name}, row {above + 1} is above the header and was not read"
            source.note_hazard(Kind.SKIPPED_ROWS, found)

    text = sheets[sheet].slice(at + 1)
    columns = text.get_columns()
    amounts = [roles[role] for role in (*MEASURED, "bandwidth") if role in roles]
    survey = surveys[book.sheet_names.index(sheet)]
    left = pl.col("column") - _first_column(survey.filled, sheets[sheet])
    is_label = pl.col("kind") == "label"
    is_padded = pl.col("kind") == "zeros"
    special, padded = (
        _by_column(survey.numbers.filter(which).with_columns(left), text, at + 1, amounts)
        for which in (~is_label & ~is_padded, is_padded & ~left.is_in(list(roles.values())))
    )
    labels = survey.numbers.filter(is_label, left.is_in(amounts), pl.col("row") > at)
    for (column,), own in labels.with_columns(at=left).sort("row").group_by("at"):
        found = (
            f"{name}, cell {place(own, 0)} shows {quoted(own['unit'][0])}, which is no known "
            "unit, so only its number was read; give a unit such as GB or min in the header"
        )
        if column == roles.get("release"):
            source.note_hazard(Kind.DOUBTFUL_CELL, found)
        else:
            warn(found)
    if len(survey.errors):
        found = f"{name}, cell {place(survey.errors, 0)} holds an error, which was read as empty"
        source.note_hazard(Kind.DOUBTFUL_CELL, found)
    if len(text):
        # The library refuses a column that has both times of day and spans.
        dtypes: fastexcel.DTypeMap = {text.columns[column]: "string" for column in special}
        typed = book.load_sheet(
            sheet, header_row=None, skip_rows=at + 1, schema_sample_rows=None, dtypes=dtypes or None
        )
        columns = list(map(_truest, pl.DataFrame(typed).get_columns(), columns))
    # Of an ods file, the library gives an error as its text.
    errors = survey.errors.select(pl.col("row") - (at + 1), left).filter(pl.col("row") >= 0)
    for column, places in errors.filter(pl.col("row") < len(text)).group_by("column").all().rows():
        if 0 <= column < text.width and columns[column].dtype == pl.String:
            columns[column] = columns[column].scatter(sorted(places), None)
    shown = {}
    for column, own in special.items():
        columns[column], shown[column] = _as_formatted(columns[column], own)
    for column in padded.keys() - special.keys():
        columns[column] = _with_zeros(columns[column].cast(pl.String), padded[column]["format"])
    numbers = pl.int_range(at + 2, at + 2 + len(text), eager=True)
    return Table(name, header, columns, roles, numbers, "row", formatted=shown)


def _first_column(filled: pl.DataFrame, text: pl.DataFrame) -> int:
    """The sheet's column with which `text` begins.

    The library drops empty columns at both edges. In some formats those include columns of empty
    texts, so if the widths differ, the first rows are laid over each other to see where they fit.
    """
    columns = filled["column"].unique().sort()
    if len(columns) == 0:
        return 0
    lefts = range(columns[0], max(columns[0], columns[-1] + 1 - text.width) + 1)
    if len(lefts) == 1:
        return lefts[0]
    ours = set(filled.filter(pl.col("row") < HEADER_SEARCH_ROWS).iter_rows())
    top = enumerate(text.head(HEADER_SEARCH_ROWS).iter_rows())
    theirs = [(row, at) for row, cells in top for at, cell in enumerate(cells) if cell]
    return max(lefts, key=lambda left: sum((row, left + at) in ours for row, at in theirs))


def _by_column(
    cells: pl.DataFrame, text: pl.DataFrame, first_row: int, amounts: list[int]
) -> dict[int, pl.DataFrame]:
    """The formatted cells of each column that has any, with a row for each row of `text`.

    Units count only in the columns `amounts`, since elsewhere an m may as well be a meter.
    """
    counts = (pl.col("kind") != "unit") | pl.col("column").is_in(amounts)
    cells = cells.filter(
        counts, pl.col("row") >= first_row, pl.col("column").is_between(0, text.width - 1)
    )
    rows = pl.int_range(first_row, first_row + len(text), eager=True).to_frame("row")
    return {
        own["column"][0]: rows.join(own, on="row", how="left", maintain_order="left")
        for own in cells.partition_by("column")
    }


def _as_formatted(text: pl.Series, cells: pl.DataFrame) -> tuple[pl.Series, pl.DataFrame]:
    """A column of dates, of spans or else of text, and its entry for `Table.formatted`."""
    number, kind = pl.col("number"), pl.col("kind")
    is_time = (kind != "unit") & (number.abs() < _SERIAL_OF_10000)
    is_date = is_time & (kind == "date") & (number >= 1)
    is_span = is_time & ~is_date
    ticks = pl.when(is_time).then(number * _DAY_MILLISECONDS).round().cast(pl.Int64)
    # Spreadsheets count a 29 February 1900, which never was.
    days_to_1970 = _SERIAL_OF_1970 - (number < _SERIAL_OF_MARCH_1900).cast(pl.Int64)
    moment = (ticks - days_to_1970 * _DAY_MILLISECONDS).cast(pl.Datetime("ms"))
    within_hour = ticks.abs().cast(pl.Datetime("ms")).dt.to_string("%M:%S%.f")
    sign = pl.when(ticks < 0).then(pl.lit("-")).otherwise(pl.lit(""))
    clock = pl.format("{}{}:{}", sign, ticks.abs() // 3_600_000, within_hour)
    amount = number.cast(pl.String).str.strip_suffix(".0") + " " + pl.col("unit")
    in_full = (
        pl.when(is_date).then(moment.dt.to_string("%Y-%m-%d %H:%M:%S%.f"))
        .when(is_span).then(clock)
        .otherwise(amount.str.strip_chars_end())
    )  # fmt: skip
    shown = (
        pl.when(is_span & ~pl.col("format").str.contains("(?i)s"))
        .then(in_full.str.strip_suffix(":00"))
        .when(is_date & ~pl.col("format").str.contains("(?i)h"))
        .then(in_full.str.strip_suffix(" 00:00:00"))
        .otherwise(in_full)
    )
    read = cells.select(
        "number",
        "format",
        shown=shown,
        in_full=in_full,
        moment=pl.when(is_date).then(moment),
        span=pl.when(is_span).then(ticks).cast(pl.Duration("ms")),
    )
    as_text = read["in_full"].fill_null(text)
    typed = (read[name] for name in ("moment", "span") if read[name].count() == as_text.count())
    return next(typed, as_text), read.select("number", "format", "shown")


def _with_zeros(text: pl.Series, formats: pl.Series) -> pl.Series:
    """Shows 7 as 007 and 1.1 as 1.10, as their formats do, but never rounds."""
    for code in formats.drop_nulls().unique():
        before, _, after = map(len, code.partition("."))
        parts = text.str.extract_groups(rf"^([0-9]+)(?:\.([0-9]{{0,{after}}}))?$").struct
        shown = parts[0].str.zfill(before)
        if after:
            shown += "." + parts[1].fill_null("").str.pad_end(after, "0")
        text = shown.zip_with((formats == code).fill_null(False) & shown.is_not_null(), text)
    return text


def _truest(typed: pl.Series, text: pl.Series) -> pl.Series:
    """As text, numbers lose digits; as numbers, words such as NA go missing."""
    if typed.null_count() != text.null_count():
        return text
    if typed.dtype == pl.Datetime and (typed.dt.date() == _DAY_ZERO.date()).all():
        return typed - _DAY_ZERO
    if typed.dtype.is_float() and (typed.abs() < _ALL_DIGITS_KEPT).all():
        # A sheet stores only floats, but shows 2 as 2.
        is_whole = (typed == typed.floor()).all()
        return typed.cast(pl.Int64) if is_whole else typed.cast(pl.String).str.strip_suffix(".0")
    return typed
