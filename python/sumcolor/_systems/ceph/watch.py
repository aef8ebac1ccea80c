"""Keeping an eye on a live cluster, at a pace that does not burden it."""

from __future__ import annotations

import time
from concurrent.futures import ThreadPoolExecutor

from . import forces
from .dumps import OsdMap, Placement
from .health import trouble_in_checks, trouble_in_map, trouble_in_pgs
from .program import Ceph

# These are in lags of the statistics.
_SHORTEST_PAUSE, _LONGEST_PAUSE, _BETWEEN_STATISTICS = 0.1, 1.0, 0.4
_LOOKS_PER_BACKFILL = 100


class Watch:
    """The map shows an end or a failure at once. The statistics of PGs confirm it later."""

    def __init__(self, ceph: Ceph, osd_map: OsdMap, seconds_per_backfill: float) -> None:
        self.osd_map = osd_map
        self.pgs: dict[str, Placement] = {}
        self.asked = 0.0
        """When `pgs` were asked for."""
        self.is_settled = True
        """Whether the statistics have had time to catch up with the last change of the layout."""
        self.has_new_statistics = False
        self._ceph, self._lag = ceph, forces.LAG
        pause = seconds_per_backfill / _LOOKS_PER_BACKFILL
        self._pause = min(max(pause, _SHORTEST_PAUSE * self._lag), _LONGEST_PAUSE * self._lag)
        self._next_look = self._next_statistics = self._settles_at = 0.0
        self._trouble_in_statistics: str | None = None

    def trouble(self) -> str | None:
        return trouble_in_map(self.osd_map) or self._trouble_in_statistics

    def is_due_within(self, seconds: float) -> bool:
        """Sleeps until the next look is due, but at most `seconds`."""
        left = self._next_look - time.monotonic()
        time.sleep(max(min(left, seconds), 0))
        return left <= seconds

    def look(self) -> None:
        began = time.monotonic()
        self.has_new_statistics = False
        try:
            if began < self._next_statistics:
                self._take(self._ceph.osd_map())
                return
            # Most of a call's time is the program's own start.
            with ThreadPoolExecutor() as pool:
                pgs, checks = (
                    pool.submit(self._ceph.placements),
                    pool.submit(self._ceph.health_checks),
                )
                self._take(self._ceph.osd_map())
            self.pgs, self.asked = pgs.result(), began
            trouble = trouble_in_checks(checks.result())
            self._trouble_in_statistics = trouble_in_pgs(self.pgs.values()) or trouble
            self.has_new_statistics, self.is_settled = True, began >= self._settles_at
            self._next_statistics = began + _BETWEEN_STATISTICS * self._lag
        finally:
            self._next_look = time.monotonic() + self._pause

    def _take(self, osd_map: OsdMap) -> None:
        if osd_map.layout() != self.osd_map.layout():
            self.is_settled, self._settles_at = False, time.monotonic() + self._lag
        self.osd_map = osd_map
