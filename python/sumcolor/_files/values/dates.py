"""Columns of dates, with or without a time and a zone."""

from __future__ import annotations

import re
import time
from collections.abc import Iterator
from itertools import product
from typing import Literal

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..table import Table

# How a date begins, and its format. {0} and {1} are day and month, in an order to be found out.
_DAYS = {
    r"\d{4}-\d\d?-\d\d?": "%Y-%m-%d",
    r"\d{4}/\d\d?/\d\d?": "%Y/%m/%d",
    r"\d{4}\.\d\d?\.\d\d?": "%Y.%m.%d",
    r"\d\d?\.\d\d?\.\d{4}": "%d.%m.%Y",
    r"\d\d?\.\d\d?\.\d\d": "%d.%m.%y",
    r"\d\d?/\d\d?/\d{4}": "{0}/{1}/%Y",
    r"\d\d?/\d\d?/\d\d": "{0}/{1}/%y",
    r"\d\d?-\d\d?-\d{4}": "{0}-{1}-%Y",
    r"\d\d? [A-Za-z]{3,9} \d{4}": "%d %B %Y",
    r"\d\d?-[A-Za-z]{3}-\d{4}": "%d-%b-%Y",
    r"\d\d?-[A-Za-z]{3}-\d\d": "%d-%b-%y",
    r"[A-Za-z]{3,9} \d\d?, \d{4}": "%B %d, %Y",
    r"[A-Za-z]{3,9} \d\d? \d{4}": "%B %d %Y",
}
_END_OF_DAY = r"(?:$|[T ,])"
_ANY_DAY = rf"^\s*(?:{'|'.join(_DAYS)})(?:\s*$|[T ,])"
_TIMES = ("%H:%M:%S%.f", "%H:%M", "%I:%M:%S %p", "%I:%M %p")
_ZONE = "%#z"
_ENDS_IN_ZONE = re.compile(r":\d\d.*(?:Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)$", re.I)
_EITHER_ORDER = r"^(\d\d?)[/-](\d\d?)[/-]"
_SHORT_YEAR = r"^(\d\d)([./])(?:0?[1-9]|1[0-2])[./](\d\d)(?:$|[T ,])"
_ROWS_SAMPLED = 100
_ISO = "write dates like 2025-03-14 or 2025-03-14 09:30:00"


def has_dates(table: Table, role: str) -> bool:
    column = table[role]
    if column.dtype != pl.String:
        return column.dtype in (pl.Date, pl.Datetime)
    sample = column.drop_nulls().head(_ROWS_SAMPLED)
    if sample.str.contains(r"^\D*$").any():
        sample = table.text(role).drop_nulls().head(_ROWS_SAMPLED)
    return 2 * sample.str.contains(_ANY_DAY).sum() >= max(len(sample), 1)


def dates(table: Table, *roles: str) -> list[pl.Series]:
    """Columns as Datetime, in UTC if they have zones. Empty cells are null.

    They are read together, since one may show the order of day and month for another.
    """
    plain = [read for role in roles if (read := _plain_iso(table[role])) is not None]
    if len(plain) == len(roles):
        return plain
    texts = {role: table.text(role) for role in roles if table[role].dtype == pl.String}
    _refuse_short_years(table, texts)
    order = _day_and_month(table, texts)
    columns = []
    first_zoned: bool | None = None
    for role in roles:
        if role in texts:
            column, zoned = _parsed(table, role, texts[role], order)
        else:
            column, zoned = _typed(table, role)
        if first_zoned is None and column.count():
            first_zoned = zoned.drop_nulls()[0]
        if first_zoned is not None:
            table.reject(role, zoned != first_zoned, "give a time zone in every cell or in none")
        columns.append(column)
    return columns


