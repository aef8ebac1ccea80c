"""The lengths and the releases in a table of jobs, brought to one unit."""

from __future__ import annotations

import time
from concurrent.futures import Executor
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from fractions import Fraction

import polars as pl

from ..._errors import InputError
from ..._hazards import Hazard, Kind
from ..._messages import option, quoted, warn
from ..._problems.columns import Column, amounts
from ..headers import column_option
from ..table import Table
from ..values import cells
from ..values.clocks import like_times_of_day, times_of_day
from ..values.dates import dates, has_dates, since_1970
from ..values.numbers import whole_if_possible
from ..values.quantities import divided, durations, seconds_of, sizes

# The numbers that a spreadsheet stores for the years 2010 to 2049.
_SERIAL_DATES = (40_179, 54_789)
# The seconds from 1970 to the years 2001 to 2065.
_EPOCH = (10**9, 3 * 10**9)


@dataclass(frozen=True, eq=False)
class JobTimes:
    """`in_seconds` is false if the times have a unit that only the user knows."""

    length: Column
    release: Column | None
    in_seconds: bool
    bytes: Column | None
    first_date: float | None


def read_times(table: Table, role: str, speed: float | None, threads: Executor) -> JobTimes:
    """The lengths are the column of `role`, which is divided by `speed` if it holds sizes."""
    dated, bytes = threads.submit(_dated_releases, table), None
    if role == "size" and speed is not None:
        size = sizes(table, role)
        length, units = whole_if_possible(divided(size, speed)), set[Fraction]()
        bytes = size.cast(pl.Float64).to_numpy()
    else:
        length, units = durations(table, role)
    lengths = cells.required(table, role, length)
    delays, first_date = dated.result()
    release, release_units = _releases(table, delays, other_units=bool(units - {1}))
    if role == "length" and not units and release_units - {1}:
        remedy = "if they are not, give their unit in the header"
        warn(f"{table.name}: the releases have a unit, and the lengths count as seconds; {remedy}")
    with table.locating_errors(length=role):
        lengths = amounts("length", lengths)
        release = None if release is None else amounts("release", release)
    in_seconds = role == "size" or bool(units | release_units)
    return JobTimes(lengths, release, in_seconds, bytes, first_date)


def role_of_lengths(table: Table, speed: float | None) -> str:
    """With a rate, lengths come from `size`, and a column `length` plays no role."""
    if speed is None and "length" not in table:
        remedy = f"give the speed of one transfer, as in {option('rate', '100MB/s')}"
        remedy += f", or of a node, as in {option('bandwidth', '1Gbit/s')}"
        raise InputError(f"{table.name} has sizes and no lengths; {remedy}")
    if speed is not None and "size" not in table and len(table):
        remedy = f"drop the rate, or name the sizes with {column_option('size')}"
        raise InputError(f"{table.name} has no sizes for the rate to apply to; {remedy}")
    if speed is None or "size" not in table:
        return "length"
    table.roles.pop("length", None)
    return "size"


def _dated_releases(table: Table) -> tuple[pl.Series | None, float | None]:
    """If the releases are dates: the seconds from the earliest, and from 1970 to that."""
    if "release" not in table or not has_dates(table, "release"):
        return None, None
    (moments,) = dates(table, "release")
    first = moments.bottom_k(1)
    first_date = since_1970(table, "release", first).item() if first.count() else None
    return seconds_of(moments - first), first_date


def note_coming_dates(table: Table) -> None:
    """`Jobs` count from their earliest date, so a run in Python would not wait for that."""
    if "release" in table and has_dates(table, "release"):
        # A date without a zone may be up to 12 hours behind UTC.
        now = datetime.fromtimestamp(time.time(), UTC).replace(tzinfo=None) - timedelta(hours=12)
        if (moments := dates(table, "release")[0]).count() and (moments > now).all():
            found = f"{table.name}: the releases are dates, and a run would start the earliest now"
            message = f"{found}; give delays such as 2 h, or run the file from the command line"
            table.hazards.append(Hazard(Kind.TIME_OF_DAY, message))


def _releases(
    table: Table, dated: pl.Series | None, other_units: bool
) -> tuple[Column | None, set[Fraction]]:
    """The releases, and the units that they were written in."""
    if "release" not in table:
        return None, set()
    if dated is not None:
        return cells.optional(table, "release", dated, 0), {Fraction(1)}
    release, units = durations(table, "release")
    if other_units and not units:
        remedy = "the lengths have a unit, so give this one too, here or in the header"
        table.reject("release", release != 0, remedy)
    if not units and release.count() and release.is_between(*_SERIAL_DATES).all():
        table.note_hazard(
            Kind.DOUBTFUL_CELL,
            f"{table.name}, column {quoted(table.title('release'))} looks like dates that a "
            "spreadsheet saved as numbers of days, and was read in the unit of the lengths; format "
            "the cells as dates and save again, or give the column's unit in its header",
        )
    _question_epoch(table, release, has_units=bool(units))
    if units:
        _note_times_of_day(table)
    return cells.optional(table, "release", release, 0), units


def _question_epoch(table: Table, release: pl.Series, has_units: bool) -> None:
    """pandas saves dates in JSON as milliseconds since 1970, and other tools as seconds."""
    times = release.filter(release > 0)
    if not len(times) or times[0] < _EPOCH[0]:
        return
    remedy = "write dates like 2025-03-14 09:30:00 (in pandas, date_format='iso')"
    for power, unit in enumerate(() if has_units else ("ms", "us", "ns"), 1):
        if (times / 1000**power).is_between(*_EPOCH).all():
            found = f"that looks like a date in {unit} since 1970, so {remedy}"
            table.reject("release", release > 0, f"{found}, or count from the first release")
    if times.is_between(*_EPOCH).all():
        found = f"{table.name}, column {quoted(table.title('release'))} counts from 1970"
        message = f"{found}, and a run would take it for a delay of decades; {remedy}"
        table.hazards.append(Hazard(Kind.DOUBTFUL_CELL, message))


def _note_times_of_day(table: Table) -> None:
    """A plan can count from midnight, and so gets no warning. A run counts from its own start."""
    remedy = "give a date with the time, as in 2025-03-14 23:00, or a duration, as in 1h30m"
    for verb, rows in (("is", times_of_day), ("looks like", like_times_of_day)):
        for row in rows(table, "release").arg_true().head(1):
            found = f"{table.cell('release', row)} {verb} a time of day"
            message = f"{found}, and a run would take it for a delay from its start; {remedy}"
            table.hazards.append(Hazard(Kind.TIME_OF_DAY, message))
            return
