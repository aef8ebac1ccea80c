"""When Ceph is to be left alone."""

from __future__ import annotations

import time
from collections.abc import Iterable, Mapping

from ..._messages import counted, printable
from . import program
from .backfills import NEEDS_RECOVERY
from .dumps import OsdMap, Placement
from .program import Ceph, Check

UNAVAILABLE = ("down", "incomplete", "stale")
_STOPPING_FLAGS = ("nobackfill", "norebalance", "norecover")
_LAGS_TO_PEER = 3


class Inactivity:
    """Every move makes its PG inactive for a moment, so only that which lasts is a failure.

    Ceph's PG_AVAILABILITY will not do. It counts from a PG's last report, so an idle PG raises it
    as soon as it peers.
    """

    def __init__(self) -> None:
        self._since: dict[str, float] = {}
        self.stuck = 0

    def note(self, pgs: Iterable[Placement]) -> None:
        now = time.monotonic()
        inactive = (pg.pgid for pg in pgs if not pg.is_any("active"))
        self._since = {pgid: self._since.get(pgid, now) for pgid in inactive}
        self.stuck = sum(now - at > _LAGS_TO_PEER * program.LAG for at in self._since.values())

    def wait_for_verdict(self, ceph: Ceph) -> None:
        """Until the PGs that are inactive now have become active, or count as stuck."""
        doubtful = set(self._since)
        while doubtful and not self.stuck:
            time.sleep(program.LAG / 5)
            self.note(ceph.placements().values())
            doubtful &= self._since.keys()


def stopping_flag(osd_map: OsdMap) -> str | None:
    """The operator's brake. Pins stay while it is on."""
    return next((f"the flag {f} is set" for f in _STOPPING_FLAGS if osd_map.has_flag(f)), None)


def down_osds(osd_map: OsdMap) -> str | None:
    if not (down := [osd.osd for osd in osd_map.osds if osd.is_in and not osd.up]):
        return None
    return f"osd.{down[0]} is down" if len(down) == 1 else f"{len(down):,} OSDs are down"


def failure(
    osd_map: OsdMap,
    pgs: Iterable[Placement],
    checks: Mapping[str, Check],
    holders: Mapping[str, Iterable[int]],
    stuck: int,
) -> str | None:
    """Why no PG may be pinned. `holders` has the OSDs on which each of our moves found its PG.

    A PG with a short history moves by recovery, and may count as degraded meanwhile. It lacks no
    copy as long as those OSDs are up.
    """
    if down := down_osds(osd_map):
        return down
    ailing = [pg for pg in pgs if pg.is_any(*UNAVAILABLE, *NEEDS_RECOVERY)]
    if unavailable := sum(pg.is_any(*UNAVAILABLE) for pg in ailing) or stuck:
        return f"Ceph cannot serve {counted(unavailable, 'PG')}"
    up = {osd.osd for osd in osd_map.osds if osd.up}
    if any(pg.pgid not in holders or not up.issuperset(holders[pg.pgid]) for pg in ailing):
        return "Ceph is recovering degraded data"
    # Other warnings, such as overdue scrubs, are usual during a migration.
    for name, check in checks.items():
        if not check.muted and check.severity == "HEALTH_ERR":
            return f"Ceph reports {printable(name)}"
    return None
