"""How much each broker holds while the waves run."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from ..._errors import NoRoom
from ..._messages import abridged
from ..._report.words import size
from .changes import Footprint


@dataclass(frozen=True)
class Growth:
    """By broker, the bytes more than at the start."""

    peak: dict[int, int]
    """The most after taking a replica, of the brokers that take any."""
    end: Counter[int]
    needs_deletions: list[bool]
    """For each wave, whether it fits only once the files of dropped replicas are really gone."""


def growth_of(waves: Sequence[Iterable[Footprint]], free: Mapping[int, int]) -> Growth:
    growth = Growth({}, Counter(), [])
    lingering: Counter[int] = Counter()
    for wave in waves:
        taken: Counter[int] = Counter()
        freed: Counter[int] = Counter()
        for footprint in wave:
            taken.update(footprint.takes)
            freed.update(footprint.frees)
        growth.end.update(taken)
        for broker in +taken:
            now = growth.end[broker]
            growth.peak[broker] = max(growth.peak.get(broker, now), now)
        limited = [broker for broker in +taken if broker in free and lingering[broker]]
        growth.needs_deletions.append(
            any(growth.end[at] + lingering[at] > free[at] for at in limited)
        )
        if growth.needs_deletions[-1]:
            lingering.clear()
        lingering.update(freed)
        growth.end.subtract(freed)
    return growth


def check_fits(needed: Mapping[int, int], free: Mapping[int, int], *, is_proved: bool) -> None:
    """`needed` has the most that a broker has grown by, at a time when it takes a replica."""
    short = {at: more - free[at] for at, more in needed.items() if at in free and more > free[at]}
    if short:
        lacking = abridged([f"{size(more)} more on broker {at}" for at, more in short.items()])
        cause = "the reassignment cannot fit" if is_proved else "found no order that fits"
        error = NoRoom(f"{cause} the free space; it needs {lacking}")
        error.is_proved, error.left_out = is_proved, []
        error.shortfall = {str(broker): more for broker, more in short.items()}
        raise error
