"""Rows whose commands would write over each other's files."""

from __future__ import annotations

import polars as pl

from ..._hazards import Hazard, Kind
from ..._messages import option, quoted
from ..._problems.dependencies import Dependencies
from .cells import Cells
from .copies import copies_of
from .words import Word

_ORIGIN, _DESTINATION = pl.col("origin"), pl.col("destination")


def repeated_commands(arguments: list[pl.Series], cells: Cells) -> list[Hazard]:
    commands = pl.select(command=pl.concat_str(arguments, separator="\0")).with_row_index("row")
    repeats = commands.filter(~pl.col("command").is_first_distinct())
    if repeats.is_empty():
        return []
    pairs = repeats.join(commands.unique("command", keep="first"), on="command")
    found = "have the same command; drop one, or give the command a cell that tells them apart"
    return [Hazard(Kind.SAME_COMMAND, f"{_rows(pairs.sort('row'), cells)} {found}")]


def overwrites(words: list[Word], cells: Cells, waits: Dependencies | None) -> list[Hazard]:
    if (copies := copies_of(words, cells)) is None:
        return []
    found = []
    firsts = copies.unique("destination", keep="first")
    shared = copies.join(firsts, on="destination").filter(pl.col("origin_right") != _ORIGIN)
    for pairs in (shared, _nested(firsts)):
        if not pairs.is_empty():
            first = pairs.sort("row")
            what = f"copy different files to {quoted(first['destination'][0])}"
            remedy = "give each a destination of its own"
            found.append(Hazard(Kind.SAME_DESTINATION, f"{_rows(first, cells)} {what}; {remedy}"))
    read = copies if waits is not None else copies.unique("origin", keep="first")
    pairs = copies.join(read, left_on="destination", right_on="origin").sort("row")
    if waits is not None:
        pairs = pairs.filter(~waits.are_ordered(*pairs.select("row", "row_right").to_numpy().T))
    if not pairs.is_empty():
        what = f"{quoted(pairs['destination'][0])} is both a source and a destination"
        remedy = (
            f"put the rows in order with {option('after')}, and drop any that copies onto itself"
        )
        found.append(Hazard(Kind.OVERWRITTEN_SOURCE, f"{_rows(pairs, cells)}: {what}; {remedy}"))
    return found


def _rows(pairs: pl.DataFrame, cells: Cells) -> str:
    table, rows = cells.table, sorted({pairs["row"][0], pairs["row_right"][0]})
    more = f" (and {len(pairs) - 1:,} more)" if len(pairs) > 1 else ""
    return f"{table.name}, {' and '.join(map(table.place, rows))}{more}"


def _nested(copies: pl.DataFrame) -> pl.DataFrame:
    """Copies into a folder that another row fills from elsewhere. The destinations are distinct."""
    in_order = (_DESTINATION + "/").sort()
    if not copies.select(in_order.str.starts_with(in_order.shift()).any()).item():
        return pl.DataFrame()
    inner = copies.with_columns(folder=_DESTINATION)
    while not (inner := inner.filter(pl.col("folder").str.contains("/"))).is_empty():
        inner = inner.with_columns(pl.col("folder").str.replace(r"/[^/]*$", ""))
        pairs = inner.join(copies, left_on="folder", right_on="destination")
        rest = _DESTINATION.str.strip_prefix(pl.col("folder"))
        if not (pairs := pairs.filter(pl.col("origin_right") + rest != _ORIGIN)).is_empty():
            return pairs
    return pl.DataFrame()
