"""Numbers, times, sizes and tables, as people read them."""

from __future__ import annotations

import math
import re
import time
from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import ROUND_FLOOR, Context
from itertools import islice

from .._messages import printable
from .._units import size as size

_UNIT_IN_FULL = re.compile(r"\b(d|h|min|s)[a-z]+(?: and)?")
NAMED = 10
_LAST_MOMENT = 250_000_000_000


def number(value: float) -> str:
    if isinstance(value, int) or 1000 <= abs(value) < 1e18:
        return f"{round(value):,}"
    return f"{value:.4g}"


def number_at_least(value: float) -> str:
    """Rounds down, so that a proved bound stays true."""
    if isinstance(value, int) or 1000 <= value < 1e18:
        return number(math.floor(value))
    return number(float(Context(4, ROUND_FLOOR).create_decimal(str(value))))


def duration(value: float, in_seconds: bool) -> str:
    """A time in its two largest units, or as a bare number if its unit is unknown."""
    if not in_seconds or value >= 1e10:
        return number(value)
    if value < 59.95:
        return f"{value:.3g} s"
    import humanize

    smallest = "seconds" if value < 3600 else "minutes" if value < 86400 else "hours"
    words = humanize.precisedelta(round(value), smallest, ("months", "years"), format="%.0f")
    return _UNIT_IN_FULL.sub(r"\1", words)


def speed(bytes_per_second: float) -> str:
    return f"{size(bytes_per_second)}/s"


def percent_at_most(share: float) -> str:
    """Rounds up, so that a proved limit stays true."""
    return f"{math.ceil(round(share * 1e4, 6)) / 100:,.2f}%" if share < 1e9 else "unknown"


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """A table whose first column is flush left, and the others flush right."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    lines = []
    for first, *others in cells:
        padded = (cell.rjust(width) for cell, width in zip(others, widths[1:], strict=True))
        lines.append("   ".join([first + " " * (widths[0] - _width(first)), *padded]).rstrip())
    return lines


def _width(text: str) -> int:
    if text.isascii() and text.isprintable():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def change(ours: float, theirs: float) -> str:
    return f"{round(100 * (ours / theirs - 1)):+d}%".replace("+0%", "0%") if theirs else ""


def seconds(value: float) -> str:
    return duration(value, in_seconds=True)


def clock(moment: float) -> str:
    """A moment in local time, with as much of its date as differs from today's."""
    if not 0 <= moment < _LAST_MOMENT:
        return "an unknown time"
    then, now = datetime.fromtimestamp(moment), datetime.fromtimestamp(time.time())
    if then.date() == now.date():
        return f"{then:%H:%M}"
    return f"{then:%b %d %H:%M}" if then.year == now.year else f"{then:%Y-%m-%d %H:%M}"


def from_now(seconds_left: float) -> str:
    return f"{clock(time.time() + seconds_left)}, in {seconds(math.ceil(seconds_left))}"


def moved(bytes_done: float, bytes_total: float, bytes_per_second: float | None) -> str:
    pace = f" at {speed(bytes_per_second)}" if bytes_per_second else ""
    return f"{size(bytes_done)} of {size(bytes_total)}{pace}"


def listed(lines: Iterable[str], count: int, most: int = NAMED) -> list[str]:
    """The first few of so many lines, indented."""
    more = [f"and {count - most:,} more"] if count > most else []
    return [f"  {line}" for line in (*islice(lines, most), *more)]
