"""Cancelling the forced backfills that the journal of an earlier release has on record."""

from __future__ import annotations

import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ..._errors import InputError
from ..._execution.journal.writing import Journal
from ..._messages import option
from . import program
from .program import Ceph, CephError
from .record import other_cluster

_RECORD, _AMENDMENT = "ceph", "ceph_guard"
_LOOKS, _LOOKS_PER_LAG = 12, 2


def cancel_old_forces(ceph: Ceph, journal: Journal) -> list[str]:
    """The manager passes a cancellation on only once its statistics show the force."""
    fsid, pgids = _recorded(journal.kept)
    if not pgids:
        return []
    if fsid != (this := ceph.osd_map().fsid):
        raise other_cluster(fsid, this)
    cancelled: set[str] = set()
    for look in range(_LOOKS):
        pgs = ceph.placements()
        forced = sorted(id for id in pgids & pgs.keys() if pgs[id].is_any("forced_backfill"))
        if not forced and look >= _LOOKS_PER_LAG:
            journal.keep(_RECORD, {"fsid": fsid, "forced": []})
            return [f"No longer forced: {' '.join(sorted(cancelled))}."] if cancelled else []
        # It fails for a PG that has finished meanwhile. The next look tells.
        with suppress(CephError):
            ceph.change([f"pg cancel-force-backfill {pgid}" for pgid in forced])
        cancelled.update(forced)
        time.sleep(program.LAG / _LOOKS_PER_LAG)
    again = f"run {option('restore')} again"
    raise CephError(f"these PGs may still be forced: {' '.join(forced)}; {again}")


def _recorded(kept: Mapping[str, Any]) -> tuple[str, set[str]]:
    """A guard's amendment quotes the record that it replaces."""
    record = kept.get(_RECORD) or {"fsid": "", "forced": []}
    match kept.get(_AMENDMENT):
        case {"replaces": replaced, "with": amended} if replaced == record:
            record = amended
    try:
        return record["fsid"], set(map(str, record["forced"]))
    except (KeyError, TypeError):
        raise InputError("the journal's record of forced PGs is damaged; name another") from None
