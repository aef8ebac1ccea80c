"""Waiting for the room that PGs have left. An OSD deletes their objects only bit by bit."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping

from . import program
from .backfills import Backfill, targets_of
from .dumps import OsdMap, Placement
from .program import Ceph
from .room import room_of
from .survey import Snapshot

# These are in lags of the statistics.
_BETWEEN_LOOKS, _TO_SHOW = 0.3, 3


class Relief:
    def __init__(self, ceph: Ceph, planned: Snapshot) -> None:
        self._ceph, self._planned_room = ceph, planned.room
        self._followers = planned.turns.waits
        """The PGs that need the room of others."""
        self._left_out = [each for each in planned.unblocked if each.pg.pgid in planned.crowded_out]
        self._room: dict[int, float] = {}
        self._asked = -math.inf
        self._best: dict[tuple[str, int], tuple[float, float]] = {}
        """The most room that a PG has seen on a target, and when."""

    def is_awaited(self, each: Backfill, osd_map: OsdMap) -> bool:
        """Whether a target is still too full, and getting emptier. If not, Ceph has the say."""
        if each.pg.pgid not in self._followers:
            return False
        if (now := time.monotonic()) > self._asked + _BETWEEN_LOOKS * program.LAG:
            self._room, self._asked = room_of(self._ceph.usage(), osd_map), now
        is_hopeful = False
        for osd in each.targets:
            if (room := self._room.get(osd, math.inf)) < each.size:
                key = each.pg.pgid, osd
                if key not in self._best or room > self._best[key][0]:
                    self._best[key] = room, now
                is_hopeful |= now < self._best[key][1] + _TO_SHOW * program.LAG
        return is_hopeful

    def hopes(self, osd_map: OsdMap) -> set[int]:
        """The targets of those PGs that the plan has left out, and that may yet find room."""
        awaited = [each for each in self._left_out if self.is_awaited(each, osd_map)]
        return {osd for each in awaited for osd in each.targets}

    def has_come(self, pgs: Mapping[str, Placement]) -> bool:
        """Whether a PG that was left out fits by now. One without a pin may be on its way."""
        return any(
            (_fits(each, self._room) and not _fits(each, self._planned_room))
            or (each.pg.pgid in pgs and _has_begun(each, pgs[each.pg.pgid]))
            for each in self._left_out
        )


def _fits(each: Backfill, room: Mapping[int, float]) -> bool:
    return all(room.get(osd, math.inf) >= each.size for osd in each.targets)


def _has_begun(each: Backfill, pg: Placement) -> bool:
    is_there = not targets_of(pg, each.pool)
    return each.is_wanted_by(pg.up) and (is_there or pg.is_any("backfilling"))
