"""`pause`, `resume`, `set_limits` and `status`, for any process that may use a run's journal."""

from __future__ import annotations

import json
import os
import time
import uuid
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..._errors import InputError
from ..._messages import option
from ..._problems.columns import MAX_ITEMS, whole_number
from ..._units import bytes_per_second
from ..journal.writing import journal_at
from ..status import PLANNING, Status

if TYPE_CHECKING:
    from .requests import Request

# A run looks for requests ten times a second, unless it is planning or waits for a cluster.
_SECONDS_TO_ANSWER, _SECONDS_BETWEEN_LOOKS = 10.0, 0.02


def status(journal: str | os.PathLike[str]) -> Status:
    """How far the run of a journal has come. It only reads, and does not disturb the run."""
    from ..journal.status import status_of

    return status_of(journal_at(journal))


def pause(journal: str | os.PathLike[str]) -> bool:
    """Has the run of a journal start nothing new, until `resume`. Running jobs go on.

    The pause outlasts a crash. Call it from another process or thread than the run's.

    Returns
    -------
    bool
        Whether the run has taken the request. If it is not running, or was busy for ten seconds,
        the request waits beside the journal, and is taken before any further job starts.

    Raises
    ------
    InputError
        If the run is over, or the caller may not write its journal.
    """
    return _ask(journal, paused=True)


def resume(journal: str | os.PathLike[str]) -> bool:
    """Ends a `pause`. It does not start a run that has ended. Returns what `pause` does."""
    return _ask(journal, paused=False)


def set_limits(
    journal: str | os.PathLike[str],
    *,
    slots: int | None = None,
    max_parallel: int | None = None,
    throttle: str | float | None = None,
) -> bool:
    """Changes limits of the run of a journal, which then plans the rest again. It ends no job.

    They hold until all is done, also after a crash, unless the run is then given other options.

    Parameters
    ----------
    journal
        That of the run.
    slots
        How many jobs a node serves at once. A node with a count of its own gets no more than that.
    max_parallel
        How many jobs run at once in all.
    throttle
        A cluster's own limit, such as `"50MB/s"`. The run puts the old one back at its end.

    Returns
    -------
    bool
        As for `pause`.

    Raises
    ------
    InputError
        As for `pause`, or if the run cannot honour the request. Then nothing of it is changed.
    """
    counts = {"slots": slots, "max_parallel": max_parallel}
    changes: dict[str, float] = {
        name: min(whole_number(option(name), count, 1), MAX_ITEMS)
        for name, count in counts.items()
        if count is not None
    }
    if throttle is not None:
        changes["throttle"] = bytes_per_second(throttle, "throttle")
    if not changes:
        names = f"{option('slots')}, {option('max_parallel')} or {option('throttle')}"
        raise InputError(f"there is nothing to set; give {names}")
    return _ask(journal, **changes)


def _ask(journal: object, **changes: Any) -> bool:
    from ..journal.history import VERSION
    from ..journal.status import history_of_run, status_in
    from .receiver import no_throttle
    from .requests import Request, send

    path = journal_at(journal)
    history = history_of_run(path)
    found = status_in(history, path)
    if found.state == "finished" and found.done == found.jobs and not found.failed:
        raise InputError(f"the run of {path} has finished, and all is done")
    if found.state == "running" and history.version != VERSION and found.hold != PLANNING:
        raise InputError(f"the run of {path} is of an earlier release, which takes no requests")
    if "throttle" in changes and history.terms is not None and history.terms.workers is not None:
        no_throttle(changes["throttle"])
    request = Request(uuid.uuid4().hex, history.began if history.version else None, **changes)
    try:
        place = path.resolve()
        offset = place.stat().st_size
        send(place, request)
        return found.state in ("running", "unknown") and _is_taken(place, offset, request)
    except OSError as error:
        raise InputError(f"cannot use {error.filename or path}: {error.strerror}") from None


def _is_taken(journal: Path, offset: int, request: Request) -> bool:
    """Waits for the answer, which is the one line of the journal that has the request's id."""
    deadline, id = time.monotonic() + _SECONDS_TO_ANSWER, request.id.encode()
    while time.monotonic() < deadline:
        with journal.open("rb") as file:
            file.seek(offset)
            whole, line_break, _ = file.read().rpartition(b"\n")
        offset += len(whole + line_break)
        for line in (line for line in whole.split(b"\n") if id in line):
            with suppress(json.JSONDecodeError):
                if "refused" in (answer := json.loads(line)):
                    raise InputError(f"the run has refused: {answer['cause']}")
                return True
        time.sleep(_SECONDS_BETWEEN_LOOKS)
    return False
