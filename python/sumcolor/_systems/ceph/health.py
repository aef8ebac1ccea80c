"""When Ceph is to be left alone."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from ..._messages import counted, printable
from .backfills import NEEDS_RECOVERY
from .dumps import OsdMap, Placement
from .program import Check

# Peering is not among these, since every backfill ends with it. Ceph raises PG_AVAILABILITY if it
# lasts.
UNAVAILABLE = ("down", "incomplete", "stale", "unknown")
_STOPPING_FLAGS = ("nobackfill", "norebalance", "norecover")


def trouble_in_map(osd_map: OsdMap) -> str | None:
    if down := [osd.osd for osd in osd_map.osds if osd.is_in and not osd.up]:
        return f"osd.{down[0]} is down" if len(down) == 1 else f"{len(down):,} OSDs are down"
    flags = osd_map.flags.split(",")
    return next((f"the flag {flag} is set" for flag in _STOPPING_FLAGS if flag in flags), None)


def trouble_in_pgs(pgs: Iterable[Placement]) -> str | None:
    ailing = [pg for pg in pgs if pg.is_any(*UNAVAILABLE, *NEEDS_RECOVERY)]
    if unavailable := sum(pg.is_any(*UNAVAILABLE) for pg in ailing):
        return f"Ceph cannot serve {counted(unavailable, 'PG')}"
    return "Ceph is recovering degraded data" if ailing else None


def trouble_in_checks(checks: Mapping[str, Check]) -> str | None:
    """Other warnings, such as overdue scrubs, are usual during a migration."""
    for name, check in checks.items():
        if not check.muted and (check.severity == "HEALTH_ERR" or name == "PG_AVAILABILITY"):
            return f"Ceph reports {printable(name)}"
    return None
