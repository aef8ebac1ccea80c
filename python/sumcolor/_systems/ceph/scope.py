"""Which moves are a run's, where each PG is really bound, and which PGs can be pinned."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence

from msgspec.structs import replace

from .backfills import NEEDS_RECOVERY, Backfill, backfills_in, targets_of
from .dumps import NO_OSD, OsdMap, Pg, Placement
from .survey import Snapshot
from .upmaps import NO_UPMAP, Pin, Upmap, upmaps_in


class Scope:
    """The moves of the balancer and of the autoscaler are not ours: they would never end.

    Pins would also hide them from the limit that the manager keeps on misplaced data.
    """

    def __init__(self, osd_map: OsdMap, leaving: Collection[int], own: Mapping[str, Upmap]) -> None:
        """`own` has the upmaps whose moves are ours to steer."""
        self._leaving, self._own = leaving, own
        self._pg_nums = {pool.pool: (pool.pg_num, pool.pg_placement_num) for pool in osd_map.pools}
        self._resized: set[int] = set()
        self.holders: dict[str, tuple[int, ...]] = {}
        """Where each of our moves found its PG, if that was whole."""
        self.room: Mapping[int, float] = {}
        self.tries_all = False
        """Both are for the snapshots."""

    def resized(self, osd_map: OsdMap) -> set[int]:
        for pool in osd_map.pools:
            now = pool.pg_num, pool.pg_placement_num
            if pool.is_resizing or self._pg_nums.setdefault(pool.pool, now) != now:
                self._resized.add(pool.pool)
        return self._resized

    def others(
        self, pgs: Iterable[Placement], osd_map: OsdMap, pinned: Collection[str]
    ) -> set[str]:
        """The PGs that move, but not for us."""
        resized, upmaps = self.resized(osd_map), upmaps_in(osd_map)
        pools = {pool.pool: pool for pool in osd_map.pools}

        def is_sent_by_another(pg: Placement) -> bool:
            added = upmaps.get(pg.pgid, NO_UPMAP).targets()
            added -= self._own.get(pg.pgid, NO_UPMAP).targets()
            is_ours = pg.pgid in pinned or any(osd in self._leaving for osd in pg.acting)
            return not is_ours and bool(added) and added.issuperset(targets_of(pg, pools[pg.pool]))

        moving = (pg for pg in pgs if pg.up != pg.acting and pg.pool in pools)
        return {pg.pgid for pg in moving if pg.pool in resized or is_sent_by_another(pg)}

    def snapshot(
        self, pgs: Sequence[Pg], osd_map: OsdMap, pins: Mapping[str, Pin], loose: Collection[str]
    ) -> Snapshot:
        """The cluster as it would be without our pins, and without upmaps onto the leaving OSDs."""
        upmaps = upmaps_in(osd_map)

        def bound(pg: Pg) -> Pg:
            upmap = upmaps.get(pg.pgid, NO_UPMAP)
            if (pin := pins.get(pg.pgid)) and pin.holding == upmap:
                return replace(pg, up=pin.up, acting=pin.acting)
            if (kept := upmap.avoiding(self._leaving)) != upmap and not upmap.whole:
                freed = replace(pg, up=kept.applied(upmap.raw(pg.up)))
                # Only a pin's release takes the pair away. Otherwise the weight of 0 will.
                if any(can_pin(each, loose) for each in backfills_in([freed], osd_map)):
                    return freed
            return pg

        return self.of([bound(pg) for pg in pgs], osd_map, pins)

    def of(self, pgs: Sequence[Pg], osd_map: OsdMap, pinned: Collection[str]) -> Snapshot:
        others = frozenset(self.others(pgs, osd_map, pinned))
        snapshot = Snapshot(pgs, osd_map, others, self.room, self.tries_all)
        for pg in pgs:
            if pg.up != pg.acting and NO_OSD not in pg.acting and not pg.is_any(*NEEDS_RECOVERY):
                self.holders[pg.pgid] = pg.acting
        return snapshot


def can_pin(move: Backfill, loose: Collection[str]) -> bool:
    """A pin would throw away what a backfill has copied, and must never hold back recovery."""
    pg = move.pg
    is_whole = len(pg.up) == len(pg.acting) and NO_OSD not in (*pg.up, *pg.acting)
    return is_whole and not move.is_degraded and move.share_left == 1 and pg.pgid not in loose
