"""`Folders`."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, cast

from .._errors import InputError
from .._files.source import expanded
from .._hazards import Kind
from .._messages import option, quoted
from .._report.html.contents import About
from .._report.words import aligned, size
from .._results.schedules import Schedule
from .._systems.migration import System
from .._systems.moves import Moves
from .._units import bytes_per_second
from ._migration import Migration
from ._options import Request
from ._planner import Planner
from ._plans import Outlook

if TYPE_CHECKING:
    from .._systems.folders.migration import FolderCopy

_Folder: TypeAlias = str | os.PathLike[str]


class Folders(Migration):
    """Copies the entries of some folders into others, each whole and to one target. Needs Linux.

    Parameters
    ----------
    sources, targets
        A folder or several, which must exist. An entry keeps its path below its folder.
    depth
        How far below a source its entries lie. With 2, `a/x` and `a/y` may go to different targets.
    keep_free
        What stays free on each target's disk: a share such as `"5%"`, `"20GB"`, or bytes.
    delete_source
        Deletes each entry once its copy is on the disk and has been compared with it.
    throttle
        The most that is read from a source, or written to a target, such as `"50MB/s"`.
    """

    __module__ = "sumcolor.migrate"
    _nothing_restored = "No unfinished copy was left."

    def __init__(
        self,
        sources: _Folder | Iterable[_Folder],
        targets: _Folder | Iterable[_Folder],
        *,
        depth: int = 1,
        keep_free: str | int = "5%",
        delete_source: bool = False,
        throttle: str | float | None = None,
    ) -> None:
        if sys.platform != "linux":
            raise InputError("copying folders needs Linux")
        from .._systems.folders.space import checked_reserve

        self._sources, self._targets = _folders(sources, "source"), _folders(targets, "target")
        if type(depth) is not int or depth < 1:
            raise InputError(f"{option('depth')} is {quoted(depth)}; give 1 or more levels")
        if not isinstance(delete_source, bool):
            raise InputError(f"delete_source is {quoted(delete_source)}; give True or False")
        self._depth, self._deletes, self._reserve = depth, delete_source, checked_reserve(keep_free)
        self._throttle = None if throttle is None else bytes_per_second(throttle, "throttle")

    @contextmanager
    def _opened(self, request: Request, *, is_to_move: bool) -> Iterator[tuple[System, Planner]]:
        from .._systems.folders.comparing import Likeness
        from .._systems.folders.listing import Task
        from .._systems.folders.migration import FolderCopy
        from .._systems.folders.roots import check_apart, opened_root

        with ExitStack() as cleanup:
            sources = [opened_root(each, "source", cleanup) for each in self._sources]
            targets = [opened_root(each, "target", cleanup) for each in self._targets]
            check_apart([*sources, *targets])
            likeness = Likeness(with_metadata=Kind.LOST_METADATA not in request.allowed)
            task = Task(sources, targets, self._depth, self._deletes, likeness)
            approved = None if request.approval is None else request.approval.targets
            system = FolderCopy(task, self._reserve, self._throttle, approved, cleanup, is_to_move)
            outlook = partial(self._outlook, system)
            yield system, Planner(request, system.survey, outlook, throttle=self._throttle)

    def _live(self, system: System | None, journal: Path) -> System:
        live = cast("FolderCopy", system)
        live.claim(journal)
        return live

    def _outlook(self, system: FolderCopy, moves: Moves, _: Schedule) -> Outlook:
        """What each target gets."""
        table = moves.table()
        figures, rows = {}, [["target", "entries", "size", "room on its disk"]]
        for disk, room in system.rooms.items():
            for name in (folder.name for folder in disk.folders):
                sizes = table["size"].filter(table["target"] == name)
                count, total, free = len(sizes), int(sizes.sum()), max(room.space, 0)
                figures[name] = {"entries": count, "bytes": total, "room": free}
                rows.append([name, f"{count:,}", size(total), size(free)])
        fate = "Each entry is deleted from its sources once its copy is verified."
        lines = [*aligned(rows), fate if self._deletes else "The sources stay as they are."]
        about = About(system="copy", noun="transfer", changes=lines[-1:], regroups=True)
        return Outlook(lines if len(moves) else [], {"targets": figures}, about=about)


def _folders(given: object, role: str) -> list[Path]:
    is_one = isinstance(given, str | bytes | os.PathLike) or not isinstance(given, Iterable)
    folders = [given] if is_one else list(cast("Iterable[object]", given))
    if not folders:
        raise InputError(f"there is no {role}; name a folder")
    paths = []
    for folder in folders:
        name = os.fsdecode(folder) if isinstance(folder, str | bytes | os.PathLike) else ""
        # An empty name would stand for the current folder.
        if not name or "\0" in name:
            raise InputError(f"a {role} is {quoted(folder)}; name a folder")
        paths.append(expanded(name))
    return paths
