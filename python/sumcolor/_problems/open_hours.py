"""Weekly windows, laid out on the clock of this machine.

A window is open whenever the wall clock shows a time within it. So a night is an hour shorter or
longer when the clocks change. *Open time* is time that passes only while a window is open.
"""

from __future__ import annotations

import math
import time
from bisect import bisect_left
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._errors import InputError
from .._messages import option
from .windows import DAY, WEEK, Windows, checked_windows

Begin: TypeAlias = datetime | str
YEARS = 10
CLOCK_COLUMNS = ("starts_at", "counted_from", "window")
"""What the table of a plan with windows has beside its times."""

_Times = NDArray[np.float64]
_FIRST_MONDAY = 4 * DAY
_YEAR = 366 * DAY


@dataclass(frozen=True, eq=False)
class OpenHours:
    """The windows of the next `YEARS`, in seconds from `origin`. The first may open before 0."""

    windows: Windows
    origin: float
    """In seconds since 1970."""
    opens: _Times
    closes: _Times

    @cached_property
    def _open_by_close(self) -> _Times:
        return np.cumsum(np.maximum(self.closes, 0) - np.maximum(self.opens, 0))

    def open_time(self, times: ArrayLike) -> _Times:
        """How much of it has passed from 0 to each time."""
        at = np.minimum(np.searchsorted(self.closes, times), len(self.closes) - 1)
        since = np.maximum(self.opens[at], 0)
        before = np.append(0, self._open_by_close)[at]
        return np.asarray(before + np.clip(times, since, self.closes[at]) - since)

    def time_after(self, open_time: float) -> float:
        """The first time, from the first opening on, by which so much open time has passed."""
        at = min(int(np.searchsorted(self._open_by_close, open_time)), len(self.closes) - 1)
        before = self._open_by_close[at - 1] if at else 0
        return float(max(self.opens[at], 0) + (open_time - before))

    def is_open(self, time: float) -> bool:
        return bool(
            self.opens.searchsorted(time, "right") > self.closes.searchsorted(time, "right")
        )

    def next_opening(self, time: float) -> float:
        return float(np.append(self.opens, math.inf)[self.opens.searchsorted(time, "right")])

    def counted_from(self, origin: float) -> OpenHours:
        later = origin - self.origin
        return replace(self, origin=origin, opens=self.opens - later, closes=self.closes - later)

    def for_the_core(self) -> tuple[_Times, _Times, float]:
        return self.opens, self.closes, self.windows.longest

    def columns(self, start: ArrayLike) -> dict[str, NDArray[np.str_]]:
        """The `CLOCK_COLUMNS` of a plan."""
        starts_at = _local_times(self.origin + np.asarray(start))
        origin = np.repeat(_local_times(np.array([self.origin])), len(starts_at))
        columns = starts_at, origin, np.full(len(starts_at), str(self.windows))
        return dict(zip(CLOCK_COLUMNS, columns, strict=True))


def open_hours(window: object, begin: object, first_date: float | None = None) -> OpenHours | None:
    """Reads the two options. Jobs whose releases are dates count from the `first_date`."""
    if isinstance(window, OpenHours):
        return window
    if (windows := checked_windows(window)) is None:
        if begin is not None:
            raise InputError(f"{option('begin')} only places windows; add {option('window')}")
        return None
    moment = math.floor(time.time() if begin is None else checked_begin(begin))
    origin = moment if first_date is None else math.floor(first_date)
    if origin >= moment:
        return hours_from(windows, origin)
    hours = hours_from(windows, moment)
    return replace(hours, opens=np.maximum(hours.opens, 0)).counted_from(origin)


def checked_begin(begin: object) -> float:
    """Seconds since 1970. A time without a zone is this machine's."""
    with suppress(ValueError):
        moment = datetime.fromisoformat(begin.strip()) if isinstance(begin, str) else begin
        if isinstance(moment, datetime) and 1970 < moment.year < 3000:
            return moment.timestamp()
    raise InputError(
        f"{option('begin')} is {begin!r}; give a date and a time, like 2026-03-14 20:00"
    )


def hours_from(windows: Windows, origin: float) -> OpenHours:
    pattern, parts = np.array(windows.spans), []
    first, last = math.floor(origin) - WEEK, math.floor(max(origin, time.time())) + YEARS * _YEAR
    for since, until in pairwise(_clock_changes(first, last)):
        monday = since - (since + _offset(since) - _FIRST_MONDAY) % WEEK
        spans = np.arange(monday, until, WEEK)[:, None, None] + pattern
        parts.append(spans.reshape(-1, 2).clip(since, until))
    spans = np.concatenate(parts)
    opens, closes = spans[spans[:, 0] < spans[:, 1]].T
    is_apart = opens[1:] > closes[:-1]
    opens, closes = opens[np.append(True, is_apart)], closes[np.append(is_apart, True)]
    is_ahead, zero = closes > origin, float(origin)
    return OpenHours(windows, origin, opens[is_ahead] - zero, closes[is_ahead] - zero)


def _offset(moment: int) -> int:
    return time.localtime(moment).tm_gmtoff


def _clock_changes(first: int, last: int) -> list[int]:
    """The moments at which the C library gives another offset from UTC, between these two."""
    changes, days = [first], [*range(first, last, DAY), last]
    for (day, before), (next_day, after) in pairwise((day, _offset(day)) for day in days):
        if before != after:
            seconds = range(day, next_day)
            changes.append(day + bisect_left(seconds, True, key=lambda at: _offset(at) == after))
    return [*changes, last]


def _local_times(moments: _Times) -> NDArray[np.str_]:
    """Like 2026-03-14T20:00:00+01:00."""
    whole = np.floor(moments).astype(np.int64)
    changes = _clock_changes(int(whole.min()), int(whole.max()))[:-1] if len(whole) else [0]
    period = np.searchsorted(changes, whole, "right") - 1
    zones = [datetime.fromtimestamp(at).astimezone().isoformat()[19:] for at in changes]
    local = (whole + np.array(list(map(_offset, changes)))[period]).astype("datetime64[s]")
    return np.char.add(local.astype("U19"), np.array(zones)[period])
