"""Emptying OSDs so that each PG moves once.

After `osd out`, a purge changes the CRUSH weights and moves the data again. So the CRUSH weight
goes first: to the least there is, at which pins still hold, and in the end to 0.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from msgspec.structs import replace

from ..._errors import InputError
from ..._hazards import Hazard, Kind
from ..._messages import abridged, counted, quoted
from .backfills import Backfill
from .changes import Changes
from .dumps import NO_OSD, OsdMap, Pg
from .program import Ceph, CephError, LastingError
from .record import LEAST_WEIGHT, is_least
from .upmaps import NO_UPMAP, Upmap, upmaps_in


def osd_ids(names: Iterable[str | int]) -> list[int]:
    """Takes `4`, `osd.4`, and such names with commas between them."""
    ids = set()
    for name in (part.strip() for given in names for part in str(given).split(",")):
        if not (found := re.fullmatch(r"(?:osd\.)?([0-9]{1,9})", name)):
            raise InputError(f"cannot drain {quoted(name)}; name OSDs by their ids, as in 4,5")
        ids.add(int(found[1]))
    return sorted(ids)


def named(osds: Iterable[int]) -> str:
    return abridged([f"osd.{osd}" for osd in osds])


class Drain:
    def __init__(self, ceph: Ceph, osds: Sequence[int]) -> None:
        self._ceph, self.osds = ceph, osds
        self.heavy: dict[int, float] = {}
        """The CRUSH weights that are yet to be taken away."""
        self.has_begun = self.is_over = False

    def look(self, osd_map: OsdMap) -> None:
        known = {osd.osd for osd in osd_map.osds}
        if not self.has_begun and (unknown := [osd for osd in self.osds if osd not in known]):
            raise LastingError(f"cannot drain {named(unknown)}: the cluster has no such OSD")
        weights = self._weights()
        self.heavy = {osd: weight for osd, weight in weights.items() if not is_least(weight)}
        if self.has_begun and self.heavy:
            raise LastingError(f"the drain was called off: {named(self.heavy)} got a CRUSH weight")

    def _weights(self) -> dict[int, float]:
        weights = self._ceph.crush_weights() if self.osds else {}
        return {osd: weights[osd] for osd in self.osds if weights.get(osd)}

    def foreseen(self, pgs: Iterable[Pg], osd_map: OsdMap, upmaps: dict[str, Upmap]) -> list[Pg]:
        """The PGs, with the `up` that the drain gives them. Refuses if one would lose a copy.

        `upmaps` are the operator's. Ceph would leave a PG short without a word.
        """
        raw, pools = self._ceph.crush_without(self._weights()), {p.pool: p for p in osd_map.pools}
        later, stranded = [], []
        for pg in (pg for pg in pgs if osd_map.has(pg.pgid)):
            if pg.pgid not in raw:
                raise CephError(f"`osdmaptool` gives no place for PG {pg.pgid}")
            upmap = upmaps.get(pg.pgid, NO_UPMAP).avoiding(self.osds)
            up = (upmap if upmap.targets().isdisjoint(self.osds) else NO_UPMAP).applied(
                raw[pg.pgid]
            )
            copies = min(len(set(pg.acting) - {NO_OSD}), pools[pg.pool].size)
            if len(set(up) - {NO_OSD, *self.osds}) < copies:
                stranded.append(pg)
            elif up and up[0] in pg.acting and not pools[pg.pool].is_erasure_coded:
                later.append(replace(pg, up=up, acting_primary=up[0]))
            else:
                later.append(replace(pg, up=up))
        if stranded:
            names = abridged(sorted({quoted(pools[pg.pool].pool_name) for pg in stranded}))
            raise LastingError(
                f"without {named(self.osds)}, CRUSH finds too few places for "
                f"{counted(len(stranded), 'PG')} of {names}; add OSDs or hosts, or drain fewer"
            )
        return later

    def hazards(self, backfills: Iterable[Backfill], osd_map: OsdMap) -> Iterable[Hazard]:
        gain: Counter[int] = Counter()
        for each in backfills:
            gain.update(dict.fromkeys(each.targets, each.size))
            gain.subtract(dict.fromkeys(each.vacates, each.whole_size))
        gaining = (usage for usage in self._ceph.usage() if gain[usage[0]] > 0)
        shares = {osd: (used + gain[osd] / 1024) / kb for osd, kb, used in gaining if kb}
        limit = osd_map.backfillfull_ratio
        if full := [f"osd.{osd} {share:.0%}" for osd, share in shares.items() if share > limit]:
            yield Hazard(
                Kind.NO_ROOM,
                f"the drain would fill OSDs beyond the {limit:.0%} at which backfills stop, and "
                f"near to where writes do: {abridged(full)}; add OSDs first, or drain fewer",
            )

    def begin(self, changes: Changes) -> None:
        if self.heavy:
            changes.record.drained |= self.heavy
            changes.save()
            self._reweight(self.heavy, LEAST_WEIGHT)
        self.heavy, self.has_begun = {}, True

    def take_out(self) -> bool:
        """The last changes, once the moves are made. Returns whether any was left to make."""
        if not self.osds:
            return False
        osd_map = self._ceph.osd_map()
        self.look(osd_map)
        if weighty := self._weights():
            # The least weight can still hold PGs that have no other place, as after a failure.
            self.foreseen(self._ceph.pgs(), osd_map, upmaps_in(osd_map))
            self._reweight(weighty, "0")
        inside = [osd.osd for osd in osd_map.osds if osd.is_in and osd.osd in self.osds]
        self._ceph.change([f"osd out {osd}" for osd in inside])
        return bool(weighty or inside)

    def awaited(self) -> str | None:
        if self.osds and not self._ceph.are_safe_to_destroy(self.osds):
            return f"Ceph to find {named(self.osds)} safe to destroy"
        return None

    def confirm(self, changes: Changes) -> str | None:
        """Returns what is still waited for."""
        if awaited := self.awaited():
            return awaited
        for osd in self.osds:
            changes.record.drained.pop(osd, None)
        self.is_over = bool(self.osds)
        return None

    def _reweight(self, osds: Iterable[int], weight: str) -> None:
        self._ceph.change([f"osd crush reweight osd.{osd} {weight}" for osd in osds])
