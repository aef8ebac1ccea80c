"""Intervals from a table or a BED file."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np
import polars as pl

from ..._errors import InputError
from ..._messages import option, warn
from ..._problems.columns import Column
from ..._problems.intervals import Intervals
from ..formats.reading import is_text, read_table
from ..formats.words import split_words
from ..source import Source
from ..table import Table
from ..values import cells
from ..values.dates import dates, has_dates
from ..values.quantities import durations
from ..values.totals import refuse_total
from .layouts import INTERVALS

_BED6 = "chrom start end name score strand"
_BED12 = f"{_BED6} thickStart thickEnd itemRgb blockCount blockSizes blockStarts"
_BED_FIELDS = {
    ".bed": _BED12,
    ".narrowpeak": f"{_BED6} signalValue pValue qValue peak",
    ".broadpeak": f"{_BED6} signalValue pValue qValue",
    ".gappedpeak": f"{_BED12} signalValue pValue qValue",
    ".bedgraph": "chrom start end dataValue",
}
_BED_TABBED = r"^[^\t]+\t *[0-9.,eE+-]+ *\t *[0-9.,eE+-]+ *(?:\t|$)"
_BED_REMARK = r"^(?:#|(?:track|browser)(?:\s|$))"
_BED_START = re.compile(rb"(?:(?:#|track\s|browser\s).*\n|\s)*+chr\S+[ \t]+\d+[ \t]+\d+\s")
_BED_HEADER = re.compile(rb"(?:#.*\n|\s)*+(?:chr|chrom|chromosome)\s+(?:chrom)?start\s", re.I)


def is_bed(source: Source) -> bool:
    """Whether this is BED as it should be, without a header."""
    if not is_text(source) or _BED_HEADER.match(source.text):
        return False
    return source.suffix in _BED_FIELDS or _BED_START.match(source.text) is not None


def interval_table(source: Source, columns: Mapping[str, str] | None) -> Table:
    layout = INTERVALS.choosing(columns)
    if not is_bed(source):
        return read_table(source, layout)
    fields, lines = split_words(source, _BED_REMARK, least=3, tabbed=_BED_TABBED)
    # The extension tells the names of the fields, unless the user asks for those of another kind.
    kinds = [_BED_FIELDS.get(source.suffix, _BED12), *_BED_FIELDS.values()]
    headers = [_bed_header(kind.split(), len(fields)) for kind in kinds]
    header = next((header for header in headers if layout.fit(header)[0]), headers[0])
    return Table(source.name, header, fields, layout.roles(header, source.name), lines)


def _bed_header(known: list[str], width: int) -> list[str]:
    return [known[at] if at < len(known) else f"field{at + 1}" for at in range(width)]


def intervals_in(source: Source, columns: Mapping[str, str] | None, closed: bool) -> Intervals:
    return intervals_of(interval_table(source, columns), closed)


def intervals_of(table: Table, closed: bool) -> Intervals:
    refuse_total(table, "end", "weight")
    start, end = _ends(table)
    if not closed:
        _warn_of_same_days(table, start, end)
    weight = cells.weights(table)
    if "chrom" in table and len(table):
        start, end = _end_to_end(table, start, end)
    with table.locating_errors():
        intervals = Intervals(start, end, weight=weight, closed=closed)
    if (ids := cells.ids(table)) is not None:
        intervals._ids = ids
    return intervals


def _ends(table: Table) -> tuple[Column, Column]:
    if has_dates(table, "start") or has_dates(table, "end"):
        start, end = dates(table, "start", "end")
    else:
        (start, start_units), (end, end_units) = (durations(table, r) for r in ("start", "end"))
        if bool(start_units) != bool(end_units):
            role, bare = ("end", end) if start_units else ("start", start)
            table.reject(role, bare != 0, "give a time with a unit, as in the other column")
    first, last = cells.required(table, "start", start), cells.required(table, "end", end)
    if (backward := last < first).any():
        row = int(backward.argmax())
        remedy = f"that is before its start, {table['start'][row]}, so swap or correct them"
        raise table.error("end", row, remedy)
    return first, last


def _warn_of_same_days(table: Table, start: Column, end: Column) -> None:
    """People count the last day of a span of days, and an interval does not."""
    if start.dtype.kind != "M" or not (same := start == end).any():
        return
    if all((moments == moments.astype("M8[D]")).all() for moments in (start, end)):
        warn(
            f"{table.name}, {table.place(int(same.argmax()))} ends on the day that it starts, so "
            f"it is empty; if the last day counts, give {option('closed', True)}"
        )


def _end_to_end(table: Table, start: Column, end: Column) -> tuple[Column, Column]:
    """Moves each chromosome to begin just after the one before it. The first stays in place."""
    for role, column in (("start", start), ("end", end)):
        if column.dtype.kind != "i":
            whole = pl.Series(column == np.floor(column) if column.dtype.kind == "f" else [False])
            faulty = ~whole if not whole.all() else pl.Series(np.abs(column) > 2**53)
            table.reject(role, faulty, "give a whole number for a place on a chromosome")
    names, codes = cells.labels(table.names("chrom"))
    lowest, highest = np.zeros(len(names), np.int64), np.zeros(len(names), np.int64)
    np.minimum.at(lowest, codes, start)
    np.maximum.at(highest, codes, end)
    if (highest.astype(float) - lowest + 1).sum() >= 2**62:
        raise InputError(f"{table.name}: the chromosomes are too long to lay end to end")
    shift = np.concatenate([[0], np.cumsum(highest[:-1] + 1 - lowest[1:])])[codes]
    return start + shift, end + shift
