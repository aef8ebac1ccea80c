"""Columns of times that are written in parts, such as 1:30:00 and 1h30m."""

from __future__ import annotations

import polars as pl

from ..._messages import warn
from ..table import Table
from .numbers import whole_if_possible

_CLOCK = (
    r"(?i)^(?:([0-9]+) days?,? )?([0-9]+):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?\s*([ap]m)?$"
)
_PART = r"([0-9]+(?:\.[0-9]+)?)"
_COMPOUND = rf"^(?:{_PART} ?d ?)?(?:{_PART} ?h ?)?(?:{_PART} ?m(?:in)? ?)?(?:{_PART} ?s)?$"
_PART_SECONDS = (86400, 3600, 60, 1)
TWO_PARTS = "that could be hours and minutes, or minutes and seconds, so write h:mm:ss"


def clock_times(table: Table, role: str) -> pl.Series:
    """Reads 1:30, 1:30:00, 1:30 PM, 2 days 1:30:00 and 1h30m. Two parts are hours and minutes."""
    text = table.text(role).replace("0", "0s")
    *clock, half = text.str.extract_groups(_CLOCK).struct.unnest().get_columns()
    compound = text.str.extract_groups(_COMPOUND).struct.unnest().get_columns()
    parts = [
        first.str.replace(",", ".").fill_null(second).cast(pl.Float64)
        for first, second in zip(clock, compound, strict=True)
    ]
    unread = pl.select(pl.all_horizontal(part.is_null() for part in parts)).to_series()
    faulty = (unread & text.is_not_null()) | (half.is_not_null() & (parts[1] > 12))
    table.reject(role, faulty, "give a time as in the other rows, such as 1:30:00 or 1h30m")
    if role == "length" and (short := clock[2].is_not_null() & clock[3].is_null()).any():
        if clock[3].count():
            table.reject(role, short, TWO_PARTS)
        warn(f"{table.cell(role, short.arg_true()[0])} was read as hours and minutes")
    afternoon = (half.str.to_lowercase() == "pm").cast(pl.Float64)
    parts[1] = (parts[1] % 12 + 12 * afternoon).fill_null(parts[1])
    terms = (part * seconds for part, seconds in zip(parts, _PART_SECONDS, strict=True))
    return whole_if_possible(pl.select(pl.sum_horizontal(terms)).to_series().set(unread, None))
