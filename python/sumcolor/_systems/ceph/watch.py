"""Keeping an eye on a live cluster, at a pace that does not burden it."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable
from datetime import UTC, datetime

from . import program
from .backfills import Backfill, backfills_in
from .dumps import OsdMap, Pg, Placement
from .health import Inactivity
from .program import Ceph, Check
from .speeds import is_one_stretch, measured_speeds

# These are in lags of the statistics.
_SHORTEST_PAUSE, _LONGEST_PAUSE, _BETWEEN_STATISTICS = 0.15, 0.5, 0.3
_TO_PEER, _TO_BEGIN, _TO_SETTLE = 0.3, 1, 3
_LOOKS_PER_BACKFILL = 100


class Watch:
    """The map shows an end or a failure at once. The statistics of PGs confirm it later."""

    def __init__(self, ceph: Ceph, inactivity: Inactivity, seconds_per_backfill: float) -> None:
        self.osd_map, self.inactivity = ceph.osd_map(), inactivity
        self.pgs: dict[str, Placement] = {}
        self.checks: dict[str, Check] = {}
        self.asked = -math.inf
        """When `pgs` were asked for."""
        self._ceph, lag = ceph, program.LAG
        pause = seconds_per_backfill / _LOOKS_PER_BACKFILL
        self._pause = min(max(pause, _SHORTEST_PAUSE * lag), _LONGEST_PAUSE * lag)
        self._next_look = 0.0
        self._first_reports: dict[str, Backfill] = {}
        self._last_reports: dict[str, Backfill] = {}
        self._ends: dict[str, float] = {}

    def is_due_within(self, seconds: float) -> bool:
        """Sleeps until the next look is due, but at most `seconds`."""
        left = self._next_look - time.monotonic()
        time.sleep(max(min(left, seconds), 0))
        return left <= seconds

    def look(self) -> None:
        """Takes the map even if the manager, which has the statistics, does not answer."""
        began = time.monotonic()
        try:
            self.osd_map = self._ceph.osd_map()
            if began >= self.asked + _BETWEEN_STATISTICS * program.LAG:
                self.pgs, running, self.checks = self._ceph.statistics()
                self.asked = began
                self.inactivity.note(self.pgs.values())
                self._foresee_ends(running)
        finally:
            self._next_look = time.monotonic() + self._pause

    def is_nearly_done(self, pgid: str) -> bool:
        """Whether a backfill will end before a PG that is released now could begin its own."""
        return self._ends.get(pgid, math.inf) < time.monotonic() + _TO_BEGIN * program.LAG

    def share_left(self, pgid: str) -> float | None:
        """Of a backfill that is running, and has copied something."""
        report = self._last_reports.get(pgid)
        return report.share_left if report is not None and report.share_left < 1 else None

    def _foresee_ends(self, running: Iterable[Pg]) -> None:
        """From the first and the last report of each. One that stops running is forgotten."""
        known = (pg for pg in running if self.osd_map.has(pg.pgid))
        now = {each.pg.pgid: each for each in backfills_in(known, self.osd_map)}
        self._ends = {pgid: end for pgid, end in self._ends.items() if pgid in now}
        first, last = self._first_reports, self._last_reports
        for pgid, each in now.items():
            if pgid in first and each.share_left != last[pgid].share_left:
                for speed in measured_speeds([first[pgid]], [each]):
                    self._ends[pgid] = self.asked + each.whole_effort * each.share_left / speed
        self._first_reports = {
            pgid: first[pgid] if pgid in first and is_one_stretch(first[pgid], each) else each
            for pgid, each in now.items()
        }
        self._last_reports = now


def settled(ceph: Ceph) -> tuple[list[Pg], OsdMap]:
    """Waits a little if the statistics have yet to catch up with a change of the map."""
    lag = program.LAG
    time.sleep(max(ceph.changed_at + _TO_PEER * lag - time.monotonic(), 0))
    deadline = time.monotonic() + _TO_SETTLE * lag
    while True:
        pgs, osd_map = ceph.pgs(), ceph.osd_map()
        held = {entry.pgid: set(entry.osds) for entry in osd_map.pg_temp}
        for pg in pgs:
            # A PG that the map no longer has as remapped has finished, or its pool is gone.
            if pg.pgid not in held:
                pg.acting = pg.up
        shown = {
            pg.pgid: set(pg.acting)
            for pg in pgs
            if pg.up != pg.acting and not pg.is_any("peering", "activating")
        }
        is_early = not held and 0 <= _age(osd_map.modified) < _TO_PEER * lag
        if (shown == held and not is_early) or time.monotonic() > deadline:
            return [pg for pg in pgs if osd_map.has(pg.pgid)], osd_map
        time.sleep(lag / 10)


def _age(moment: str) -> float:
    try:
        return (datetime.now(UTC) - datetime.fromisoformat(moment)).total_seconds()
    except (ValueError, TypeError):
        return math.inf
