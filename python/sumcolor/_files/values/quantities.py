"""Columns of sizes and durations, with their units in the cells or in the header."""

from __future__ import annotations

import string
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import partial

import numpy as np
import polars as pl

from ..._errors import InputError
from ..._hazards import Kind
from ..._messages import quoted
from ..._units import (
    UnitError,
    bytes_in,
    is_size_unit,
    is_time_unit,
    is_unread_size_unit,
    seconds_in,
)
from ..table import Table
from .clocks import TWO_PARTS, clock_times
from .numbers import numbers, parse_numbers, plain_numbers, whole_if_possible
from .titles import plain, split_block_size, unit_of, units_within
from .unit_columns import question_neighbors, question_unit, refuse_hidden_unit, units_beside

_UNIT_LETTERS = string.ascii_letters + "\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}"
_MILLION = 10**6


def sizes(table: Table, role: str) -> pl.Series:
    """A column in bytes, which is also the unit of a bare number."""
    return sizes_and_units(table, role)[0]


def sizes_and_units(table: Table, role: str) -> tuple[pl.Series, set[Fraction]]:
    """`sizes`, and the units that they were written in."""
    return _measured(table, role, partial(bytes_in, base=table.size_base))


def durations(table: Table, role: str) -> tuple[pl.Series, set[Fraction]]:
    """A column in seconds, and the units that it was written in. Bare numbers stay as they are."""
    column = table[role]
    if column.dtype in (pl.Duration, pl.Time):
        return seconds_of(column), {Fraction(1)}
    return _measured(table, role, seconds_in)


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
    """A number has the unit in its own cell, else in a column of units, else in the header."""
    is_time = factor_of is seconds_in
    default = _header_unit(table, role, factor_of)
    units = units_beside(table, role, is_time_unit if is_time else is_size_unit)
    if (values := plain_numbers(table, role)) is None and table[role].dtype == pl.String:
        text = table.text(role)
        if is_time and text.str.contains(r":|[dhmn] ?[0-9]|^PT?[0-9]").any():
            if default is not None and default < 3600:
                table.reject(role, text.str.contains(r"^[0-9]+:[0-9]+$"), TWO_PARTS)
            return clock_times(table, role), {Fraction(1)}
        digits = text.str.strip_chars_end(_UNIT_LETTERS)
        own = text.str.strip_prefix(digits).fill_null("")
        table.reject(role, digits == "", "give a number")
        values = parse_numbers(table, role, digits.str.strip_chars_end())
        units = own if units is None else own.zip_with(own != "", units)
    values = numbers(table, role) if values is None else values
    if default is None:
        refuse_hidden_unit(table, role, (values != 0) & (units is None or units == ""))
    if units is not None and (units != "").any():
        factors = _cell_units(table, role, units, factor_of)
        if default is None and set(factors.values()) != {1}:
            _question_bare_numbers(table, role, (units == "") & (values != 0), is_time)
        used = set(factors.values())
    elif default is None:
        _question_unread_units(table, role, is_time)
        return values, set()
    elif default == 1:
        return values, {default}
    else:
        units, factors, used = pl.repeat("", len(values), eager=True), {}, {default}
    factors = {"": default or Fraction(1), **factors}
    scaled = _scaled(values, units, factors)
    if is_time:
        scaled = _with_all_digits(table, role, values, scaled, lambda row: factors[units[row]])
    return scaled, used


def _question_bare_numbers(table: Table, role: str, bare: pl.Series, is_time: bool) -> None:
    """Tools print small sizes without a unit, so those are read, and bare times are not."""
    if is_time:
        table.reject(role, bare, "give a unit, as other rows do")
    elif table.size_base is None:
        for row in bare.arg_true().head(1):
            found = f"{table.cell(role, row)} has no unit, unlike other rows, and was read as bytes"
            table.note_hazard(Kind.DOUBTFUL_CELL, f"{found}; give its unit, if only B")


def _question_unread_units(table: Table, role: str, is_time: bool) -> None:
    """For a column of bare numbers, whose unit may stand where it is too doubtful to be read."""
    if role not in ("length", "size", "release", "free") or not table[role].count():
        return

    def matters(word: str) -> bool:
        if is_time:
            return is_time_unit(word) and seconds_in(word) != 1
        is_byte = word.lower() in ("b", "byte", "bytes")
        return (is_size_unit(word) and not is_byte) or is_unread_size_unit(word)

    title = table.title(role)
    for unit in units_within(title, matters)[:1]:
        reading, example = (
            ("was read without a unit", "(h)") if is_time else ("was read as bytes", "(GB)")
        )
        question_unit(
            table,
            role,
            f"{table.name}, column {quoted(title)} {reading}; if {quoted(unit)} is its unit, end "
            f"the header in a known one, as in '{role} {example}'",
        )
    question_neighbors(table, role, matters)


def _with_all_digits(
    table: Table, role: str, values: pl.Series, scaled: pl.Series, factor: Callable[[int], Fraction]
) -> pl.Series:
    """Works out again the whole numbers that are too long for a float, or refuses them."""
    if not (long := values.cast(pl.Float64).abs() >= 2.0**53).any():
        return scaled
    written = table.text(role).str.extract(r"^([+-]?[0-9]{1,40})\s*\p{L}*$")
    rows, times = (long & written.is_not_null()).arg_true(), []
    for row in rows:
        exact = int(written[row]) * factor(row)
        times.append(float(exact))
        if exact not in (Fraction(times[-1]), Fraction(str(times[-1]))):
            remedy = "in seconds that would lose digits; drop the unit, or count from a later time"
            raise table.error(role, row, remedy)
    return whole_if_possible(scaled.cast(pl.Float64).scatter(rows, times)) if times else scaled


def _header_unit(table: Table, role: str, factor_of: Callable[[str], Fraction]) -> Fraction | None:
    if factor_of is not seconds_in and table.size_base is None:
        # Titles are often all in lower case, so there gb does not point to another base.
        factor_of = partial(bytes_in, lower_case_base=1000)
    if role == "start" and "end" in table and plain(table.title("end")).endswith("max"):
        return None  # x_min beside x_max is not in minutes.
    unit = unit_of(table.title(role))
    if unit is None:
        # Bare times are right in any unit, so a word within their header changes nothing.
        return None if factor_of is seconds_in else _size_within(table.title(role), factor_of)
    try:
        return factor_of(unit)
    except UnitError as error:
        raise InputError(f"{table.name}, column {quoted(table.title(role))}: {error}") from None


def _size_within(title: str, factor_of: Callable[[str], Fraction]) -> Fraction | None:
    """The unit of a header such as gb_used, unless it is ambiguous."""
    rest, block = split_block_size(title)
    if not (units := units_within(rest, is_size_unit)):
        return block
    with suppress(UnitError):
        if len(factors := set(map(factor_of, units))) == 1:
            return factors.pop()
    return None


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
