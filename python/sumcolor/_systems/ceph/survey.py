"""What a cluster has left to backfill, how fast it does that, and which OSDs it is emptying."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from statistics import median

from ..._messages import counted, option, printable
from ..._problems.stated_limits import Limits
from ..migration import Survey
from .backfills import Backfill, BackfillMoves, backfills_in
from .dumps import NO_OSD, OsdMap, Pg
from .health import UNAVAILABLE, down_osds, stopping_flag
from .room import Turns, turns
from .speeds import guessed_speeds

_USUAL_RATE = 25e6
# Early releases of Ceph 17 set osd_max_backfills to this, and leave the pace to their scheduler.
_NO_LIMIT = 1000


@dataclass(frozen=True, eq=False)
class Snapshot:
    """`pgs` may be only some of the cluster's PGs. The moves of `others` are left to Ceph."""

    pgs: Sequence[Pg]
    osd_map: OsdMap
    others: frozenset[str] = frozenset()
    room: Mapping[int, float] = field(default_factory=dict)
    """The bytes that OSDs can take, as far as that is known."""
    tries_all: bool = False
    """Whether a PG that seems to find no room gets a try after the others."""

    @cached_property
    def pending(self) -> list[Backfill]:
        return backfills_in((pg for pg in self.pgs if pg.pgid not in self.others), self.osd_map)

    @cached_property
    def unblocked(self) -> list[Backfill]:
        return [each for each in self.pending if not _is_blocked(each)]

    @cached_property
    def turns(self) -> Turns:
        return turns(self.unblocked, self.room, self.osd_map)

    @property
    def crowded_out(self) -> Mapping[str, str]:
        """The PGs that are left out for lack of room, each with the cause."""
        return {} if self.tries_all else self.turns.crowded_out

    @cached_property
    def backfills(self) -> list[Backfill]:
        """Those of the pending ones that can be made."""
        return [each for each in self.unblocked if each.pg.pgid not in self.crowded_out]

    @cached_property
    def unlisted(self) -> set[str]:
        """The PGs that the map has as remapped, and the list does not."""
        return self.osd_map.remapped() - {pg.pgid for pg in self.pgs if pg.up != pg.acting}

    @cached_property
    def _holders(self) -> dict[str, Sequence[int]]:
        return {pg.pgid: pg.acting for pg in self.pgs}

    def is_made(self, row: str, target: str) -> bool:
        """Whether a row of the table of copies has arrived."""
        return target in (f"osd.{osd}" for osd in self._holders.get(row.partition(":")[0], ()))

    def leaving(self) -> dict[int, list[int]]:
        """For each OSD that is sure to end up empty, the positions of its backfills."""
        if self.unlisted:
            return {}
        if len(self.pgs) >= sum(pool.pg_num for pool in self.osd_map.pools):
            staying = {osd for pg in self.pgs for osd in pg.up}
        else:
            staying = {osd.osd for osd in self.osd_map.osds if osd.is_in}
        # A PG stays on an OSD that is out if it is blocked, or if CRUSH finds no other place.
        movable = {
            each.pg.pgid for each in self.backfills if len(_real(each.pg.up)) >= each.pool.size
        }
        staying.update(osd for pg in self.pgs if pg.pgid not in movable for osd in pg.acting)
        leaving: dict[int, list[int]] = {}
        for job, each in enumerate(self.backfills):
            for osd in set(each.leaves) - staying:
                leaving.setdefault(osd, []).append(job)
        return dict(sorted(leaving.items()))


def surveyed(
    snapshot: Snapshot, given: Limits, limit: int | None = None, measured: Sequence[float] = ()
) -> Survey:
    """`given` has the user's options. A live cluster has osd_max_backfills for `limit`, and may
    have `measured` speeds.
    """
    backfills = snapshot.backfills
    speeds = measured or guessed_speeds(backfills)
    rate = median(speeds) if speeds else _USUAL_RATE
    notes = [_found(snapshot), *_warnings(snapshot)]
    if backfills and given.rate is None:
        notes.append(_about_speed(rate, len(speeds), is_measured=bool(measured)))
    if backfills and not given.overhead:
        notes.append(
            f"The times leave out the pause before each backfill; see {option('overhead')}."
        )
    is_limit = is_a_limit(limit)
    if backfills and given.slots is None:
        found = "unknown" if limit is None else f"{limit:,}"
        instead = "" if is_limit else f", so each OSD gets 1 slot; see {option('slots')}"
        notes.append(f"osd_max_backfills is {found}{instead}.")
    obstacles = [
        f"{each.pg.pgid} is {printable(each.pg.state)}"
        for each in snapshot.pending
        if _is_blocked(each)
    ]
    obstacles += (f"{pgid}: {cause}" for pgid, cause in snapshot.crowded_out.items())
    free = {f"osd.{osd}": room for osd, room in snapshot.room.items()}
    limits = Limits(rate=rate, slots=limit if is_limit else 1, duplex=True, free_space=free)
    return Survey(
        BackfillMoves.of(backfills, snapshot.turns.waits),
        limits,
        notes,
        obstacles=obstacles,
        under_way=[job for job, each in enumerate(backfills) if each.is_degraded],
        is_made=snapshot.is_made,
        leaving=[f"osd.{osd}" for osd in snapshot.leaving()],
    )


def is_a_limit(max_backfills: int | None) -> bool:
    return max_backfills is not None and 0 < max_backfills < _NO_LIMIT


def _about_speed(rate: float, count: int, *, is_measured: bool) -> str:
    speed = f"{float(f'{rate / 1e6:.3g}'):g} MB/s"
    if not count:
        return (
            f"No backfill shows its speed yet, so the times assume {speed}; see {option('rate')}."
        )
    doubt = "" if is_measured else f" That is a rough guess from one look; see {option('rate')}."
    return f"A backfill runs at {speed}, judging by {count:,} under way.{doubt}"


def _is_blocked(backfill: Backfill) -> bool:
    pg = backfill.pg
    return pg.acting_primary not in _real(pg.acting) or pg.is_any("unknown", *UNAVAILABLE)


def _real(osds: Iterable[int]) -> list[int]:
    return [osd for osd in osds if osd != NO_OSD]


def _found(snapshot: Snapshot) -> str:
    if not snapshot.backfills:
        return f"No PG {'can be backfilled' if snapshot.pending else 'is waiting for a backfill'}."
    pools = counted(len({each.pool.pool for each in snapshot.backfills}), "pool")
    return f"Ceph has {counted(len(snapshot.backfills), 'PG')} of {pools} to backfill."


def _warnings(snapshot: Snapshot) -> Iterable[str]:
    backfills = snapshot.backfills
    if degraded := sum(each.is_degraded for each in backfills):
        yield f"Degraded, and so planned first: {counted(degraded, 'PG')}."
    if full := sum(each.lacks_room or each.pg.pgid in snapshot.turns.waits for each in backfills):
        yield f"A target is too full for {counted(full, 'PG')}; the PGs that leave it go first."
    if backfills and not snapshot.room:
        yield "How full the OSDs are is unknown; the whole `ceph pg dump` has that."
    if snapshot.others:
        others = counted(len(snapshot.others), "PG")
        yield f"Left to Ceph: {others} that the balancer moves, or whose pool is being resized."
    if snapshot.unlisted:
        more = counted(len(snapshot.unlisted), "more remapped PG")
        yield f"The OSD map has {more} than the list of PGs; the plan leaves them out."
    if backfills and (trouble := down_osds(snapshot.osd_map) or stopping_flag(snapshot.osd_map)):
        yield f"The plan cannot start while {trouble}."
