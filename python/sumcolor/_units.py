"""Units of size, time and rate."""

from __future__ import annotations

import math
import re
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from numbers import Real

from ._errors import InputError
from ._messages import option, quoted

_PREFIXES = {"k": "kilo", "m": "mega", "g": "giga", "t": "tera", "p": "peta", "e": "exa"}
_BYTES = dict.fromkeys(["b", "byte", "bytes"], Fraction(1))
_BYTES |= dict.fromkeys(["bit", "bits"], Fraction(1, 8))
for _power, (_letter, _word) in enumerate(_PREFIXES.items(), 1):
    for _unit in ("b", "byte", "bytes", "bit", "bits"):
        _BYTES[_letter + _unit] = _BYTES[_word + _unit] = _BYTES[_unit] * 1000**_power
        _BYTES[f"{_letter}i{_unit}"] = _BYTES[_unit] * 1024**_power
    _BYTES[f"{_letter}i"] = Fraction(1024**_power)

_SECONDS = {
    name: Fraction(seconds)
    for names, seconds in {
        "ns nanosecond nanoseconds": "1e-9",
        "us \N{MICRO SIGN}s \N{GREEK SMALL LETTER MU}s microsecond microseconds": "1e-6",
        "ms msec millisecond milliseconds": "1e-3",
        "s sec secs second seconds": "1",
        "m min mins minute minutes": "60",
        "h hr hrs hour hours": "3600",
        "d day days": "86400",
        "w week weeks": "604800",
    }.items()
    for name in names.split()
}
# French and Russian units, and those whose size depends on the system.
_UNREAD_SIZE = re.compile(
    r"[kKMGTP]i?o|(?i:[\u043a\u043c\u0433\u0442]\u0431|(?:giga|m[eé]ga)octets?|blocks|sectors|pages)"
)
_SIZE = re.compile(r"(-?(?:\d{1,30}\.?\d{0,30}|\.\d{1,30}))\s*([a-z]*)", re.I)
_RATE = re.compile(r"(\d+\.?\d*(?:e[+-]?\d+)?|\.\d+)\s*(?:([a-z]+?)\s*(?:/\s*(\w+)|(ps)))?", re.I)
_BARE_RATE = re.compile(r"([\d.]{1,20})\s*([kmgtpe])(i?)(?:\s*/\s*s|ps)?(?<!i/s)(?<!ips)", re.I)


class UnitError(ValueError):
    """A unit is unknown or ambiguous. The message is the remedy."""


def is_unit(word: str) -> bool:
    """Whether a word is meant as a unit, if only an ambiguous one such as G."""
    return word.lower() in _BYTES or word.lower() in _SECONDS or word in ("K", "G", "T")


def is_size_unit(word: str) -> bool:
    return word.lower() in _BYTES or word in ("k", "K", "M", "G", "T", "P")


def is_unread_size_unit(word: str) -> bool:
    """Whether a word is a unit of size that is not converted, such as the French Go."""
    return _UNREAD_SIZE.fullmatch(word) is not None


def is_time_unit(word: str) -> bool:
    return word.lower() in _SECONDS and word != "M"


def is_rate_unit(word: str) -> bool:
    amount = re.fullmatch(r"(\w+?)(?:\s*/\s*\w+|ps)", word)
    return amount is not None and is_size_unit(amount[1])


def bytes_in(unit: str, base: int | None = None, lower_case_base: int | None = None) -> Fraction:
    """`base` is what a bare K stands for, and also kb unless that has a `lower_case_base`."""
    letter = unit[0].upper()
    is_lower_case = re.fullmatch("[kmgtpe]b", unit) is not None
    if unit.lower() in _PREFIXES or is_lower_case:
        if base := (is_lower_case and lower_case_base) or base:
            return Fraction(base) ** (list(_PREFIXES).index(letter.lower()) + 1)
        raise UnitError(
            f"write {letter}B for powers of 1000, or {letter}iB for powers of 1024, or set the "
            f"base, as in {option('size_base', 1024)} for du -h and for OpenSearch"
        )
    if re.fullmatch(r"[KMGTPE]i?b", unit):
        raise UnitError(f"write {unit[:-1]}B for bytes, or {unit[:-1]}bit for bits")
    if unit.lower() not in _BYTES:
        raise UnitError(f"the unit {quoted(unit)} is unknown, so use B, kB, MB, GB, KiB, MiB...")
    return _BYTES[unit.lower()]


def seconds_in(unit: str) -> Fraction:
    if is_time_unit(unit):
        return _SECONDS[unit.lower()]
    if unit.lower() in _BYTES or unit.lower() in _PREFIXES:
        as_size = f"{option('columns', {'size': 'NAME'})} and {option('rate')}"
        raise UnitError(f"that is a size, so read it with {as_size}")
    raise UnitError(f"the unit {quoted(unit)} is unknown, so use ms, s, min, h or d")


def size(count: float) -> str:
    """A number of bytes, in powers of 1000."""
    import humanize

    return re.sub("Bytes?", "B", humanize.naturalsize(count, format="%.3g"))


def shortfall(amount: float, in_bytes: bool) -> str:
    """Rounds up, so that this much more is enough."""
    if in_bytes:
        return size(float(Context(3, ROUND_CEILING).create_decimal(str(amount))))
    return f"{amount:,}"


def byte_count(size: str, name: str) -> int:
    """Reads the option `name`: "500GB", "1.5 TiB" or a number of bytes."""
    if (match := _SIZE.fullmatch(size.strip())) is None:
        raise InputError(f"{option(name)} is {quoted(size)}; give a size, as in 500GB or 2TiB")
    try:
        return math.floor(Fraction(match[1]) * bytes_in(match[2] or "B"))
    except UnitError as error:
        raise InputError(f"{option(name)} is {quoted(size)}; {error}") from None


def bytes_per_second(rate: object, name: str = "rate") -> float:
    """Reads the option `name`: "100MB/s", "10 Gbit/s", "10Gbps" or a number of bytes a second."""
    try:
        if isinstance(rate, str):
            value = _parsed_rate(rate.strip())
        else:
            value = float(rate) if isinstance(rate, Real) and not isinstance(rate, bool) else 0
    except UnitError as error:
        raise InputError(f"{option(name)} is {quoted(rate)}; {error}") from None
    except OverflowError:
        value = math.inf
    if not 0 < value < math.inf:
        remedy = "give a speed over 0, as in 100MB/s or 10Gbit/s"
        raise InputError(f"{option(name)} is {quoted(rate)}; {remedy}")
    return value


def _parsed_rate(rate: str) -> float:
    if bare := _BARE_RATE.fullmatch(rate):
        amount = bare[1] + bare[2].upper() + bare[3].lower()
        raise UnitError(f"write {amount}B/s for bytes, or {amount}bit/s for bits")
    match = _RATE.fullmatch(rate)
    if match is None:
        return 0
    number, unit, period, per_second = match.groups()
    if unit is None:
        return float(number)
    # On networks a small b is a bit, but in "mb/s" nothing is capital and it could be either.
    if re.fullmatch(r"([kmgtpeKMGTPE]i?)?b", unit):
        if unit.islower() and not per_second:
            prefix = unit[:-1].capitalize()
            raise UnitError(f"write {prefix}B/s for bytes, or {prefix}bit/s for bits")
        unit += "it"
    return float(number) * float(bytes_in(unit) / seconds_in(period or "s"))
