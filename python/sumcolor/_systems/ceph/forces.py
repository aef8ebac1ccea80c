"""Raising the priority of backfills, and lowering it again.

A forced backfill outranks the recovery of degraded data, so no force may be forgotten. Two habits
of Ceph make that harder than it sounds:

- The manager passes a cancellation on only if its statistics show the PG as forced already.
- Forcing and cancelling change the priority on the PG's primary. A target keeps the priority at
  which it was asked, until the PG asks again, which re-peering makes it do.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any
from uuid import uuid4

from ..._errors import InputError
from ..._execution.journal.writing import Journal
from .backfills import NEEDS_RECOVERY
from .dumps import OsdMap, Placement
from .program import AccessDenied, Ceph, CephError

# The statistics of PGs lag by 3 to 8 s.
LAG = 10.0
_LAGS_TO_SHOW, _LAGS_TO_RESTORE = 2, 6
# Restoring takes a few looks, however slow the answers are.
_LEAST_LOOKS_TO_RESTORE = 4
_RECORD, AMENDMENT = "ceph", "ceph_guard"
REMEDY = "run the command again with --restore in place of --execute"


def current_record(kept: Mapping[str, Any]) -> Any:
    """The last run's record of its forces, or what a guard has left of it.

    A guard's amendment quotes the record that it replaces. No two records are equal, so one that
    comes late cannot hide the forces of a newer run.
    """
    record = kept.get(_RECORD)
    match kept.get(AMENDMENT):
        case {"replaces": replaced, "with": amended} if replaced == record:
            return amended
    return record


def forced_earlier(kept: Mapping[str, Any], fsid: str) -> set[str]:
    """The PGs that a journal has as forced, and not yet put back."""
    record = current_record(kept) or {"fsid": fsid, "forced": []}
    try:
        other, pgids = record["fsid"], set(map(str, record["forced"]))
    except (KeyError, TypeError):
        raise InputError("the journal's record of forced PGs is damaged; name another") from None
    if pgids and other != fsid:
        raise InputError(
            f"the journal has forced PGs of the cluster {other}, and this is {fsid}; "
            "run --restore there, or name another journal with --journal"
        )
    return pgids


def has_forces(kept: Mapping[str, Any]) -> bool:
    record = current_record(kept)
    return isinstance(record, dict) and bool(record.get("forced"))


def is_forced(pg: Placement) -> bool:
    return pg.is_any("forced_backfill")


class Forces:
    """The PGs whose priority may be raised through us. Those that others forced are left alone."""

    def __init__(self, ceph: Ceph, journal: Journal, fsid: str) -> None:
        self._ceph, self._journal, self._fsid = ceph, journal, fsid
        self._lock = [journal.lock_descriptor()] if journal.is_recording else []
        # An earlier run may have been killed a moment ago, with a force that is yet to show.
        earlier = forced_earlier(journal.kept, fsid)
        self._forced_at = dict.fromkeys(earlier, time.monotonic())
        self._unseen = set(earlier)
        """The forces that the statistics do not show yet."""
        self.fresh = set(earlier)
        """The PGs that may have asked their targets before their last force. Callers take them."""

    def __contains__(self, pgid: str) -> bool:
        return pgid in self._forced_at

    @property
    def are_all_lowered(self) -> bool:
        return not self._forced_at

    def follow(
        self, wanted: Collection[str], pgs: Mapping[str, Placement], osd_map: OsdMap, asked: float
    ) -> None:
        """Makes the wanted PGs the forced ones. What did not take effect is asked for again.

        `asked` is when `pgs` were asked for. They say nothing of a force that came later.
        """
        for pgid, at in list(self._forced_at.items()):
            pg = pgs.get(pgid)
            if not osd_map.has(pgid) or (pg and pg.is_any("clean") and not is_forced(pg)):
                self._forget([pgid])
            elif pg and asked > at + (0 if is_forced(pg) else _LAGS_TO_SHOW * LAG):
                self._unseen.discard(pgid)
        if unwanted := [
            pg.pgid for pg in self._ours(pgs) if is_forced(pg) and pg.pgid not in wanted
        ]:
            self._ceph.cancel_force(unwanted)
        self._force([id for id in wanted if id in pgs and self._needs_force(pgs[id])])

    def _ours(self, pgs: Mapping[str, Placement]) -> list[Placement]:
        return [pgs[pgid] for pgid in self._forced_at if pgid in pgs]

    def _needs_force(self, pg: Placement) -> bool:
        is_pending = pg.is_any("backfill_wait", "backfilling")
        return is_pending and not is_forced(pg) and pg.pgid not in self._unseen

    def _force(self, pgids: list[str]) -> None:
        if not pgids:
            return
        new = [pgid for pgid in pgids if pgid not in self]
        self._record([*self._forced_at, *new])
        self._forced_at |= dict.fromkeys(pgids, math.inf)
        self._unseen.update(pgids)
        self.fresh.update(pgids)
        try:
            self._ceph.force(pgids, self._lock)
        except AccessDenied:
            self._forget(new)
            raise
        finally:
            # A slow call may take effect only as it ends.
            self._forced_at |= {pgid: time.monotonic() for pgid in pgids if pgid in self}

    def lowered(self, pgs: Mapping[str, Placement]) -> list[Placement]:
        """The PGs that are no longer forced, but may still have their rank on their targets."""
        ours = (pg for pg in self._ours(pgs) if pg.pgid not in self._unseen)
        return [pg for pg in ours if not pg.is_any("forced_backfill", "unknown", "peering")]

    def requeue(self, lowered: Iterable[Placement]) -> None:
        """Makes PGs ask their targets again. A degraded one keeps its rank, as it is recovery."""
        pgs = list(lowered)
        holding = (pg for pg in pgs if pg.is_any("backfilling", "backfill_wait"))
        self._ceph.repeer([pg.pgid for pg in holding if not pg.is_any(*NEEDS_RECOVERY)])
        self._forget(pg.pgid for pg in pgs)

    def restore(self, is_called_off: Callable[[], bool] = lambda: False) -> list[str]:
        """Lowers every PG, waits until Ceph shows that, and returns those that it concerned."""
        deadline = time.monotonic() + _LAGS_TO_RESTORE * LAG
        restored: list[str] = []
        cause = "Ceph still shows them as forced"
        looks = 0
        while self._forced_at:
            looks += 1
            try:
                asked, pgs = time.monotonic(), self._ceph.placements()
                osd_map = self._ceph.osd_map()
                if is_called_off():
                    break
                self.follow((), pgs, osd_map, asked)
                lowered = self.lowered(pgs)
                self.requeue(lowered)
                restored += (pg.pgid for pg in lowered)
            except InputError as error:
                cause = str(error)
            if self._forced_at and looks >= _LEAST_LOOKS_TO_RESTORE and time.monotonic() > deadline:
                which = " ".join(sorted(self._forced_at))
                raise CephError(f"these PGs may still be forced: {which} ({cause}); {REMEDY}")
            if self._forced_at:
                time.sleep(LAG / 10)
        return sorted(restored)

    def save(self) -> None:
        self._record(self._forced_at)

    def amendment(self) -> dict[str, Any]:
        """What a guard records in place of `save`, since it has no claim on the journal."""
        left = {"fsid": self._fsid, "forced": sorted(self._forced_at)}
        return {"replaces": self._journal.kept[_RECORD], "with": left}

    def _record(self, pgids: Iterable[str]) -> None:
        record = {"fsid": self._fsid, "forced": sorted(pgids), "id": uuid4().hex}
        self._journal.keep(_RECORD, record)

    def _forget(self, pgids: Iterable[str]) -> None:
        for pgid in pgids:
            del self._forced_at[pgid]
            self._unseen.discard(pgid)
            self.fresh.discard(pgid)
