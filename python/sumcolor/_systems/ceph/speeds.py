"""How fast the backfills under way are, in bytes of `Backfill.whole_effort` a second."""

from __future__ import annotations

import math
from collections.abc import Iterable
from datetime import datetime

from .backfills import Backfill

_LEAST_SECONDS_TO_MEASURE = 3


def measured_speeds(earlier: Iterable[Backfill], later: Iterable[Backfill]) -> list[float]:
    """From two reports of each backfill, if it ran all the time between them."""
    before = {each.pg.pgid: each for each in earlier}
    speeds = []
    for now in later:
        if (then := before.get(now.pg.pgid)) and is_one_stretch(then, now):
            speeds += _speed(now, then.share_left, then.pg.last_fresh)
    return speeds


def is_one_stretch(then: Backfill, now: Backfill) -> bool:
    return _has_copied(then) and _has_copied(now) and then.pg.last_change == now.pg.last_change


def guessed_speeds(backfills: Iterable[Backfill]) -> list[float]:
    """From one report: what each has copied, over the time since its state changed.

    That is too low for a backfill that has just begun, and too high for one that has resumed.
    """
    # An operator's force changes the state, long after the copying may have begun.
    unforced = (each for each in backfills if not each.pg.is_any("forced_backfill"))
    running = filter(_has_copied, unforced)
    return [speed for each in running for speed in _speed(each, 1, each.pg.last_change)]


def _has_copied(backfill: Backfill) -> bool:
    return backfill.share_left < 1 and backfill.pg.is_any("backfilling")


def _speed(now: Backfill, share_then: float, then: str) -> list[float]:
    """Empty if too little has happened since `then`."""
    copied = now.whole_effort * (share_then - now.share_left)
    seconds = _seconds_between(then, now.pg.last_fresh)
    return [copied / seconds] if copied > 0 and seconds >= _LEAST_SECONDS_TO_MEASURE else []


def _seconds_between(first: str, last: str) -> float:
    try:
        return (datetime.fromisoformat(last) - datetime.fromisoformat(first)).total_seconds()
    except (ValueError, TypeError):
        return math.nan
