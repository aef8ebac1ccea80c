"""Files that have no header, and whose fields are set apart by spaces or tabs."""

from __future__ import annotations

import polars as pl

from ..._messages import quoted
from ..limits import check_filling
from ..source import Source

_MAX_FIELDS = 1000


def split_words(
    source: Source, remark: str, least: int, tabbed: str, at_commas: bool = False
) -> tuple[list[pl.Series], pl.Series]:
    """Columns of text, and each row's line. Lines that match `remark` are skipped.

    A line that matches `tabbed` is split at each tab, so its fields may be empty or have spaces.
    Any other is split at each run of tabs and spaces. With `at_commas`, a comma is a tab.
    """
    source.check_line_lengths()
    line = pl.col("line")
    with_tabs = pl.when(line.str.contains(tabbed)).then(line)
    # The streaming engine works on all cores, and on pieces that fit their caches.
    rows = (
        _lines(source)
        .with_columns(line.str.strip_chars())
        .filter((line != "") & ~line.str.contains(remark))
        .with_columns(line.str.replace_all(",", "\t", literal=True) if at_commas else line)
        .with_columns(with_tabs.otherwise(line.str.replace_all(r"\s+", "\t")))
        .with_columns(count=line.str.count_matches("\t", literal=True) + 1)
        .collect(engine="streaming")
    )
    lines, numbers, counts = rows["line"], rows["number"], rows["count"]
    if (faulty := (counts < least) | (counts > _MAX_FIELDS)).any():
        row = faulty.arg_true()[0]
        remedy = f"give {least} to {_MAX_FIELDS} fields, set apart by tabs or spaces"
        raise source.error(f"found {quoted(lines[row])}; {remedy}", numbers[row])
    width = int(counts.to_numpy().max(initial=least))
    check_filling(source.name, len(lines), width, int(counts.sum()), "shorten its longest line")
    fields = rows.lazy().select(line.str.split_exact("\t", width - 1)).unnest("line")
    return fields.collect(engine="streaming").get_columns(), numbers


def _lines(source: Source) -> pl.LazyFrame:
    """Each `line` and its `number`. A text has no zero byte, so that separates nothing."""
    # Under a header, empty lines at the top are counted like any others.
    text = b"line\n" + source.text
    lines = pl.read_csv(text, separator="\0", quote_char=None, infer_schema=False)
    return lines.lazy().with_row_index("number", 1)
