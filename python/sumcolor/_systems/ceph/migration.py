"""A live cluster, as the command line sees it."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from statistics import median
from typing import Any

from ..._errors import InputError
from ..._execution.journal.writing import Journal
from ..._messages import counted
from ..migration import Survey
from ..moves import Limits
from . import forces
from .forces import REMEDY, Forces, forced_earlier, has_forces
from .guard import KEEPS_TRYING, Guard
from .program import Ceph, CephError
from .speeds import measured_speeds
from .steering import Steering
from .survey import Snapshot, surveyed
from .watch import Watch

_LAGS_TO_ANSWER = 60
_LOOKS_TO_MEASURE = 3
_CHANGES = (
    "each PG is forced when its turn comes (ceph pg force-backfill), and no longer after it",
    "a PG that waits on its target at a former priority is re-peered (ceph pg repeer)",
)


class CephMigration:
    """`given` has the limits that the user set."""

    snapshot: Snapshot
    """Of the last survey."""

    def __init__(self, ceph: Ceph, given: Limits) -> None:
        self._ceph, self._given = ceph, given
        self._forces: Forces | None = None
        self._steering: Steering | None = None
        self._lost: dict[str, str] = {}
        self._guard: Guard | None = None
        self._speeds: Sequence[float] = ()
        self._rate = 1.0

    def survey(self, kept: Mapping[str, Any]) -> Survey:
        self.snapshot = self._patient_snapshot()
        if self._given.rate is None and self._forces is None:
            self._measure_speeds()
        survey = surveyed(self.snapshot, self._given, self._max_backfills(), self._speeds)
        self._rate = self._given.rate or survey.limits.rate or self._rate
        if earlier := forced_earlier(kept, self.snapshot.osd_map.fsid):
            note = f"The journal has {counted(len(earlier), 'PG')} as forced by an earlier run."
            survey = replace(survey, notes=[*survey.notes, note])
        changes = _CHANGES if self.snapshot.backfills else ()
        return replace(survey, changes=changes, obstacles=[*survey.obstacles, *self._lost_moves()])

    def begin(self, journal: Journal) -> Steering:
        backfills, osd_map = self.snapshot.backfills, self.snapshot.osd_map
        self._forces = self._forces or Forces(self._ceph, journal, osd_map.fsid)
        if backfills and self._guard is None:
            self._guard = Guard(journal, self._ceph.conf)
        usual = median([each.whole_effort for each in backfills] or [0]) / self._rate
        watch = Watch(self._ceph, osd_map, usual)
        self._steering = Steering(self._ceph, backfills, watch, self._forces)
        return self._steering

    def restore(self, journal: Journal) -> Sequence[str]:
        try:
            said = self._lower_forces(journal)
        except BaseException as error:
            if self._guard is not None:
                self._guard.hand_over()
                if isinstance(error, InputError):
                    raise CephError(f"{error}. {KEEPS_TRYING}") from None
            raise
        if self._guard is not None:
            self._guard.dismiss()
        return said

    def _lost_moves(self) -> list[str]:
        """Those of earlier plans, unless the PG has a new move."""
        lost = self._lost | (self._steering.lost if self._steering else {})
        pending = {each.pg.pgid for each in self.snapshot.pending} if lost else set()
        self._lost = {pgid: cause for pgid, cause in lost.items() if pgid not in pending}
        return [f"{pgid}: {cause}" for pgid, cause in self._lost.items()]

    def _lower_forces(self, journal: Journal) -> Sequence[str]:
        if self._forces is None and not has_forces(journal.kept):
            return []
        ours = self._forces or Forces(self._ceph, journal, self._fsid())
        try:
            restored = ours.restore()
        finally:
            # On a full disk the record stays, and the next run finds nothing left to lower.
            with suppress(OSError):
                ours.save()
        if not restored:
            return []
        return [f"No longer forced: {' '.join(restored)}. Ceph goes on in its own order."]

    def _fsid(self) -> str:
        try:
            return self._ceph.osd_map().fsid
        except InputError as error:
            raise CephError(f"{error}; PGs may still be forced, so {REMEDY}") from None

    def _measure_speeds(self) -> None:
        """Waits for the next report of the running backfills, and keeps the newer snapshot."""
        for _ in range(_LOOKS_TO_MEASURE):
            earlier = self.snapshot.backfills
            if self._speeds or not any(each.pg.is_any("backfilling") for each in earlier):
                return
            time.sleep(forces.LAG / 2)
            self.snapshot = self._settled_snapshot()
            self._speeds = measured_speeds(earlier, self.snapshot.backfills)

    def _patient_snapshot(self) -> Snapshot:
        """A run plans again just when the cluster is shaky, so a later survey outlasts failures."""
        patience = 0 if self._forces is None else _LAGS_TO_ANSWER * forces.LAG
        deadline = time.monotonic() + patience
        while time.monotonic() < deadline:
            with suppress(InputError):
                return self._settled_snapshot()
            time.sleep(forces.LAG / 2)
        return self._settled_snapshot()

    def _settled_snapshot(self) -> Snapshot:
        """Waits a little if the statistics have yet to catch up with a change of the map."""
        deadline = time.monotonic() + 2 * forces.LAG
        while True:
            pgs, osd_map = self._ceph.pgs(), self._ceph.osd_map()
            # A PG that the map no longer has as remapped has finished, or its pool is gone.
            remapped = osd_map.remapped()
            for pg in pgs:
                if pg.pgid not in remapped:
                    pg.acting = pg.up
            snapshot = Snapshot(pgs, osd_map)
            is_peering = any(
                pg.is_any("peering", "activating") for pg in pgs if pg.pgid in remapped
            )
            is_early = not remapped and 0 <= _age(osd_map.modified) < forces.LAG / 2
            if not (snapshot.unlisted or is_peering or is_early) or time.monotonic() > deadline:
                return snapshot
            time.sleep(forces.LAG / 10)

    def _max_backfills(self) -> int | None:
        if self.snapshot.backfills and not isinstance(self._given.slots, int):
            with suppress(CephError):
                return self._ceph.max_backfills(self.snapshot.backfills[0].pg.acting_primary)
        return None


def _age(moment: str) -> float:
    try:
        return (datetime.now(UTC) - datetime.fromisoformat(moment)).total_seconds()
    except (ValueError, TypeError):
        return float("inf")
