"""Surveying a live cluster, which changes nothing in it."""

from __future__ import annotations

import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..._messages import counted
from ..._problems.stated_limits import Limits
from ..migration import Survey
from . import program
from .backfills import Backfill
from .changes import Changes
from .drain import Drain, named
from .dumps import OsdMap, Pg
from .health import Inactivity, failure
from .program import AccessDenied, Ceph, CephError, LastingError
from .record import LEAST_WEIGHT, Record, hazards_of, living, own_and_others, own_record
from .room import room_of
from .scope import Scope
from .speeds import measured_speeds
from .survey import Snapshot, is_a_limit, surveyed
from .upmaps import upmaps_in
from .watch import settled

_LOOKS_TO_MEASURE = 3
_LAGS_BETWEEN_LIMITS = 6
# Releases are named in the order of the alphabet, and this is the first whose clients know upmaps.
_FIRST_WITH_UPMAPS = "luminous"


class Surveyor:
    """`first` sets the attributes."""

    snapshot: Snapshot
    scope: Scope
    record: Record
    """What this journal's earlier runs have left changed."""
    other_runs: Sequence[Record] = ()
    failure: str | None = None
    is_stranded = False
    """Whether a drain has no move left, and a lasting failure keeps it from ending."""

    def __init__(self, ceph: Ceph, given: Limits, drain: Drain, *, tries_all: bool) -> None:
        self._ceph, self._given, self._drain, self._tries_all = ceph, given, drain, tries_all
        self._speeds: Sequence[float] = ()
        self._lost: dict[str, str] = {}
        self.inactivity = Inactivity()
        self._limit: int | None = None
        self._next_limit, self.rate = 0.0, 1.0

    @property
    def has_only_cephs_limit(self) -> bool:
        given = self._given
        return is_a_limit(self._limit) and not (
            given.slots or given.max_parallel or given.bandwidth
        )

    def first(self, kept: Mapping[str, Any]) -> Survey:
        ceph, drain = self._ceph, self._drain
        pgs, osd_map = settled(ceph)
        self.record = own_record(kept, osd_map.fsid)
        # A key that can only read has no access to the records, and cannot run either.
        with suppress(AccessDenied):
            self.record, self.other_runs = own_and_others(ceph, self.record)
        records = [*self.other_runs, self.record]
        pins = {pgid: pin for record in records for pgid, pin in record.pins.items()}
        is_balancing = ceph.is_balancing()
        # No upmap says who wrote it. With the balancer on, they are taken for the balancer's.
        has_balancer = is_balancing or any(record.stopped_balancer for record in records)
        released = {pgid: pin.released for pgid, pin in pins.items()}
        upmaps = upmaps_in(osd_map)
        upmaps |= {id: released[id] for id, pin in pins.items() if upmaps.get(id) == pin.holding}
        self.scope = Scope(osd_map, drain.osds, released | ({} if has_balancer else upmaps))
        self.scope.room, self.scope.tries_all = room_of(ceph.usage(), osd_map), self._tries_all
        self.snapshot = self.scope.snapshot(pgs, osd_map, pins, ())
        for _ in range(_LOOKS_TO_MEASURE if self._given.rate is None else 0):
            earlier = self.snapshot.backfills
            if self._speeds or not any(each.pg.is_any("backfilling") for each in earlier):
                break
            time.sleep(program.LAG / 2)
            pgs, osd_map = settled(ceph)
            self.snapshot = self.scope.snapshot(pgs, osd_map, pins, ())
            self._speeds = measured_speeds(earlier, self.snapshot.backfills)
        self._assess(pgs, osd_map)
        hazards = list(hazards_of(self.other_runs))
        if drain.osds:
            foreseen = drain.foreseen(self.snapshot.pgs, osd_map, upmaps)
            if drain.heavy:
                self.snapshot = self.scope.of(foreseen, osd_map, pins)
                hazards += drain.hazards(Snapshot(foreseen, osd_map).pending, osd_map)
        survey = self._survey()
        notes = [f"An earlier run has left {counted(len(pins), 'pin')}."] * bool(pins)
        notes += [f"A run would refuse: {cause}." for cause in self._bars()]
        changes = list(self._changes(is_balancing))
        return replace(survey, notes=[*survey.notes, *notes], changes=changes, hazards=hazards)

    def again(
        self, changes: Changes, unfinished: Iterable[Backfill], *, has_given_up: bool
    ) -> Survey:
        """Ceph no longer lists a move that was undone, so the last plan's are looked for."""
        self.scope.room = room_of(self._ceph.usage(), self.snapshot.osd_map)
        self.snapshot = self.look(changes)
        osd_map, pgs = self.snapshot.osd_map, {pg.pgid: pg for pg in self.snapshot.pgs}
        self._assess(self.snapshot.pgs, osd_map)
        pools, resized = {pool.pool for pool in osd_map.pools}, self.scope.resized(osd_map)
        # A drain is judged by its OSDs in the end, and while one is down its PGs belong elsewhere.
        for each in () if self._drain.osds or self.failure else unfinished:
            pg, pool = pgs.get(each.pg.pgid), each.pool.pool
            if pool not in pools:
                self._lost[each.pg.pgid] = "its pool was deleted"
            elif pg and pool not in resized and set(pg.up) == set(each.pg.acting) and each.leaves:
                self._lost[pg.pgid] = "it no longer belongs on its target"
        for each in self.snapshot.pending:
            self._lost.pop(each.pg.pgid, None)
        is_idle = has_given_up and bool(self.failure) and not self.snapshot.backfills
        self.is_stranded = is_idle and not self._ceph.are_safe_to_destroy(self._drain.osds)
        return self._survey()

    def look(self, changes: Changes) -> Snapshot:
        return self.scope.snapshot(*settled(self._ceph), changes.record.pins, changes.loose)

    def check_can_begin(self) -> None:
        for cause in self._bars():
            raise LastingError(f"{cause}. Nothing was changed")

    def new_limit(self) -> str | None:
        """Ceph keeps to a lower limit by itself, but a higher one needs more pins to go."""
        if time.monotonic() < self._next_limit or self._limit is None:
            return None
        limit = self._read_limit()
        return f"osd_max_backfills is now {limit:,}" if limit and limit != self._limit else None

    def _assess(self, pgs: Sequence[Pg], osd_map: OsdMap) -> None:
        self._drain.look(osd_map)
        self.inactivity.note(pgs)
        if self._drain.heavy:
            self.inactivity.wait_for_verdict(self._ceph)
        checks, stuck = self._ceph.health_checks(), self.inactivity.stuck
        self.failure = failure(osd_map, pgs, checks, self.scope.holders, stuck)

    def _survey(self) -> Survey:
        snapshot = self.snapshot
        self._limit = self._read_limit() or self._limit
        survey = surveyed(snapshot, self._given, self._limit, self._speeds)
        self.rate = self._given.rate or survey.limits.rate or self.rate
        lost = [f"{pgid}: {cause}" for pgid, cause in self._lost.items()]
        if self.is_stranded:
            lost.append(f"{named(self._drain.osds)}: not safe to destroy while {self.failure}")
        return replace(survey, obstacles=[*survey.obstacles, *lost])

    def _read_limit(self) -> int | None:
        self._next_limit = time.monotonic() + _LAGS_BETWEEN_LIMITS * program.LAG
        if self.snapshot.backfills and not isinstance(self._given.slots, int):
            with suppress(CephError):
                return self._ceph.max_backfills(self.snapshot.backfills[0].pg.acting_primary)
        return None

    def _bars(self) -> Iterable[str]:
        clients = self.snapshot.osd_map.require_min_compat_client
        if self.snapshot.backfills and (clients < _FIRST_WITH_UPMAPS or clients == "unknown"):
            yield (
                "pins need clients from Luminous on; if `ceph features` shows no older one, run "
                "`ceph osd set-require-min-compat-client luminous`"
            )
        yield from living(self.other_runs)
        if self._drain.heavy and self.failure:
            yield f"a drain cannot begin while {self.failure}"

    def _changes(self, is_balancing: bool) -> Iterable[str]:
        drain, osd_map, backfills = self._drain, self.snapshot.osd_map, self.snapshot.backfills
        if drain.osds:
            yield f"{named(drain.osds)}: a CRUSH weight of {LEAST_WEIGHT}, and in the end 0 and out"
        if not backfills:
            return
        yield "each PG is pinned to where it is until its turn (ceph osd pg-upmap-items)"
        if not osd_map.has_flag("norebalance"):
            yield "norebalance is set while the pins are made"
        if is_balancing:
            yield "the balancer is off until the end"
        weighty = {n for n, weight in self._ceph.crush_weights().items() if weight}
        inside = {osd.osd for osd in osd_map.osds if osd.is_in and osd.osd in weighty}
        holders = {osd for each in backfills for osd in each.leaves}
        if weightless := sorted(holders - inside - set(drain.osds)):
            yield f"{named(weightless)}: a weight of {LEAST_WEIGHT} until the end, or no pin holds"
