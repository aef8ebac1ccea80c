"""What happened to a run as a whole: its sittings, pauses, new limits, holds and stalls."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import polars as pl

from ...._report.html.contents import Gap
from ...._report.words import number, speed
from ...journal.events import parsed
from ...journal.history import Controls, History

_MOST_EVENTS = 500
_ENDINGS = {
    "finished": "Ended.",
    "stopped": "Stopped by a signal.",
    "halted": "Halted after too many failures.",
    "cannot write": "Stopped, since it could not write its journal.",
    "given up": "Gave up.",
    "replan": "Planned the rest again.",
}
_LIMITS = {"slots": "Jobs at once on a node", "max_parallel": "Jobs at once in all"}
_Events = Iterator[tuple[float, str]]


class Events:
    """Of the lines from `since` on. Times count from `origin`."""

    def __init__(
        self,
        history: History,
        lines: pl.DataFrame,
        since: int,
        origin: float,
        end: float,
        jobs: pl.DataFrame,
    ) -> None:
        self._sittings = [it for it in history.sittings if it["line"] >= since]
        self._began = self._sittings[0]["sitting"] if self._sittings else origin
        earlier = [it.get("closed", 0) for it in history.sittings if it["line"] < since]
        self._controls = [it for it in history.controls if it.at > max(earlier, default=0)]
        self._origin, self._jobs = origin, jobs
        self.gaps: list[Gap] = []
        events = [*self._of_sittings(), *self._of_controls(origin + end), *_of_jobs(lines)]
        listed = sorted(((at - origin, text) for at, text in events), key=lambda it: it[0])
        if (more := len(listed) - _MOST_EVENTS) > 0:
            half = _MOST_EVENTS // 2
            listed[half:-half] = [(listed[half][0], f"{more:,} more events are left out here.")]
        self.listed = listed

    def _gap(self, since: float, until: float, kind: str) -> None:
        self.gaps.append(Gap(since - self._origin, until - self._origin, kind))

    def _of_sittings(self) -> _Events:
        if self._sittings:
            yield self._began, "Began."
        for sitting, later in pairwise([*self._sittings, None]):
            assert sitting is not None
            ending = sitting.get("ending")
            if ending is not None:
                yield sitting["closed"], _ENDINGS.get(ending, f"Ended: {ending}.")
            if later is None or ending == "replan":
                continue
            last = sitting.get("closed") or self._last_sign(sitting, later["sitting"])
            if ending is None:
                yield last, "Killed or crashed after this."
            self._gap(last, later["sitting"], "stopped")
            yield later["sitting"], "Started again."

    def _last_sign(self, sitting: dict[str, Any], before: float) -> float:
        times = pl.concat([self._jobs["real_start"], self._jobs["gone"]]) + self._origin
        last: Any = times.filter(times < before).max()
        return float(max(sitting["sitting"], sitting.get("seen", 0), last or 0))

    def _of_controls(self, end: float) -> _Events:
        paused_at = None
        for before, now in pairwise([Controls(), *self._controls]):
            if now.paused != before.paused:
                if paused_at is not None:
                    self._gap(paused_at, now.at, "paused")
                paused_at = now.at if now.paused else None
            if now.paused != before.paused:
                yield now.at, "Paused." if now.paused else "Resumed."
            for name, value in now.settings().items():
                if value != before.settings().get(name):
                    shown = number(value) if name in _LIMITS else speed(value)
                    yield now.at, f"{_LIMITS.get(name, 'The throttle')}: set to {shown}."
        if paused_at is not None:
            self._gap(paused_at, max(end, paused_at), "paused")


def _of_jobs(lines: pl.DataFrame) -> _Events:
    """A pause is also a hold, but has its own record."""
    stalls, held = set(), None
    for text in lines.filter(pl.col("text").str.starts_with('{"seen": '))["text"]:
        match parsed(text):
            case {"seen": float(at), "hold": hold, "stalled": dict(stalled)}:
                hold = None if hold is None or "pause" in hold else hold
                if hold is not None and hold != held:
                    yield at, f"Started nothing new, since {hold}."
                held = hold
                for id, stall in stalled.items():
                    if (id, stall["since"]) not in stalls:
                        stalls.add((id, stall["since"]))
                        yield stall["since"], f"{id} stalled: {stall['cause']}."
