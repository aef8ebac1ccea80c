"""CSV and its relatives: finding the header and the separator."""

from __future__ import annotations

import codecs
import csv
import io
import re
from itertools import accumulate, islice

from ..._hazards import Kind
from ..headers import Layout, NoHeader
from ..limits import MAX_COLUMNS, check_filling
from ..source import Source
from ..table import Table
from .aligned import Titles, placed_rows, titles_above
from .cut_short import check_count_of_rows, check_last_row, check_printed
from .rows import columns_of, lenient_rows, longest_cell, split_quickly, with_line_ends_as_written
from .ruled import has_rules, without_footers, without_rules, without_strays

HEADER_SEARCH_ROWS = 100
_HEADER_SEARCH_BYTES = 200_000
_HEADER_LINES = 30
# With so few columns, empty cells cannot take much more memory than the file does.
_NARROW = 20
_OPEN_CELL = re.compile(rb'(?:^|[,\t;|])"[^"]*$')
_COLOR_CODE = re.compile(rb"\x1b\[[0-9;]*m")
_NO_BREAK_SPACE = "\N{NO-BREAK SPACE}".encode()
_SEPARATORS = ",\t;| "


def read_delimited(source: Source, layout: Layout) -> Table:
    source.check_line_lengths()
    content, strays = _as_plain_text(source.text), list[int]()
    if is_ruled := has_rules(_top(content)):
        content, strays = without_rules(content)
    top = _top(content)
    at, separator, header, titles = _find_header(source, top, layout)
    below = at + _row_at(top, at).count(b"\n")
    roles = layout.roles(header, f"{source.name}, line {at + 1}")
    content = without_strays(source, content, [line for line in strays if line > below])
    for number, line in enumerate(top[:at], 1):
        cells = _cells(line, separator)
        is_prose = separator == " " and (len(cells) != len(header) or line.startswith((b"#", b"%")))
        if not is_prose and looks_like_data(cells, roles, layout):
            found = f"{source.name}, line {number} is above the header and was not read"
            source.note_hazard(Kind.SKIPPED_ROWS, found)
    # A header of our own fixes the width, and keeps polars from taking text for compression.
    own_header = separator.join(f"c{column}" for column in range(len(header))).encode() + b"\n"
    text = own_header + memoryview(content)[sum(map(len, top[:below])) :]
    if len(header) > _NARROW:
        remedy = "drop the empty columns"
        check_filling(source.name, text.count(b"\n"), len(header), len(text), remedy)
    split = None if separator == " " else split_quickly(text, below + 1, separator)
    if split is None:
        rows = lenient_rows(source, text.partition(b"\n")[2], below + 1, separator)
        if titles is not None:
            rows = placed_rows(source, rows, content.decode().split("\n"), titles)
        split = columns_of(source, rows, separator, len(header))
    columns, lines = split
    if source.has_carriage_returns() and b'"' in text:
        columns = with_line_ends_as_written(source, columns, lines)
    table = Table(
        source.name, header, columns, roles, lines, separator=separator, hazards=source.hazards
    )
    if is_ruled or separator == " ":
        check_printed(source, table)
    check_count_of_rows(source, table)
    if len(table):
        check_last_row(source, table, _cells_of_last_row(text, separator))
    return table


def _cells_of_last_row(text: bytes, separator: str) -> int | None:
    """`None` for a row of several lines, and in padded text, where empty cells leave no trace."""
    line = text[-_HEADER_SEARCH_BYTES:].rstrip(b" \n").rpartition(b"\n")[2]
    if line.count(b'"') % 2 or len(line) > _HEADER_SEARCH_BYTES // 2:
        return None
    cells = _cells(line, separator)
    is_padded = separator == " " and (b"  " in line or b"\t" in line)
    return len(cells) if any(map(str.strip, cells)) and not is_padded else None


def _as_plain_text(text: bytes) -> bytes:
    """The same lines, without what shells, web pages and joining files add to a table."""
    first_line = text[: text.index(b"\n")]
    if _COLOR_CODE.search(first_line):
        text = _COLOR_CODE.sub(b"", text)
    if _NO_BREAK_SPACE * 2 in first_line:
        text = text.replace(_NO_BREAK_SPACE, b" ")
    if codecs.BOM_UTF8[:1] in text:
        text = text.replace(b"\n" + codecs.BOM_UTF8, b"\n")
    return without_footers(text)


def _top(text: bytes) -> list[bytes]:
    return list(islice(io.BytesIO(text), HEADER_SEARCH_ROWS))


def looks_like_data(cells: list[str], roles: dict[str, int], layout: Layout) -> bool:
    """Whether a row above the header has all the cells that a row below it needs."""
    filled = {role for role, at in roles.items() if at < len(cells) and cells[at]}
    return sum(map(bool, cells)) > 1 and any(filled >= set(form) for form in layout.forms)


def _find_header(
    source: Source, top: list[bytes], layout: Layout
) -> tuple[int, str, list[str], Titles | None]:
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
                following = next(filter(bytes.strip, top[at + line.count(b"\n") :]), b"")
                if separator != " " and complete and _may_head(cells, following):
                    return at, separator, cells, None
                if separator == " " and (count or layout.chosen):
                    below = following.decode().rstrip("\n"), _cells(following, " ")
                    titles = titles_above(line.decode().rstrip("\n"), cells, *below, layout)
                    if titles is not None and layout.fit(titles.names)[0]:
                        return at, separator, titles.names, titles
                is_misread = complete or (separator == " " and b"," in line)
                merit = (0 if is_misread else count, separator != " " and len(cells) > 1, -at)
                if closest is None or merit > closest[0]:
                    closest = (merit, at, separator, cells)
    for at, line in enumerate(rows):
        if max(map(line.count, b",\t;|")) >= MAX_COLUMNS:
            raise source.error(f"it has more than the limit of {MAX_COLUMNS:,} columns", at + 1)
    if closest is None and not source.text.isspace() and len(top[0]) > csv.field_size_limit():
        raise source.error(f"a title is longer than the limit of {longest_cell()}", 1)
    if closest is None:
        raise NoHeader(f"{source.name} is empty; {layout.needs}, under a header")
    return *closest[1:], None


def _row_at(top: list[bytes], at: int) -> bytes:
    """A line, and those after it that belong to it, as when a spreadsheet wraps a heading."""
    if top[at].count(b'"') % 2 and _OPEN_CELL.search(top[at]):
        for end in range(at + 2, at + _HEADER_LINES + 1):
            if (row := b"".join(top[at:end])).count(b'"') % 2 == 0:
                return row
    return top[at]


def _may_head(cells: list[str], following: bytes) -> bool:
    """A lone cell is a header only above another."""
    return len(cells) > 1 or all(len(_cells(following, other)) <= 1 for other in ",\t;|")


def _cells(line: bytes, separator: str) -> list[str]:
    text = line.decode().rstrip("\n")
    if separator == " ":
        text = text.replace("\t", " ").strip().removeprefix("# ")
    try:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    return cells if len(cells) <= MAX_COLUMNS else []
