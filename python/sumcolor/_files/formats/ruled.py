"""Tables that are drawn with rules, as database shells and Markdown print them."""

from __future__ import annotations

import re

import polars as pl

from ..._hazards import Kind
from ..._messages import quoted
from ..source import Source

_BARS = "│┃║┆┊"
_BOX = "\u2500-\u257f"
_RULE = rf"^[ \t|+:,;=~{_BOX}-]*(?:[=~{_BOX}-]{{2}}|\| ?:?-:? ?\|)[ \t|+:,;=~{_BOX}-]*$|^```\w*$"
_COUNT_OF_ROWS = r"^[ |]*\(?\d+ rows?(?: affected| selected| in set.*| +\d+ columns?)?\)?\.?[ |]*$"
# What the shells of PostgreSQL, SQLite and Oracle print with timing on.
_TIMING = r"(?:Time: [0-9.,]+ ms(?: \(.*\))?|Run Time: real .*|Elapsed: [0-9:.]+)"
_FOOTER = re.compile(
    rf"\n(?:\([0-9]+ rows?\)|\[\d+ rows x \d+ columns\]|{_TIMING}) *(?=\n)".encode()
)
_LAST_FOOTER = re.compile(_FOOTER.pattern + rb"\s*\Z")
_TAIL_BYTES = 200
# DuckDB and polars print each column's type below its name.
_TYPE = (
    r"(?:varchar|str|bool(?:ean)?|u?(?:int|i)\d+|[uf]\d\d|float|double|date|time"
    r"|(?:decimal|timestamp|datetime|duration|list)[^|]*)"
)
_TYPES = rf"^\|(?: *{_TYPE} *\|)+$"
_LINES_TO_TYPES = 4


def has_rules(top: list[bytes]) -> bool:
    """Whether a table with these first lines is drawn with rules."""
    marked = [line.decode().rstrip("\n") for line in top if re.search(rb"[-=~`\xe2]", line)]
    return pl.Series(marked, dtype=pl.String).str.contains(_RULE).any()


def without_footers(text: bytes) -> bytes:
    """The same lines, with what a database shell prints below each result blanked out."""
    return _FOOTER.sub(b"\n", text) if _LAST_FOOTER.search(text[-_TAIL_BYTES:]) else text


def without_rules(text: bytes) -> tuple[bytes, list[int]]:
    """The same lines, with the drawing blanked out, and cells between bars turned into CSV.

    Also the numbers of the lines that have text but, unlike the table, no bars.
    """
    lines = pl.Series([text.decode()]).str.split("\n")[0]
    # A rule within quotes is a part of a cell, unless the table has bars and so no quoting.
    quotes = lines.str.count_matches('"', literal=True)
    is_rule = lines.str.contains(_RULE)
    rules = (is_rule & ((quotes.cum_sum() - quotes) % 2 == 0)).arg_true()
    if len(rules) == 0:
        return text, []
    barred = lines.str.replace_all(f"[{_BARS}]", "|")
    near = barred.filter(~is_rule).slice(max(rules[0] - 1, 0), 2)
    has_bars = (
        near.str.contains(r" \||\| |^\|").any() and lines[rules].str.contains(f"[|+{_BOX}]").any()
    )
    if not has_bars:
        return _joined(lines.scatter(rules, "").str.replace(_COUNT_OF_ROWS, "")), []
    is_early = pl.int_range(len(lines), eager=True) <= rules[0] + _LINES_TO_TYPES
    is_drawing = is_rule | barred.str.contains(_COUNT_OF_ROWS)
    is_drawing |= is_early & barred.str.contains(_TYPES) & lines.str.contains(f"[{_BARS}]")
    # The text has no zero byte, so one can stand for an escaped bar.
    cells = barred.set(is_drawing, "").str.strip_chars().str.replace_all(r"\|", "\0", literal=True)
    cells = cells.str.replace_all('"', '""', literal=True).str.replace_all(r"\s*\|\s*", '"|"')
    in_quotes = '"' + cells.str.replace_all("\0", "|", literal=True) + '"'
    is_stray = (cells != "") & ~barred.str.contains("|", literal=True)
    return _joined(in_quotes.zip_with(cells != "", cells)), (is_stray.arg_true() + 1).to_list()


def without_strays(source: Source, text: bytes, strays: list[int]) -> bytes:
    """Drops the lines without bars below a table. Among its rows, one could be a broken row."""
    if not strays:
        return text
    lines, written = text.split(b"\n"), source.text.split(b"\n")[strays[0] - 1]
    found = f"{quoted(written.strip())} has no bars"
    if sum(map(bool, lines[strays[0] - 1 :])) > len(strays):
        raise source.error(f"{found}, unlike the rows around it; delete it", strays[0])
    found = f"{source.name}, line {strays[0]}: {found}, so the table was read only up to there"
    source.note_hazard(Kind.SKIPPED_ROWS, found)
    return b"\n".join([*lines[: strays[0] - 1], b""])


def _joined(lines: pl.Series) -> bytes:
    return str(lines.str.join("\n")[0]).encode()
