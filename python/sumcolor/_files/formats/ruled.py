"""Tables that are drawn with rules, as database shells and Markdown print them."""

from __future__ import annotations

import re

import polars as pl

_BARS = "│┃║┆┊"
_BOX = "\u2500-\u257f"
_RULE = rf"^[ \t|+:,;=~{_BOX}-]*(?:[=~{_BOX}-]{{2}}|\| ?:?-:? ?\|)[ \t|+:,;=~{_BOX}-]*$|^```\w*$"
_COUNT_OF_ROWS = r"^[ |]*\(?\d+ rows?(?: affected| selected| in set.*| +\d+ columns?)?\)?\.?[ |]*$"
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


def without_rules(text: bytes) -> bytes:
    """The same lines, with the drawing blanked out, and cells between bars turned into CSV."""
    lines = pl.Series([text.decode()]).str.split("\n")[0]
    # A rule within quotes is a part of a cell, unless the table has bars and so no quoting.
    quotes = lines.str.count_matches('"', literal=True)
    is_rule = lines.str.contains(_RULE)
    rules = (is_rule & ((quotes.cum_sum() - quotes) % 2 == 0)).arg_true()
    if len(rules) == 0:
        return text
    barred = lines.str.replace_all(f"[{_BARS}]", "|")
    near = barred.filter(~is_rule).slice(max(rules[0] - 1, 0), 2)
    has_bars = (
        near.str.contains(r" \||\| |^\|").any() and lines[rules].str.contains(f"[|+{_BOX}]").any()
    )
    if not has_bars:
        return _joined(lines.scatter(rules, "").str.replace(_COUNT_OF_ROWS, ""))
    is_early = pl.int_range(len(lines), eager=True) <= rules[0] + _LINES_TO_TYPES
    is_drawing = is_rule | barred.str.contains(_COUNT_OF_ROWS)
    is_drawing |= is_early & barred.str.contains(_TYPES) & lines.str.contains(f"[{_BARS}]")
    # The text has no zero byte, so one can stand for an escaped bar.
    cells = barred.set(is_drawing, "").str.strip_chars().str.replace_all(r"\|", "\0", literal=True)
    cells = cells.str.replace_all('"', '""', literal=True).str.replace_all(r"\s*\|\s*", '"|"')
    quoted = '"' + cells.str.replace_all("\0", "|", literal=True) + '"'
    return _joined(quoted.zip_with(cells != "", cells))


def _joined(lines: pl.Series) -> bytes:
    return str(lines.str.join("\n")[0]).encode()