def since_1970(table: Table, role: str, moments: pl.Series) -> NDArray[np.float64]:
    """Some of a column's `dates` in seconds, or NaN. Without a zone they are this machine's."""
    if table[role].dtype == pl.String:
        is_zoned = _ENDS_IN_ZONE.search(table.text(role).drop_nulls()[0]) is not None
    else:
        is_zoned = getattr(table[role].dtype, "time_zone", None) is not None
    seconds = (moments.dt.epoch("ms") / 1000).to_numpy()
    if is_zoned:
        return seconds
    # Clocks change on a full quarter of an hour, so one look-up serves all dates within one.
    quarters, index = np.unique(np.nan_to_num(seconds) // 900 * 900, return_inverse=True)
    return np.asarray(seconds + np.array(list(map(_from_local, quarters.tolist())))[index])


def _from_local(wall_clock: float) -> float:
    """What to add to a local time, read as if it were UTC."""
    try:
        return time.mktime((*time.gmtime(wall_clock)[:8], -1)) - wall_clock
    except (OverflowError, ValueError, OSError):
        return 0.0


def _plain_iso(column: pl.Series) -> pl.Series | None:
    """The quick way, for a column that is all in one of the commonest forms."""
    if column.dtype != pl.String or not column.str.len_bytes().is_in([10, 19]).all():
        return None
    first = column.drop_nulls().head(1)
    for form in ("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S", "%Y-%m-%d"):
        if first.str.to_datetime(form, strict=False).count():
            read = column.str.to_datetime(form, time_unit="us", strict=False, cache=False)
            if read.count() == column.count() and (read.dt.year() >= 1000).all():
                return read
    return None


def _typed(table: Table, role: str) -> tuple[pl.Series, pl.Series]:
    column = table[role]
    if column.dtype != pl.Datetime:
        if column.dtype != pl.Date:
            table.reject(role, column.is_not_null(), "give a date, as in the other column")
        column = column.cast(pl.Datetime("us"))
    zoned = getattr(column.dtype, "time_zone", None) is not None
    return _in_utc(column), pl.repeat(zoned, len(column), eager=True).set(column.is_null(), None)


def _in_utc(column: pl.Series) -> pl.Series:
    return column.dt.convert_time_zone("UTC").dt.replace_time_zone(None)


def _refuse_short_years(table: Table, texts: dict[str, pl.Series]) -> None:
    """25/03/14 may begin with its year. Of the two ends, the year is the one that changes less."""
    if not texts or not all(text.str.contains(_SHORT_YEAR).all() for text in texts.values()):
        return
    parts = pl.concat(texts.values()).drop_nulls().str.extract_groups(_SHORT_YEAR)
    first, mark, last = parts.struct.unnest().get_columns()
    if not last.cast(pl.Int64, strict=False).is_between(1, 31).all():
        return
    # With dots the day usually comes first, so only the rows can speak against that.
    if first.n_unique() < last.n_unique() + (mark == "/").any():
        for role, text in texts.items():
            table.reject(role, text.is_not_null(), f"its year could be first or last, so {_ISO}")


def _day_and_month(table: Table, texts: dict[str, pl.Series]) -> tuple[str, str]:
    doubtful = None
    for role, text in texts.items():
        if text.str.contains(_EITHER_ORDER).any():
            first, second = (
                text.str.extract(_EITHER_ORDER, at).cast(pl.Int64, strict=False) for at in (1, 2)
            )
            if (first > 12).any() or (second > 12).any():
                return ("%d", "%m") if (first > 12).sum() >= (second > 12).sum() else ("%m", "%d")
            if doubtful is None and (first != second).any():
                doubtful = role, first != second
    if doubtful is not None:
        table.reject(*doubtful, f"no row shows whether day or month comes first, so {_ISO}")
    return "%d", "%m"


def _parsed(
    table: Table, role: str, text: pl.Series, order: tuple[str, str]
) -> tuple[pl.Series, pl.Series]:
    """Each round finds the format of the first cell that is left, and reads all that share it."""
    if text.str.contains(r"UTC|GMT|\u202f|:\d\d,\d").any():
        text = text.str.replace(r" ?(UTC|GMT)$", "Z").str.replace("\u202f", " ")
        text = text.str.replace(r"(:\d\d),(\d)", "${1}.${2}")
    # Nanoseconds reach only from 1678 to 2261.
    finest = text.str.contains(r":\d\d\.\d{7}").any() and text.str.contains(r"^(19|20|21)").all()
    unit: Literal["ns", "us"] = "ns" if finest else "us"
    column = pl.repeat(None, len(text), dtype=pl.Datetime(unit), eager=True)
    zoned = pl.repeat(None, len(text), dtype=pl.Boolean, eager=True)
    while (left := column.is_null() & text.is_not_null()).any():
        row = left.arg_true()[0]
        for day, form in _formats(text[row], order):
            if text.slice(row, 1).str.to_datetime(form, strict=False).count():
                alike = text.set(~(left & text.str.contains(day)).fill_null(False), None)
                read = alike.str.to_datetime(form, time_unit=unit, strict=False, cache=False)
                if read.slice(row, 1).count():
                    break
        else:
            raise table.error(role, row, f"that is not a date; {_ISO}")
        column = column.fill_null(_in_utc(read))
        zoned = zoned.set(read.is_not_null(), form.endswith(_ZONE))
    return column, zoned


def _formats(cell: str, order: tuple[str, str]) -> Iterator[tuple[str, str]]:
    for day, form in _DAYS.items():
        if re.match(day + _END_OF_DAY, cell):
            yield f"^{day}{_END_OF_DAY}", form.format(*order)
            for gap, hour, zone in product((" ", "T", ", "), _TIMES, ("", _ZONE)):
                yield f"^{day}{_END_OF_DAY}", form.format(*order) + gap + hour + zone
