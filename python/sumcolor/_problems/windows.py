"""The times of the week in which jobs may run, as a user writes them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import inf
from typing import Any, TypeAlias

from .._errors import InputError
from .._messages import option, quoted

Window: TypeAlias = str | Iterable[str]
DAY, WEEK = 86_400, 7 * 86_400

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_TIME = r"[0-9]{1,2}(?::[0-5][0-9]){0,2} ?(?:[ap]m)?"
_WINDOW = re.compile(
    rf"(?P<days>[a-z,\-]+)? ?(?:(?P<opens>{_TIME})-(?:(?P<last_day>[a-z]+) )?(?P<closes>{_TIME}))?"
)
_EXAMPLES = "write it like '20:00-06:00', 'Mon-Fri 20:00-06:00' or 'Sat,Sun'"


@dataclass(frozen=True)
class Windows:
    """`str()` gives them in a form that `checked_windows` reads."""

    texts: tuple[str, ...]
    spans: tuple[tuple[int, int], ...]
    """Seconds on the wall clock from Monday 00:00. They rise, and are apart from each other."""

    @property
    def longest(self) -> float:
        """In a week in which the clocks do not change."""
        lengths = [end - start for start, end in self.spans]
        if self.spans[0][0] > 0 or self.spans[-1][1] < WEEK:
            return max(lengths)
        return inf if len(lengths) == 1 else max(*lengths, lengths[0] + lengths[-1])

    @property
    def share(self) -> float:
        """The part of a week that is open."""
        return sum(end - start for start, end in self.spans) / WEEK

    def __str__(self) -> str:
        return "; ".join(self.texts)


def checked_windows(given: object) -> Windows | None:
    """Reads one text or several. Windows that overlap or touch become one."""
    if given is None or isinstance(given, Windows):
        return given
    each: list[Any] = [given]
    if isinstance(given, Iterable) and not isinstance(given, str):
        each = list(given)
    if not each or not all(isinstance(text, str) for text in each):
        raise InputError(f"{option('window')} is {given!r}; {_EXAMPLES}")
    texts = [" ".join(part.split()) for text in each for part in text.strip("; ").split(";")]
    spans: list[tuple[int, int]] = []
    for start, end in sorted(span for text in texts for span in _spans(text)):
        if spans and start <= spans[-1][1]:
            start, end = spans[-1][0], max(end, spans.pop()[1])
        spans.append((start, end))
    return Windows(tuple(dict.fromkeys(texts)), tuple(spans))


def _spans(text: str) -> Iterator[tuple[int, int]]:
    try:
        spans = _read(re.sub(" ?([,-]) ?", r"\1", re.sub("[\u2010-\u2015]", "-", text.lower())))
    except ValueError as error:
        raise InputError(f"{option('window')} is {quoted(text)}; {error}") from None
    for start, length in spans:
        yield start, min(start + length, WEEK)
        if start + length > WEEK:
            yield 0, start + length - WEEK


def _read(text: str) -> list[tuple[int, int]]:
    """When each window opens, and for how long. The days are those on which it opens."""
    if text == "always":
        return [(0, WEEK)]
    if not text or not (match := _WINDOW.fullmatch(text)):
        raise ValueError(_EXAMPLES)
    days = _days(match["days"] or "mon-sun")
    opens, closes = _time(match["opens"] or "0") % DAY, _time(match["closes"] or "24")
    if match["last_day"] is None:
        length = closes - opens + DAY * (closes < opens)
    elif len(days) == 1:
        length = ((_day(match["last_day"]) - days[0]) * DAY + closes - opens) % WEEK
    else:
        raise ValueError("give it one day to open on, as in 'Fri 20:00-Mon 06:00'")
    if length == 0:
        raise ValueError("it closes as it opens, so for whole days write 00:00-24:00")
    return [(day * DAY + opens, length) for day in days]


def _days(text: str) -> list[int]:
    days: list[int] = []
    for part in text.split(","):
        first, dash, last = part.partition("-")
        count = (_day(last) - _day(first)) % 7 + 1 if dash else 1
        days += ((_day(first) + later) % 7 for later in range(count))
    return days


def _day(name: str) -> int:
    for day, in_full in enumerate(_DAYS):
        if len(name) >= 2 and in_full.startswith(name):
            return day
    raise ValueError(f"{quoted(name)} is not a day; {_EXAMPLES}")


def _time(text: str) -> int:
    parts = map(int, text.rstrip(" apm").split(":"))
    time = sum(part * unit for part, unit in zip(parts, (3600, 60, 1), strict=False))
    if text.endswith("m") and 3600 <= time < 13 * 3600:
        return time % (DAY // 2) + DAY // 2 * text.endswith("pm")
    if text.endswith("m") or time > DAY:
        raise ValueError(f"{quoted(text)} is not a time of day")
    return time
