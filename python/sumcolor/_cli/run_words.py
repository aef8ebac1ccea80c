"""Wording that `sumcolor run` and `sumcolor status` share."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable
from datetime import datetime
from itertools import islice

from .terminal import duration, size, speed

NAMED = 10
_LAST_MOMENT = 250_000_000_000


def seconds(value: float) -> str:
    return duration(value, in_seconds=True)


def clock(moment: float) -> str:
    """A moment in local time, with as much of its date as differs from today's."""
    if not 0 <= moment < _LAST_MOMENT:
        return "an unknown time"
    then, now = datetime.fromtimestamp(moment), datetime.now()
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
