"""Waiting for the room that PGs have left. An OSD deletes their objects only bit by bit."""

from __future__ import annotations

import math
import time
from collections.abc import Collection

from . import program
from .backfills import Backfill
from .dumps import OsdMap
from .program import Ceph
from .room import room_of

# These are in lags of the statistics.
_BETWEEN_LOOKS, _TO_SHOW = 0.3, 3


class Relief:
    def __init__(self, ceph: Ceph, followers: Collection[str]) -> None:
        """The `followers` are the PGs that need the room of others."""
        self._ceph, self._followers = ceph, followers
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
