"""The times of a report, as clock times in this machine's zone if they can be."""

from __future__ import annotations

import time
from collections.abc import Sequence
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..words import duration, number
from .contents import Gap

_DAY, _QUARTER, _MINUTE = 86_400, 900, 60
# A longer plan is a mistake in the units, and its dates would only hide that.
_LONGEST = 30 * 365 * _DAY
_SHOWS_SECONDS = 2 * 3600


class Clock:
    """`first` and `last` are the ends of the time axis."""

    def __init__(
        self, origin: float | None, in_seconds: bool, first: float, last: float, gaps: Sequence[Gap]
    ) -> None:
        self.origin = origin if max(abs(first), last) < _LONGEST else None
        self.first, self.last, self._in_seconds = first, last, in_seconds
        self._has_seconds = last - first < _SHOWS_SECONDS
        self.zones = [] if self.origin is None else _zones(self.origin + first, self.origin + last)
        """From which moment on each offset from UTC holds, and its name."""
        closed = np.array([(it.since, it.until) for it in gaps if it.kind == "closed"], float)
        closed = closed.reshape(-1, 2).clip(first, last)
        self._edges = np.concatenate([[first], closed.ravel(), [last]])
        steps = np.diff(self._edges)
        steps[1::2] = 0
        self._open = np.append(0, steps.cumsum())

    def span(self, length: float) -> str:
        """In a long run, seconds would only be noise."""
        if self._in_seconds and not self._has_seconds and length >= _MINUTE:
            length = round(length / _MINUTE) * _MINUTE
        return duration(float(length), self._in_seconds)

    def at(self, time: float) -> str:
        if self.origin is None:
            return f"after {self.span(time)}" if self._in_seconds else f"time {number(time)}"
        then = datetime.fromtimestamp(round(self.origin + time)).astimezone()
        hour = "%H:%M:%S" if self._has_seconds else "%H:%M"
        zone = f" {then.tzname()}" if len(self.zones) > 1 else ""
        year = "" if then.year == _this_year() else f" {then.year}"
        return f"{then:%a} {then.day} {then:%b}{year}, {then:{hour}}{zone}"

    def difference(self, real: float, planned: float) -> str:
        if abs(real - planned) <= (self.last - self.first) / 500:
            return "the same"
        return f"{self.span(abs(real - planned))} {'later' if real > planned else 'sooner'}"

    def zone(self) -> str:
        if self.origin is None:
            return "Times count from the start" + (
                "." if self._in_seconds else ", in the unit of the lengths."
            )
        names = dict.fromkeys(_named(offset, name) for _, offset, name in self.zones)
        return f"Clock times are in {' and '.join(names)}."

    def open_time(self, times: ArrayLike) -> NDArray[np.float64]:
        """How long the windows have been open by then."""
        return np.asarray(np.interp(np.asarray(times, float), self._edges, self._open))

    def after_open_time(self, lengths: ArrayLike) -> NDArray[np.float64]:
        return np.asarray(np.interp(np.asarray(lengths, float), self._open, self._edges))


def _zones(first: float, last: float) -> list[tuple[float, int, str]]:
    def zone(moment: float) -> tuple[int, str]:
        local = time.localtime(moment)
        return local.tm_gmtoff, local.tm_zone

    zones = [(first, *zone(first))]
    for day in range(int(first) // _QUARTER * _QUARTER, int(last), _DAY):
        if zone(min(day + _DAY, last)) != zones[-1][1:]:
            # Clocks change on a full quarter of an hour.
            quarters = range(day, day + _DAY + 1, _QUARTER)
            change = next(it for it in quarters if zone(it) != zones[-1][1:])
            zones.append((change, *zone(change)))
    return zones


def _named(offset: int, name: str) -> str:
    hours, minutes = divmod(abs(offset) // 60, 60)
    utc = f"UTC{'-' if offset < 0 else '+'}{hours:02}:{minutes:02}"
    return name if name == "UTC" else f"{name} ({utc})" if name.isalpha() else utc


def _this_year() -> int:
    return time.localtime(time.time()).tm_year
