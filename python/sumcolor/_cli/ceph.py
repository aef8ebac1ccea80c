"""`sumcolor ceph`."""

from __future__ import annotations

from typing import Annotated

from typer import Option

from .option_sets import with_option_sets
from .system_options import SystemOptions


@with_option_sets
def ceph(
    given: SystemOptions,
    drain: Annotated[
        list[str] | None,
        Option("--drain", metavar="ID,...", help="Empty these OSDs, so that they can be purged."),
    ] = None,
    program: Annotated[
        str,
        Option("--program", metavar="WORDS", help="How to call ceph: 'cephadm shell -- ceph'."),
    ] = "ceph",
    conf: Annotated[
        str | None,
        Option("--conf", metavar="FILE", help="The ceph.conf; by default the one that ceph finds."),
    ] = None,
    pgs: Annotated[
        str | None,
        Option("--pgs", metavar="FILE", help="Saved output of: ceph pg dump --format json"),
    ] = None,
    osds: Annotated[
        str | None,
        Option("--osds", metavar="FILE", help="Saved output of: ceph osd dump --format json"),
    ] = None,
) -> None:
    """Drain OSDs of a Ceph cluster, or order its pending backfills.

    Forecasts when they end and when each leaving OSD is empty. With --execute, it pins each PG to
    where it is, and releases it in its turn. On degraded data, all pins go at once.

    \b
    sumcolor ceph --drain 4,5
    sumcolor ceph --drain 4,5 --execute
    """
    from ..migrate import Ceph
    from .system_run import migrate

    cluster = Ceph(conf=conf, drain=drain or None, program=program, pgs=pgs, osds=osds)
    migrate(cluster, given, "ceph", conf, pgs, osds)
