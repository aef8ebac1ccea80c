"""`sumcolor ceph`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from .._errors import InputError
from . import options
from .option_sets import with_option_sets
from .system_options import Execute, JournalPath, Planning, PlanPath, Restore

if TYPE_CHECKING:
    from .._systems.ceph.survey import Snapshot
    from .system_plan import Planned

_LEAVING_SHOWN = 20


@with_option_sets
def ceph(
    planning: Planning,
    drain: Annotated[
        list[str] | None,
        Option("--drain", metavar="ID,...", help="Empty these OSDs, so that they can be purged."),
    ] = None,
    program: Annotated[
        str | None,
        Option("--program", metavar="WORDS", help="How to call ceph: 'cephadm shell -- ceph'."),
    ] = None,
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
    plan: PlanPath = None,
    allow: options.Allow = None,
) -> None:
    """Drain OSDs of a Ceph cluster, or order its pending backfills.

    Forecasts when they end and when each leaving OSD is empty. With --execute, it pins each PG to
    where it is, and releases it in its turn. On degraded data, all pins go at once.

    \b
    sumcolor ceph --drain 4,5
    sumcolor ceph --drain 4,5 --execute
    """
    from .._files.source import expanded, load
    from .._hazards import allowed_kinds
    from .._systems.approval import Approval
    from .._systems.ceph.dumps import read_osd_map, read_pgs
    from .._systems.ceph.guard import wait_for_guard
    from .._systems.ceph.migration import CephMigration
    from .._systems.ceph.program import Ceph
    from .._systems.ceph.survey import Snapshot, surveyed
    from .._systems.moves import Limits
    from .ceph_plan import CephPlanner
    from .system_run import conclude_plan, migrate

    given, allowed = planning.overriding(Limits(duplex=True)), allowed_kinds(allow or [])
    options.check_one_pipe(pgs, osds, plan, planning.slots_file)
    approval = None if plan is None else Approval(load(plan, planning.encoding))
    if pgs is None and osds is None:
        cluster = Ceph(conf, "ceph" if program is None else program)
        migration = CephMigration(cluster, given, drain or (), allowed)
        planner = CephPlanner(planning, conf, plan)
        path = expanded(journal) if journal else Path("ceph.journal")
        if execute or restore:
            wait_for_guard(path)
        migrate(
            migration,
            planner,
            path,
            execute=execute,
            restore=restore,
            plan=approval,
            allowed=allowed,
            describe=lambda planned: _lines(migration.snapshot, planned),
            figures=lambda planned: _figures(migration.snapshot, planned),
        )
        return
    if pgs is None or osds is None:
        raise InputError("--pgs and --osds go together; give both")
    if drain or program or conf or execute or restore or journal:
        live = "--drain, --program, --conf, --execute, --restore and --journal"
        raise InputError(f"{live} are for a live cluster; drop them, or --pgs and --osds")
    planner = CephPlanner(planning, pgs, osds, plan)
    listed, osd_map = (load(path, planning.encoding) for path in (pgs, osds))
    snapshot = Snapshot(read_pgs(listed), read_osd_map(osd_map))
    planned = planner.plan(surveyed(snapshot, given))
    planner.show(planned, _lines(snapshot, planned), _figures(snapshot, planned))
    conclude_plan(planned, approval, allowed)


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
