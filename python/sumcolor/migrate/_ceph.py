"""`Ceph`."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from .._errors import InputError
from .._files.source import load
from .._messages import option, quoted
from .._report.html.contents import About
from .._report.words import aligned, seconds
from .._results.schedules import Schedule
from .._systems.ceph import program as programs
from .._systems.ceph.dumps import read_osd_map, read_pgs, read_usage
from .._systems.ceph.guard import wait_for_guard
from .._systems.ceph.migration import CephMigration
from .._systems.ceph.own_order import cephs_own_order
from .._systems.ceph.room import room_of
from .._systems.ceph.survey import Snapshot, surveyed
from .._systems.migration import System
from ._migration import Migration
from ._options import Request, names_in
from ._planner import Planner
from ._plans import Outlook

_LEAVING_SHOWN = 20


class Ceph(Migration):
    """Drains OSDs of a Ceph cluster so that each PG moves once, or orders its pending backfills.

    Parameters
    ----------
    conf
        The `ceph.conf`. By default it is the one that `ceph` finds.
    drain
        The ids of the OSDs to empty, so that they can be purged.
    program
        How to call `ceph`, such as `"cephadm shell -- ceph"`.
    pgs, osds
        In place of a live cluster, and only for `plan`: files with the JSON of `ceph pg dump`
        and `ceph osd dump`.
    """

    __module__ = "sumcolor.migrate"
    _is_duplex = True

    def __init__(
        self,
        *,
        conf: str | os.PathLike[str] | None = None,
        drain: int | str | Iterable[int | str] | None = None,
        program: str = "ceph",
        pgs: str | os.PathLike[str] | None = None,
        osds: str | os.PathLike[str] | None = None,
    ) -> None:
        self._conf = None if conf is None else os.fspath(conf)
        self._drain, self._program, self._pgs, self._osds = names_in(drain), program, pgs, osds
        saved = f"{option('pgs')} and {option('osds')}"
        if (pgs is None) != (osds is None):
            raise InputError(f"{saved} go together; give both")
        if pgs is not None and (self._drain or conf is not None or program != "ceph"):
            live = f"{option('drain')}, {option('program')} and {option('conf')}"
            raise InputError(f"{live} are for a live cluster; drop them, or {saved}")

    @contextmanager
    def _opened(
        self, request: Request, *, is_to_move: bool
    ) -> Iterator[tuple[System | None, Planner]]:
        if self._pgs is None or self._osds is None:
            ceph = programs.Ceph(self._conf, self._program)
            system = CephMigration(ceph, request.limits, self._drain, request.allowed)
            live = Planner(request, system.survey, lambda _, plan: _outlook(system.snapshot, plan))
            yield system, live
            return
        pgs, osds = (load(file, request.encoding) for file in (self._pgs, self._osds))
        listed, osd_map = read_pgs(pgs), read_osd_map(osds)
        room = room_of(read_usage(pgs), osd_map)
        names = {f"osd.{each.osd}": each.osd for each in osd_map.osds}
        for name, free in (request.limits.free_space or {}).items():
            if (osd := names.get(name)) is None:
                raise InputError(f"{osds.name} has no {quoted(name)}; name OSDs as in osd.3")
            room[osd] = min(free, room.get(osd, free))
        saved = Snapshot(listed, osd_map, room=room)
        survey = surveyed(saved, request.limits)
        yield (
            None,
            Planner(
                request, lambda _: survey, lambda _, plan: _outlook(saved, plan), is_live=False
            ),
        )

    def _live(self, system: System | None, journal: Path) -> System:
        live = super()._live(system, journal)
        wait_for_guard(journal)
        return live


def _outlook(snapshot: Snapshot, plan: Schedule) -> Outlook:
    """When the last PG of each leaving OSD has gone."""
    leaving = {f"osd.{osd}": jobs for osd, jobs in snapshot.leaving().items()}
    empty = {osd: float(plan.finish[jobs].max()) for osd, jobs in leaving.items()}
    rows = [[osd, f"{len(leaving[osd]):,}", seconds(time)] for osd, time in empty.items()]
    lines = aligned([["leaving", "PGs", "empty after"], *rows[:_LEAVING_SHOWN]]) if rows else []
    if (more := len(rows) - _LEAVING_SHOWN) > 0:
        lines.append(f"and {more:,} more, which the JSON lists")
    own_rule = partial(cephs_own_order, snapshot.backfills)
    return Outlook(lines, {"empty_after": empty}, about=About("Ceph", "move"), own_rule=own_rule)
