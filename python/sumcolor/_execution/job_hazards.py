"""The hazards that jobs bring to any run, such as two names for one node."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterator

from .._hazards import Hazard, Kind
from .._messages import quoted
from .._problems.jobs import Jobs
from .._problems.names import alike_nodes


def hazards_of(jobs: Jobs) -> list[Hazard]:
    """Also those of the file that the jobs were read from."""
    if jobs._holdings is None:
        return list(jobs._hazards)
    names = jobs._holdings.names
    alike = alike_nodes(names) or _same_folders(names.tolist())
    return [*jobs._hazards, *alike]


def _same_folders(names: list[object]) -> Iterator[Hazard]:
    """As through a symbolic link, or by a relative and an absolute path."""
    first: dict[tuple[int, int], object] = {}
    for name in names:
        try:
            found = os.stat(name) if isinstance(name, str | os.PathLike) else None  # noqa: PTH116
        except (OSError, ValueError):
            continue
        if found is None or not stat.S_ISDIR(found.st_mode):
            continue
        if (other := first.setdefault((found.st_dev, found.st_ino), name)) is not name:
            both = f"{quoted(other)} and {quoted(name)} are one folder"
            yield Hazard(Kind.ALIKE_NODES, f"{both}, and count as two nodes; spell them alike")
            return
