"""The OSD map's exceptions to CRUSH, and those of them that pin a PG to where its data is."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from msgspec import Struct

from .backfills import Backfill
from .dumps import OsdMap

Osds = tuple[int, ...]
_Pairs = tuple[tuple[int, int], ...]


class Upmap(Struct, frozen=True, array_like=True):
    """A PG's entries. Ceph takes `whole` in place of CRUSH's choice, and then applies `pairs`."""

    pairs: _Pairs = ()
    whole: Osds = ()

    def applied(self, raw: Osds) -> Osds:
        """Ceph skips a pair whose target is in the set already."""
        osds = list(self.whole or raw)
        for old, new in self.pairs:
            if old in osds and new not in osds:
                osds[osds.index(old)] = new
        return tuple(osds)

    def raw(self, up: Osds) -> Osds:
        """The set that the pairs have turned into `up`."""
        return Upmap(tuple((new, old) for old, new in reversed(self.pairs))).applied(up)

    def targets(self) -> set[int]:
        return {*self.whole, *(new for _, new in self.pairs)}

    def avoiding(self, leaving: Collection[int]) -> Upmap:
        """Without the pairs that would keep the PG on an OSD that is leaving."""
        return Upmap(tuple(pair for pair in self.pairs if pair[1] not in leaving), self.whole)

    def within(self, osds: set[int]) -> Upmap:
        """Without what names any other OSD."""
        pairs = tuple(pair for pair in self.pairs if osds.issuperset(pair))
        return Upmap(pairs, self.whole if osds.issuperset(self.whole) else ())

    def commands(self, pgid: str, now: Upmap) -> list[str]:
        """Those that put this in the place of `now`. Each replaces the PG's whole entry."""
        pairs = [osd for pair in self.pairs for osd in pair]
        entries = (
            ("pg-upmap-items", pairs, self.pairs != now.pairs),
            ("pg-upmap", self.whole, self.whole != now.whole),
        )
        return [
            f"osd {table} {pgid} {' '.join(map(str, osds))}" if osds else f"osd rm-{table} {pgid}"
            for table, osds, differs in entries
            if differs
        ]


NO_UPMAP = Upmap()


def upmaps_in(osd_map: OsdMap) -> dict[str, Upmap]:
    wholes = {entry.pgid: entry.osds for entry in osd_map.pg_upmap}
    pairs = {
        entry.pgid: tuple((pair.old, pair.to) for pair in entry.mappings)
        for entry in osd_map.pg_upmap_items
    }
    return {id: Upmap(pairs.get(id, ()), wholes.get(id, ())) for id in {*wholes, *pairs}}


class Pin(Struct, frozen=True, array_like=True):
    """`holding` keeps a PG on `acting`, and `released` sends it to `up`, while `layout` lasts."""

    acting: Osds
    up: Osds
    layout: str
    found: Upmap
    holding: Upmap
    released: Upmap

    @classmethod
    def of(cls, move: Backfill, found: Upmap, leaving: Collection[int], layout: str) -> Pin:
        pg, released = move.pg, found.avoiding(leaving)
        wanted = pg.acting if move.pool.is_erasure_coded else _replicas_in_place(move)
        pairs = None if found.whole else _pairs_between(released.raw(pg.up), wanted)
        holding = Upmap(whole=wanted) if pairs is None else Upmap(pairs)
        return cls(pg.acting, pg.up, layout, found, holding, released)

    def lifted_from(self, now: Upmap) -> Upmap:
        """What to put in the place of `now`. Whatever somebody else has written meanwhile stays.

        The monitors drop an entry that no longer fits, and with it the operator's own pairs.
        """
        known = {*self.found.pairs, *self.holding.pairs}
        ours = known - set(self.released.pairs)
        is_edited = not known.issuperset(now.pairs)
        pairs = tuple(pair for pair in now.pairs if pair not in ours)
        whole = self.released.whole if now.whole in ((), self.holding.whole) else now.whole
        return Upmap(pairs if is_edited else self.released.pairs, whole)


def _replicas_in_place(move: Backfill) -> Osds:
    """The present holders, in an order near that of `up` which leaves the primary as it is."""
    pg, leaves = move.pg, iter(move.leaves)
    osds = [osd if osd in pg.acting else next(leaves) for osd in pg.up]
    if pg.up[0] not in pg.acting:
        at = osds.index(pg.acting_primary)
        osds[0], osds[at] = osds[at], osds[0]
    return tuple(osds)


def _pairs_between(raw: Sequence[int], wanted: Osds) -> _Pairs | None:
    """An OSD must leave one place before it takes another, so no pairs can make two swap."""
    osds, pairs = list(raw), []
    while free := [at for at, osd in enumerate(wanted) if osd not in osds]:
        for at in free:
            pairs.append((osds[at], wanted[at]))
            osds[at] = wanted[at]
    return tuple(pairs) if tuple(osds) == wanted else None
