"""An order of the backfills in which no OSD passes `backfillfull_ratio`.

An OSD refuses a backfill if it would then be past that ratio (`PG::try_reserve_recovery_space`).
A PG may fill several OSDs at once, which a transfer cannot, so here room becomes an order of jobs.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ..._report.words import size
from .backfills import Backfill
from .dumps import OsdMap


def room_of(usage: Iterable[tuple[int, int, int]], osd_map: OsdMap) -> dict[int, float]:
    """The bytes that each OSD can take, from its number, its KiB in all and its KiB in use."""
    return {osd: 1024 * (osd_map.backfillfull_ratio * kb - used) for osd, kb, used in usage if kb}


@dataclass
class Turns:
    """PGs go by their ids."""

    waits: dict[str, set[str]] = field(default_factory=dict)
    """The PGs that must have left a PG's targets before it starts."""
    crowded_out: dict[str, str] = field(default_factory=dict)
    """Those for which no room was found, each with the cause."""


def turns(backfills: Sequence[Backfill], room: Mapping[int, float], osd_map: OsdMap) -> Turns:
    """`room` may lack OSDs. PGs that relieve a tight OSD go first, for as long as any fits."""
    disks = _Disks(backfills, room, osd_map)
    if not disks.tight:
        return Turns()
    waiting = []
    for each in sorted(backfills, key=lambda each: each.size):
        # These have no pin, so they go whatever the plan says.
        if each.is_degraded or each.pg.is_any("backfilling"):
            disks.move(each, is_free_to_go=True)
        else:
            waiting.append(each)
    relieving = [each for each in waiting if not disks.tight.isdisjoint(each.vacates)]
    while disks.move_all(filter(disks.is_ready, relieving)) or disks.move_all(relieving):
        relieving = [each for each in relieving if each.pg.pgid not in disks.moved]
    disks.move_all(waiting)
    for each in waiting:
        if each.pg.pgid not in disks.moved:
            disks.leave_out(each)
    return disks.turns


class _Disks:
    """Plays the backfills one at a time."""

    def __init__(
        self, backfills: Sequence[Backfill], room: Mapping[int, float], osd_map: OsdMap
    ) -> None:
        self.turns, self._measured = Turns(), room
        self.moved: set[str] = set()
        self._room = defaultdict(lambda: math.inf, room)
        for osd in osd_map.too_full():
            self._room[osd] = min(self._room[osd], 0)
        inflow: Counter[int] = Counter()
        self._to_leave: Counter[int] = Counter()
        for each in backfills:
            inflow.update(dict.fromkeys(each.targets, each.size))
            self._to_leave.update(each.vacates)
        self.tight = {osd for osd in inflow if inflow[osd] > self._room[osd]}
        self.tight.update(osd for each in backfills if self._is_vague(each) for osd in each.targets)
        self._left: defaultdict[int, list[Backfill]] = defaultdict(list)
        """The PGs that have left each OSD, in order."""
        self._taken: Counter[int] = Counter()
        self._first_room = self._room.copy()

    def _is_vague(self, each: Backfill) -> bool:
        """Whether Ceph finds a target too full, and nothing says by how much."""
        return each.lacks_room and all(
            self._measured.get(osd, math.inf) >= each.size for osd in each.targets
        )

    def is_ready(self, each: Backfill) -> bool:
        return not self._is_vague(each) or not any(self._to_leave[osd] for osd in each.targets)

    def move_all(self, backfills: Iterable[Backfill]) -> bool:
        """Moves those that fit, and returns whether any did."""
        before = len(self.moved)
        for each in backfills:
            fits = all(each.size <= self._room[osd] for osd in each.targets)
            if fits and each.pg.pgid not in self.moved:
                self.move(each)
        return len(self.moved) > before

    def move(self, each: Backfill, *, is_free_to_go: bool = False) -> None:
        self.moved.add(each.pg.pgid)
        for osd in each.targets:
            self._room[osd] -= each.size
            self._taken[osd] += each.size
        if not is_free_to_go and (waits := self._relief(each, is_all=self._is_vague(each))):
            self.turns.waits[each.pg.pgid] = waits
        self._to_leave.subtract(each.vacates)
        for osd in () if is_free_to_go and each.lacks_room else each.vacates:
            self._room[osd] += each.whole_size
            self._left[osd].append(each)

    def _relief(self, each: Backfill, *, is_all: bool) -> set[str]:
        """It pays for the earlier arrivals too, which may then come in any order."""
        waits = set()
        for osd in self.tight.intersection(each.targets):
            lack = math.inf if is_all else self._taken[osd] - self._first_room[osd]
            for gone in self._left[osd]:
                if lack <= 0:
                    break
                waits.add(gone.pg.pgid)
                lack -= gone.whole_size
        return waits

    def leave_out(self, each: Backfill) -> None:
        osd = min(each.targets, key=self._room.__getitem__)
        lack = f"{'' if osd in self._measured else 'at least '}{size(each.size - self._room[osd])}"
        self.turns.crowded_out[each.pg.pgid] = f"osd.{osd} is too full for it, by {lack}"
        self.turns.waits[each.pg.pgid] = self._relief(each, is_all=True)
