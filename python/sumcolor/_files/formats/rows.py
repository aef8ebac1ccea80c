"""Splitting delimited text into rows and cells."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import zip_longest

import polars as pl

from ..._messages import quoted
from ..source import Source
from ..table import LIBRARY_ERRORS

_QUOTED_CELL = r'"(?:[^"]++|"")*+"?'
# The columns, and the line on which each row begins.
_Split = tuple[list[pl.Series], pl.Series]


def longest_cell() -> str:
    return f"{csv.field_size_limit():,} characters"


def split_quickly(text: bytes, first_line: int, separator: str) -> _Split | None:
    """The columns below the header of `text`, if it is regular CSV."""
    with ThreadPoolExecutor() as threads, suppress(*LIBRARY_ERRORS):
        trusted = threads.submit(_is_quoted_by_the_book, text, separator)
        frame = pl.read_csv(text, separator=separator, infer_schema=False)
        if trusted.result():
            return frame.get_columns(), _line_numbers(frame, text, first_line)
    return None


def columns_of(
    source: Source, rows: Iterable[tuple[int, list[str]]], separator: str, width: int
) -> _Split:
    lines, kept = [], []
    for line, row in rows:
        if len(row) > width and (extra := "".join(row[width:]).strip()):
            found = f"there are {len(row)} cells for {width} columns, ending in {quoted(extra)}"
            remedy = f"put quotes around a cell with a {separator!r}"
            if separator == " ":
                remedy += ", give an index column a title, or delete a line that is no row"
            raise source.error(f"{found}; {remedy}", line)
        lines.append(line)
        kept.append(row[:width])
    cells = zip_longest([None] * width, *kept)
    columns = [pl.Series(column[1:], dtype=pl.String).replace("", None) for column in cells]
    return columns, pl.Series(lines, dtype=pl.Int64)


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


def lenient_rows(
    source: Source, body: bytes, first_line: int, separator: str
) -> Iterator[tuple[int, list[str]]]:
    """The slow way, which allows spaces before quotes and spare separators, and locates faults."""
    lines = io.StringIO(_without_padding(body.decode(), separator))
    reader = csv.reader(lines, delimiter=separator, strict=True)
    line = first_line
    try:
        for row in reader:
            yield line, row
            line = first_line + reader.line_num
    except csv.Error as error:
        if "field limit" in str(error):
            found = f"a quote is not closed, or a cell is longer than {longest_cell()}"
            raise source.error(f"{found}, which is the limit outside regular CSV", line) from None
        remedy = 'close each quote at the end of its cell, and write one inside it as ""'
        raise source.error(f"a quote is out of place ({error}); {remedy}", line) from None


def _without_padding(body: str, separator: str) -> str:
    """Drops the spaces that are no part of a cell: before a quote, or those that align columns."""
    if separator != " ":
        return re.sub(rf"(?<![^\n{separator}]) *({_QUOTED_CELL})", r"\1", body)
    # Each cell takes the spaces around it, and leaves one if another cell follows on its line.
    padded_cell = rf"[ \t]*+((?:{_QUOTED_CELL})?[^ \t\n]*)[ \t]*+(\n?)"
    return re.sub(padded_cell, lambda cell: cell[0] and cell[1] + (cell[2] or " "), body)


def with_line_ends_as_written(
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
