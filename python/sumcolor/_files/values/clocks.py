"""Columns of times that are written in parts, such as 1:30:00 and 1h30m."""

from __future__ import annotations

import polars as pl

from ..._durations import CLOCK, COMPOUND, ISO, PART_SECONDS
from ..._messages import warn
from ..table import Table
from .numbers import whole_if_possible

TWO_PARTS = "that could be hours and minutes, or minutes and seconds, so write h:mm:ss"
_HALF_OF_DAY = r"(?i)[ap]m\s*$"
_HALF_IN_FORMAT = r"(?i)am/pm|a/p|上午/下午"
# Python prints a duration under an hour as 0:00:05, and clocks have 00 there.
_WITHIN_A_DAY = r"^\s*(?:(?:[1-9]|[01][0-9]|2[0-3]):[0-9]{2}(?::[0-9.,]+)?|0:[0-9]{2}|24:00)\s*$"
_ELAPSED_IN_FORMAT = r"(?i)\[[hms]+\]"


def times_of_day(table: Table, role: str) -> pl.Series:
    """Which cells cannot be durations, by their AM or PM or by their type."""
    column = table[role]
    marked = column.is_not_null() & (column.dtype == pl.Time)
    if column.dtype == pl.String:
        marked = column.str.contains(_HALF_OF_DAY).fill_null(False)
    if (cells := table.formatted.get(table.roles[role])) is not None:
        marked |= cells["format"].str.contains(_HALF_IN_FORMAT).fill_null(False)
    return marked


def like_times_of_day(table: Table, role: str) -> pl.Series:
    """Which cells, such as 23:00, are as likely a time of day as a duration."""
    shown = table[role] if table[role].dtype == pl.String else None
    if (cells := table.formatted.get(table.roles[role])) is not None:
        is_elapsed = cells["format"].str.contains(_ELAPSED_IN_FORMAT).fill_null(False)
        shown = cells["shown"] if shown is None else cells["shown"].fill_null(shown)
        shown = shown.set(is_elapsed, None)
    if shown is None:
        return pl.repeat(False, len(table), eager=True)
    return shown.str.contains(_WITHIN_A_DAY).fill_null(False)


def clock_times(table: Table, role: str) -> pl.Series:
    """In seconds."""
    text = table.text(role).replace("0", "0s")
    *clock, half = _groups(text, CLOCK)
    parts = [
        first.fill_null(second).fill_null(third).str.replace(",", ".").cast(pl.Float64)
        for first, second, third in zip(
            clock, _groups(text, COMPOUND), _groups(text, ISO), strict=True
        )
    ]
    unread = pl.select(pl.all_horizontal(part.is_null() for part in parts)).to_series()
    faulty = (unread & text.is_not_null()) | (half.is_not_null() & (parts[1] > 12))
    table.reject(role, faulty, "give a time as in the other rows, such as 1:30:00 or 1h30m")
    if role == "length" and (short := clock[2].is_not_null() & clock[3].is_null()).any():
        if clock[3].count():
            table.reject(role, short, TWO_PARTS)
        warn(f"{table.cell(role, short.arg_true()[0])} was read as hours and minutes")
    if role == "length" and half.count():
        cell = table.cell(role, half.is_not_null().arg_true()[0])
        warn(f"{cell} is a time of day, and was read as the time since midnight; give a duration")
    afternoon = (half.str.to_lowercase() == "pm").cast(pl.Float64)
    parts[1] = (parts[1] % 12 + 12 * afternoon).fill_null(parts[1])
    terms = (part * seconds for part, seconds in zip(parts, PART_SECONDS, strict=True))
    return whole_if_possible(pl.select(pl.sum_horizontal(terms)).to_series().set(unread, None))


def _groups(text: pl.Series, pattern: str) -> list[pl.Series]:
    return text.str.extract_groups(pattern).struct.unnest().get_columns()
