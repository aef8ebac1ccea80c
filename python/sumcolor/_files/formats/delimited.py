"""CSV and its relatives: finding the header and the separator, and splitting the rows."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import accumulate, islice, zip_longest

import polars as pl

from ..._messages import quoted, warn
from ..headers import Layout, NoHeader
from ..source import Source
from ..table import LIBRARY_ERRORS, Table

HEADER_SEARCH_ROWS = 100
_HEADER_SEARCH_BYTES = 200_000
_HEADER_LINES = 30
_OPEN_CELL = re.compile(rb'(?:^|[,\t;|])"[^"]*$')
_SEPARATORS = ",\t;| "
_MAX_COLUMNS = 20_000
_QUOTED_CELL = r'"(?:[^"]++|"")*+"?'


def read_delimited(source: Source, layout: Layout) -> Table:
    top = list(islice(io.BytesIO(source.text), HEADER_SEARCH_ROWS))
    at, separator, header = _find_header(source, top, layout)
    below = at + _row_at(top, at).count(b"\n")
    roles = layout.roles(header, f"{source.name}, line {at + 1}")
    for number, line in enumerate(top[:at], 1):
        cells = _cells(line, separator)
        is_prose = separator == " " and (len(cells) != len(header) or line.startswith((b"#", b"%")))
        if not is_prose and looks_like_data(cells, roles, layout):
            warn(f"{source.name}, line {number} is above the header and was not read")
    # A header of our own fixes the width, and keeps polars from taking text for compression.
    own_header = separator.join(f"c{column}" for column in range(len(header))).encode() + b"\n"
    text = own_header + memoryview(source.text)[sum(map(len, top[:below])) :]
    columns, lines = _split_rows(source, text, below + 1, separator, len(header))
    if source.has_carriage_returns() and b'"' in text:
        columns = _with_line_ends_as_written(source, columns, lines)
    return Table(source.name, header, columns, roles, lines, separator=separator)


def looks_like_data(cells: list[str], roles: dict[str, int], layout: Layout) -> bool:
    """Whether a row above the header has all the cells that a row below it needs."""
    filled = {role for role, at in roles.items() if at < len(cells) and cells[at]}
    return sum(map(bool, cells)) > 1 and any(filled >= set(form) for form in layout.forms)


def _find_header(source: Source, top: list[bytes], layout: Layout) -> tuple[int, str, list[str]]:
    """The first row that has all the roles or, for the error, the one that comes closest."""
    # A title such as "From source to target, by size" would pass for a header split at spaces.
    closest: tuple[tuple[int, bool, int], int, str, list[str]] | None = None
    early = sum(end <= _HEADER_SEARCH_BYTES for end in accumulate(map(len, top))) + 1
    rows = [_row_at(top, at) for at in range(len(top[:early]))]
    for separators in (_SEPARATORS[:-1], " "):
        for at, line in enumerate(rows):
            for separator in separators:
                cells = _cells(line, separator)
                if not any(cells):
                    continue
                complete, count = layout.fit(cells)
                if complete and _may_head(cells, separator, top[at + line.count(b"\n") :]):
                    return at, separator, cells
                is_misread = complete or (separator == " " and b"," in line)
                merit = (0 if is_misread else count, separator != " " and len(cells) > 1, -at)
                if closest is None or merit > closest[0]:
                    closest = (merit, at, separator, cells)
    if closest is None:
        raise NoHeader(f"{source.name} is empty; {layout.needs}, under a header")
    return closest[1:]


def _row_at(top: list[bytes], at: int) -> bytes:
    """A line, and those after it that belong to it, as when a spreadsheet wraps a heading."""
    if top[at].count(b'"') % 2 and _OPEN_CELL.search(top[at]):
        for end in range(at + 2, at + _HEADER_LINES + 1):
            if (row := b"".join(top[at:end])).count(b'"') % 2 == 0:
                return row
    return top[at]


def _may_head(cells: list[str], separator: str, below: list[bytes]) -> bool:
    """Words make a header only if the next row has as many, and a lone cell only above another."""
    following = next((line for line in below if line.strip()), None)
    if following is None:
        return True
    if separator == " ":
        return len(_cells(following, " ")) == len(cells)
    return len(cells) > 1 or all(len(_cells(following, other)) == 1 for other in ",\t;|")


def _cells(line: bytes, separator: str) -> list[str]:
    text = line.decode().rstrip("\n")
    if separator == " ":
        text = text.replace("\t", " ").strip().removeprefix("# ")
    try:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    return cells if len(cells) <= _MAX_COLUMNS else []


def _split_rows(
    source: Source, text: bytes, first_line: int, separator: str, width: int
) -> tuple[list[pl.Series], pl.Series]:
    """`width` columns from below the header of `text`, and the line on which each row begins."""
    if separator != " ":
        with ThreadPoolExecutor() as threads, suppress(*LIBRARY_ERRORS):
            trusted = threads.submit(_is_quoted_by_the_book, text, separator)
            frame = pl.read_csv(text, separator=separator, infer_schema=False)
            if trusted.result():
                return frame.get_columns(), _line_numbers(frame, text, first_line)
    body = text.partition(b"\n")[2]
    numbered = list(_lenient_rows(source, body, first_line, separator, width))
    cells = zip_longest([None] * width, *(row for _, row in numbered))
    columns = [pl.Series(column[1:], dtype=pl.String).replace("", None) for column in cells]
    return columns, pl.Series([line for line, _ in numbered], dtype=pl.Int64)


def _is_quoted_by_the_book(text: bytes, separator: str) -> bool:
    """Polars takes any quote as the start of a quoted cell, and could join rows at a stray one."""
    if b'"' not in text:
        return True
    field = rf'(?:"(?:[^"]|"")*"|[^"\n{separator}]*)'
    return bool(
        pl.Series([text]).cast(pl.String).str.contains(rf"\A(?:{field}[\n{separator}])*\z")[0]
    )


def _line_numbers(frame: pl.DataFrame, text: bytes, first_line: int) -> pl.Series:
    lines = pl.int_range(first_line, first_line + len(frame), eager=True)
    if b'"' not in text or text.count(b"\n") == 1 + len(frame):
        return lines
    breaks = frame.select(pl.sum_horizontal(pl.all().str.count_matches("\n"))).to_series()
    return lines + breaks.cum_sum() - breaks


def _lenient_rows(
    source: Source, body: bytes, first_line: int, separator: str, width: int
) -> Iterator[tuple[int, list[str]]]:
    """The slow way, which allows spaces before quotes and spare separators, and locates faults."""
    lines = io.StringIO(_without_padding(body.decode(), separator))
    reader = csv.reader(lines, delimiter=separator, strict=True)
    line = first_line
    try:
        for row in reader:
            if len(row) > width and (extra := "".join(row[width:]).strip()):
                found = f"there are {len(row)} cells for {width} columns, ending in {quoted(extra)}"
                raise source.error(f"{found}; put quotes around a cell with a {separator!r}", line)
            yield line, row[:width]
            line = first_line + reader.line_num
    except csv.Error as error:
        remedy = 'close each quote at the end of its cell, and write one inside it as ""'
        raise source.error(f"a quote is out of place ({error}); {remedy}", line) from None


def _without_padding(body: str, separator: str) -> str:
    """Drops the spaces that are no part of a cell: before a quote, or those that align columns."""
    if separator != " ":
        return re.sub(rf"(?<![^\n{separator}]) *({_QUOTED_CELL})", r"\1", body)
    # Each cell takes the spaces around it, and leaves one if another cell follows on its line.
    padded_cell = rf"[ \t]*+((?:{_QUOTED_CELL})?[^ \t\n]*)[ \t]*+(\n?)"
    return re.sub(padded_cell, lambda cell: cell[0] and cell[1] + (cell[2] or " "), body)


def _with_line_ends_as_written(
    source: Source, columns: list[pl.Series], lines: pl.Series
) -> list[pl.Series]:
    """Rows are split in text whose lines all end alike, but a line end in quotes is data."""
    wrapped = [column.str.contains("\n", literal=True).arg_true() for column in columns]
    if not any(map(len, wrapped)):
        return columns
    line_ends, next_end = source.line_ends(), (lines - 1).to_list()
    restored = []
    for column, rows in zip(columns, wrapped, strict=True):
        cells = []
        for row, cell in zip(rows, column[rows], strict=True):
            first, *others = cell.split("\n")
            ends = line_ends[next_end[row] : next_end[row] + len(others)]
            next_end[row] += len(others)
            parts = (end.decode() + part for end, part in zip(ends, others, strict=True))
            cells.append(first + "".join(parts))
        restored.append(column.scatter(rows, cells) if cells else column)
    return restored
