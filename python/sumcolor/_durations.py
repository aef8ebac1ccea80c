"""One duration, as an option gives it. `_files` reads whole columns by the same patterns."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import TypeAlias

import numpy as np

from ._errors import InputError
from ._messages import option, quoted
from ._units import seconds_in

Duration: TypeAlias = float | str | timedelta

# 1:30, 1:30:00, 1:30 PM, 2 days 1:30:00, and Slurm's 2-01:30:00. Two parts are hours and minutes.
CLOCK = (
    r"(?i)^(?:([0-9]+)(?: days?,? |-))?([0-9]+):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?"
    r"\s*([ap]m)?$"
)
_PART = r"([0-9]+(?:[.,][0-9]+)?)"
COMPOUND = rf"^(?:{_PART} ?d ?)?(?:{_PART} ?h ?)?(?:{_PART} ?m(?:in)? ?)?(?:{_PART} ?s)?$"
# Before the T, an M is a month, which has no one length.
ISO = rf"^P(?:{_PART}D)?(?:T(?:{_PART}H)?(?:{_PART}M)?(?:{_PART}S)?)?$"
PART_SECONDS = (86400, 3600, 60, 1)

_AMOUNT = re.compile(r"(\+?[\d.,_]+(?:[eE][+-]?\d{1,3})?)\s*([^\W\d_]*)")
_MAYBE_THOUSANDS = re.compile(r"(?<![\d.])[1-9]\d{0,2},\d{3}(?!\d)")


def seconds(given: object, name: str, or_else: str = "") -> float:
    """Reads the option `name`: a text such as "8h", a `timedelta`, or a number, which stays as is.

    Whole times are integers. `or_else` ends the advice, for an option that also takes a word.
    """
    wanted = "a time of 0 or more"
    if isinstance(given, str) and re.search(r"(?i)\d\s*[ap]m\s*$", given):
        wanted = "a duration and not a time of day"
    else:
        with suppress(ValueError, TypeError, ArithmeticError):
            if 0 <= float(time := _number_of(given)) < math.inf:
                return time + 0  # Adding 0 takes the sign from -0.0.
    shown = quoted(given) if isinstance(given, str) else repr(given)
    raise InputError(f"{option(name)} is {shown}; give {wanted}, as in 2s, 30min or 2h{or_else}")


def has_unit(given: object) -> bool:
    """Whether a duration is in seconds, and not in whatever unit the lengths have."""
    if isinstance(given, str):
        amount = _AMOUNT.fullmatch(given.strip())
        return amount is None or amount[2] != ""
    return isinstance(given, timedelta | np.timedelta64)


def _number_of(given: object) -> float:
    if isinstance(given, timedelta):
        return _plain(Fraction(given // timedelta(microseconds=1), 10**6))
    if isinstance(given, np.timedelta64) and np.datetime_data(given.dtype)[0] != "generic":
        return _plain(Fraction(str(given / np.timedelta64(1, "s"))))
    if isinstance(given, str) and not _MAYBE_THOUSANDS.search(given):
        return _plain(_parsed(given.strip()))
    if isinstance(given, bool | np.timedelta64) or not isinstance(given, Real | Decimal):
        raise TypeError
    return int(given) if isinstance(given, Integral) else float(given)


def _parsed(text: str) -> Fraction:
    if amount := _AMOUNT.fullmatch(text):
        return Fraction(amount[1].replace(",", ".")) * seconds_in(amount[2] or "s")
    for pattern in (CLOCK, COMPOUND, ISO):
        if (match := re.match(pattern, text)) and any(match.groups()):
            parts = zip(match.groups("0"), PART_SECONDS, strict=False)
            return sum((Fraction(part.replace(",", ".")) * by for part, by in parts), Fraction())
    raise ValueError


def _plain(time: Fraction) -> float:
    return int(time) if time.denominator == 1 else float(time)
