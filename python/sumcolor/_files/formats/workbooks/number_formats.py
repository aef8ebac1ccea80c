"""What a cell's number format says about the meaning of its number."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

from ...._units import is_rate_unit, is_unit

# The formats that a workbook refers to by number alone (ECMA-376, 18.8.30). A date needs none.
_BUILT_IN = {
    "2": "0.00",
    "18": "h:mm AM/PM",
    "19": "h:mm:ss AM/PM",
    "20": "h:mm",
    "21": "h:mm:ss",
    "45": "mm:ss",
    "47": "mm:ss.0",
}
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].')
# A unit may also be set as a currency, as in [$GB] or [$GB-409].
_LABEL = re.compile(rf"{_LITERAL.pattern}|\[\$([^\]-]*)[^\]]*\]")


@dataclass(frozen=True)
class NumberFormat:
    """`kind` is "date", "clock" for a time of day or a span, or "unit" as in `0.0 "GB"`.

    It is "label" if the words beside the number are no known unit. `unit` then has those words.
    It is "zeros" if the format pads the number, as `000` and `0.00` do.
    """

    code: str
    kind: str
    unit: str = ""


def format_of_style(id: str, own: Mapping[str, str]) -> NumberFormat | None:
    """A style has the id of a format that is built in, or one of the book's `own`."""
    return number_format(own.get(id) or _BUILT_IN.get(id, ""))


def number_format(code: str) -> NumberFormat | None:
    """`None` if the format does not change what a number means."""
    if re.fullmatch(r"00+|0+\.0+", code):
        return NumberFormat(code, "zeros")
    symbols = _LITERAL.sub("", code).partition(";")[0].lower()
    letters = re.sub(r"\[(?![hms]+\])[^\]]*\]|general|[ap]m/[ap]m", "", symbols)
    if re.search("[ydhms]", letters) and not re.search("[#?]|(?<![.0])0", letters):
        is_clock = re.search(r"[hs]|\[m", letters) and not re.search("[yd]", letters)
        return NumberFormat(code, "clock" if is_clock else "date")
    unit = "".join(map("".join, _LABEL.findall(code.partition(";")[0]))).strip()
    # Trailing commas show a number in thousands, and then the stored number is not in that unit.
    is_scaled = re.search(r",(?![0#?])|\[[<>=]|%", symbols)
    if is_scaled or not any(map(str.isalpha, unit)):
        return None
    return NumberFormat(code, "unit" if is_unit(unit) or is_rate_unit(unit) else "label", unit)
