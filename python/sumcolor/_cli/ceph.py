"""`sumcolor ceph`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from .._errors import InputError
from . import options
from .option_sets import with_option_sets
from .system_options import Execute, JournalPath, Planning, Restore

if TYPE_CHECKING:
    from .._systems.ceph.survey import Snapshot
    from .system_plan import Planned

_LEAVING_SHOWN = 20


@with_option_sets
def ceph(
    planning: Planning,
    conf: Annotated[
        str | None,
        Option("--conf", metavar="FILE", help="The ceph.conf; by default the one that ceph finds."),
    ] = None,
    pgs: Annotated[
        str | None,
        Option("--pgs", metavar="FILE", help="Saved output of: ceph pg dump pgs --format json"),
    ] = None,
    osds: Annotated[
        str | None,
        Option("--osds", metavar="FILE", help="Saved output of: ceph osd dump --format json"),
    ] = None,
    execute: Execute = False,
    restore: Restore = False,
    journal: JournalPath = None,
) -> None:
    """Order the backfills of a Ceph cluster.

    Forecasts when they end and when each leaving OSD is empty. With --execute, it steers Ceph to
    that order. Recovery of degraded data goes first.

    \b
    ceph osd out 4 5
    sumcolor ceph --execute
    """
    from .._files.source import expanded, load
    from .._systems.ceph.dumps import read_osd_map, read_pgs
    from .._systems.ceph.migration import CephMigration
    from .._systems.ceph.program import Ceph
    from .._systems.ceph.survey import Snapshot, surveyed
    from .._systems.moves import Limits
    from .ceph_plan import CephPlanner
    from .system_run import migrate

    given = planning.overriding(Limits(duplex=True))
    if pgs is None and osds is None:
        migration = CephMigration(Ceph(conf), given)
        migrate(
            migration,
            CephPlanner(planning, conf),
            expanded(journal) if journal else Path("ceph.journal"),
            execute=execute,
            restore=restore,
            describe=lambda planned: _lines(migration.snapshot, planned),
            figures=lambda planned: _figures(migration.snapshot, planned),
        )
        return
    if pgs is None or osds is None:
        raise InputError("--pgs and --osds go together; give both")
    if conf or execute or restore or journal:
        live = "--conf, --execute, --restore and --journal are for a live cluster"
        raise InputError(f"{live}; drop them, or --pgs and --osds")
    options.check_one_pipe(pgs, osds, planning.slots_file)
    planner = CephPlanner(planning, pgs, osds)
    snapshot = Snapshot(read_pgs(load(pgs)), read_osd_map(load(osds)))
    planned = planner.plan(surveyed(snapshot, given))
    planner.show(planned, _lines(snapshot, planned), _figures(snapshot, planned))
    planned.exit()


def _emptying(snapshot: Snapshot, planned: Planned) -> list[tuple[str, int, float]]:
    """Each leaving OSD's name, its PGs, and when the last of them has gone."""
    finish = planned.solved.result.finish
    leaving = snapshot.leaving().items()
    return [(f"osd.{osd}", len(jobs), float(finish[jobs].max())) for osd, jobs in leaving]


def _figures(snapshot: Snapshot, planned: Planned) -> dict[str, object]:
    return {"empty_after": {osd: time for osd, _, time in _emptying(snapshot, planned)}}


def _lines(snapshot: Snapshot, planned: Planned) -> list[str]:
    from .run_words import seconds
    from .terminal import aligned

    if not (osds := _emptying(snapshot, planned)):
        return []
    rows = [[osd, f"{count:,}", seconds(time)] for osd, count, time in osds[:_LEAVING_SHOWN]]
    more = [f"and {len(osds) - len(rows):,} more, which --json lists"] * (len(osds) > len(rows))
    return [*aligned([["leaving", "PGs", "empty after"], *rows]), *more, ""]
