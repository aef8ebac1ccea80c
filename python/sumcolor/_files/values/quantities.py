"""Columns of sizes and durations, with their units in the cells or in the header."""

from __future__ import annotations

import math
import string
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

import numpy as np
import polars as pl

from ..._errors import InputError
from ..._messages import quoted, warn
from ..table import Table
from .numbers import numbers, parse_numbers, plain_numbers, whole_if_possible
from .titles import plain, unit_of
from .units import UnitError, bytes_in, seconds_in

_UNIT_LETTERS = string.ascii_letters + "\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}"
_CLOCK = (
    r"(?i)^(?:([0-9]+) days?,? )?([0-9]+):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?\s*([ap]m)?$"
)
_PART = r"([0-9]+(?:\.[0-9]+)?)"
_COMPOUND = rf"^(?:{_PART} ?d ?)?(?:{_PART} ?h ?)?(?:{_PART} ?m(?:in)? ?)?(?:{_PART} ?s)?$"
_PART_SECONDS = (86400, 3600, 60, 1)
_MILLION = 10**6
_TWO_PARTS = "that could be hours and minutes, or minutes and seconds, so write h:mm:ss"


def sizes(table: Table, role: str) -> pl.Series:
    """A column in bytes, which is also the unit of a bare number."""
    return _measured(table, role, bytes_in)[0]


def durations(table: Table, role: str) -> tuple[pl.Series, set[Fraction]]:
    """A column in seconds, and the units that it was written in. Bare numbers stay as they are."""
    column = table[role]
    if column.dtype in (pl.Duration, pl.Time):
        return seconds_of(column), {Fraction(1)}
    return _measured(table, role, seconds_in)


def seconds(given: object, name: str) -> tuple[float, bool]:
    """Reads the option `name` like a cell of lengths. Also says whether it has a unit."""
    with suppress(InputError):
        cell = pl.Series([str(given).encode(errors="replace").decode()])
        (value,), units = durations(Table.of_nodes(name, id=cell), "id")
        if value is not None and 0 <= value < math.inf:
            return value, bool(units)
    raise InputError(f"{name} is {quoted(given)}; give a time of 0 or more, as in 2s, 30min or 2h")


def seconds_of(spans: pl.Series) -> pl.Series:
    """A column of the type Duration or Time, in seconds."""
    ticks = {"ms": 1e3, "us": 1e6, "ns": 1e9}[getattr(spans.dtype, "time_unit", "ns")]
    return whole_if_possible(divided(spans.to_physical(), ticks))


def divided(values: pl.Series, divisor: float | pl.Series) -> pl.Series:
    """Polars multiplies by the reciprocal of a constant, which can miss the nearest float."""
    by = divisor.to_numpy() if isinstance(divisor, pl.Series) else divisor
    with np.errstate(over="ignore"):
        quotient = pl.Series(values.cast(pl.Float64).fill_null(0).to_numpy() / by)
    return quotient.set(values.is_null(), None) if values.has_nulls() else quotient


def _measured(
    table: Table, role: str, factor_of: Callable[[str], Fraction]
) -> tuple[pl.Series, set[Fraction]]:
    default = _header_unit(table, role, factor_of)
    if (values := plain_numbers(table, role)) is None and table[role].dtype == pl.String:
        text = table.text(role)
        if factor_of is seconds_in and text.str.contains(r":|[dhmn] ?[0-9]").any():
            if default is not None and default < 3600:
                table.reject(role, text.str.contains(r"^[0-9]+:[0-9]+$"), _TWO_PARTS)
            return _clock_times(table, role), {Fraction(1)}
        digits = text.str.strip_chars_end(_UNIT_LETTERS)
        units = text.str.strip_prefix(digits).fill_null("")
        table.reject(role, digits == "", "give a number")
        values = parse_numbers(table, role, digits.str.strip_chars_end())
        if (units != "").any():
            factors = _cell_units(table, role, units, factor_of)
            if default is None and factor_of is seconds_in and set(factors.values()) != {1}:
                table.reject(role, (units == "") & (values != 0), "give a unit, as other rows do")
            scaled = _scaled(values, units, {"": default or Fraction(1), **factors})
            return scaled, set(factors.values())
    values = numbers(table, role) if values is None else values
    if default is None or default == 1:
        return values, set() if default is None else {default}
    return _scaled(values, pl.repeat("", len(values), eager=True), {"": default}), {default}


def _header_unit(table: Table, role: str, factor_of: Callable[[str], Fraction]) -> Fraction | None:
    if role == "start" and "end" in table and plain(table.title("end")).endswith("max"):
        return None  # x_min beside x_max is not in minutes.
    unit = unit_of(table.title(role))
    try:
        return None if unit is None else factor_of(unit)
    except UnitError as error:
        raise InputError(f"{table.name}, column {quoted(table.title(role))}: {error}") from None


def _cell_units(
    table: Table, role: str, units: pl.Series, factor_of: Callable[[str], Fraction]
) -> dict[str, Fraction]:
    factors = {}
    for unit in filter(None, units.unique(maintain_order=True)):
        try:
            factors[unit] = factor_of(unit)
        except UnitError as error:
            table.reject(role, units == unit, str(error))
    return factors


def _scaled(values: pl.Series, units: pl.Series, factors: dict[str, Fraction]) -> pl.Series:
    """Decimals count as whole millionths, since in floats 1.1 h would not be 66 min."""
    floats = values.cast(pl.Float64)
    millionths = (floats * _MILLION).round()
    is_decimal = (floats != floats.floor()) & (divided(millionths, _MILLION) == floats)
    is_decimal = is_decimal.fill_null(False)
    scales = [factor / by for by in (1, _MILLION) for factor in factors.values()]
    codes = units.cast(pl.Enum(list(factors))).to_physical() + is_decimal.cast(int) * len(factors)
    above = pl.Series([float(scale.numerator) for scale in scales])[codes]
    below = pl.Series([float(scale.denominator) for scale in scales])[codes]
    return whole_if_possible(divided(millionths.zip_with(is_decimal, floats) * above, below))


def _clock_times(table: Table, role: str) -> pl.Series:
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
            table.reject(role, short, _TWO_PARTS)
        warn(f"{table.cell(role, short.arg_true()[0])} was read as hours and minutes")
    afternoon = (half.str.to_lowercase() == "pm").cast(pl.Float64)
    parts[1] = (parts[1] % 12 + 12 * afternoon).fill_null(parts[1])
    terms = (part * seconds for part, seconds in zip(parts, _PART_SECONDS, strict=True))
    return whole_if_possible(pl.select(pl.sum_horizontal(terms)).to_series().set(unread, None))
