"""Jobs of an earlier sitting that may still be running, so that a new attempt would run beside."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager

from .._hazards import Hazard, Kind
from .._messages import abridged, counted, quoted
from .journal.history import History, Workers
from .journal.writing import Journal

_REMEDY = "make sure that they have ended"


def unseen(journal: Journal) -> list[Hazard]:
    """Commands on this machine are for their back end to find, which it can do for certain."""
    history = journal.history
    if history.ends is None or not history.sittings:
        return []
    lost = history.ends.filter(outcome="lost")["id"].to_list()
    causes = [(lost, "went out of sight")] if lost else []
    if history.under_way and (cause := _why_unknown(history)):
        causes.append((list(history.under_way), cause))
    return [
        Hazard(
            Kind.MAYBE_RUNNING,
            f"{journal.path}: {counted(len(ids), 'job')} of an earlier run {cause}, and may still "
            f"be running ({abridged(list(map(quoted, ids[:20])))}); {_REMEDY}",
        )
        for ids, cause in causes
    ]


def _why_unknown(history: History) -> str | None:
    from .processes import is_alive, marked, orphans_of, pid_and_host

    sitting, workers = history.sittings[-1], history.terms and history.terms.workers
    if workers is None:
        return None
    if is_alive(sitting["process"]) is None:
        return f"began on {quoted(pid_and_host(sitting['process'])[1])}"
    if workers is Workers.THREADS:
        pids = marked(_variable(history), {"1"}) + orphans_of(sitting["process"], sitting["group"])
        others = sorted(set(pids) - _our_line())
        return f"left processes behind ({abridged(list(map(str, others)))})" if others else None
    if workers is Workers.EXECUTOR:
        return "went to an executor whose workers outlive their caller"
    return "went to other machines" if workers is Workers.REMOTE_COMMANDS else None


def _our_line() -> set[int]:
    import psutil

    return {os.getpid(), *(parent.pid for parent in psutil.Process().parents())}


@contextmanager
def marking_children(history: History) -> Iterator[None]:
    """Threads end with their process, but the programs that they started do not."""
    os.environ[variable := _variable(history)] = "1"
    try:
        yield
    finally:
        os.environ.pop(variable, None)


def _variable(history: History) -> str:
    """One for each journal, since a program may have several runs at once."""
    return f"SUMCOLOR_RUN_{hashlib.sha256(repr(history.began).encode()).hexdigest()[:16]}"
