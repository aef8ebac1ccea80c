"""Files that have no header, and whose fields are set apart by spaces or tabs."""

from __future__ import annotations

import polars as pl

from ..._messages import quoted
from ..limits import check_filling
from ..source import Source

_MAX_FIELDS = 1000


def split_words(
    source: Source, remark: str, least: int, tabbed: str
) -> tuple[list[pl.Series], pl.Series]:
    """Columns of text, and each row's line. Lines that match `remark` are skipped.

    A line that matches `tabbed` is split at each tab, so its fields may be empty or have spaces.
    Any other is split at each run of tabs and spaces.
    """
    source.check_line_lengths()
    lines = pl.Series([source.text.decode()]).str.split("\n")[0].str.strip_chars()
    kept = (lines != "") & ~lines.str.contains(remark)
    lines, numbers = lines.filter(kept), kept.arg_true() + 1
    if not (has_tabs := lines.str.contains(tabbed)).all():
        lines = lines.zip_with(has_tabs, lines.str.replace_all(r"\s+", "\t"))
    counts = lines.str.count_matches("\t", literal=True) + 1
    if (faulty := (counts < least) | (counts > _MAX_FIELDS)).any():
        row = faulty.arg_true()[0]
        remedy = f"give {least} to {_MAX_FIELDS} fields, set apart by tabs or spaces"
        raise source.error(f"found {quoted(lines[row])}; {remedy}", numbers[row])
    width = int(counts.to_numpy().max(initial=least))
    check_filling(source.name, len(lines), width, int(counts.sum()), "shorten its longest line")
    return lines.str.split_exact("\t", width - 1).struct.unnest().get_columns(), numbers
