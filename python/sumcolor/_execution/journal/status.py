"""How far a run has come, from its journal alone."""

from __future__ import annotations

import time
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

from ..._errors import InputError
from ..._messages import printable
from ..processes import is_alive, pid_and_host
from .history import History
from .reading import check_is_journal, read_history
from .writing import Journal, timestamp

_CHANGES, _LIFTED = "changes", "lifted"


@dataclass
class Status:
    """Moments are seconds since 1970. What the journal does not tell is `None`."""

    state: str
    """"running", "killed", "unknown", or how the last sitting ended."""
    began: float
    jobs: int | None = None
    done: int = 0
    bytes: float | None = None
    bytes_done: float | None = None
    bytes_per_second: float | None = None
    last_record: float | None = None
    expected_end: float | None = None
    pid: int | None = None
    host: str | None = None
    running: list[dict[str, Any]] = field(default_factory=list)
    failed: list[dict[str, Any]] = field(default_factory=list)
    skipped: list[dict[str, Any]] = field(default_factory=list)
    changed: list[str] = field(default_factory=list)
    """A line for each thing that a back end has changed, and not yet put back."""


def keep_changes(journal: Journal, lines: Sequence[str], by_job: Mapping[str, str]) -> None:
    """Records all that is changed now. A line of `by_job` holds until it is lifted."""
    keep_lifted(journal, ())
    journal.keep(_CHANGES, {"at": timestamp(), "lines": list(lines), "by_job": dict(by_job)})


def keep_lifted(journal: Journal, ids: Collection[str]) -> None:
    """Records the jobs whose lines no longer hold. Those that are done need not be named."""
    if sorted(ids) != journal.kept.get(_LIFTED, []):
        journal.keep(_LIFTED, sorted(ids))


def done_since_changes(history: History) -> set[str]:
    match history.kept.get(_CHANGES), history.ends:
        case {"at": float(at)}, pl.DataFrame() as ends:
            return set(ends.filter(pl.col("outcome") == "done", pl.col("at") >= at)["id"])
    return set()


def _changed(history: History) -> list[str]:
    match history.kept.get(_CHANGES), history.kept.get(_LIFTED, []):
        case {"lines": list(lines), "by_job": dict(by_job)}, list(lifted):
            gone = done_since_changes(history).union(map(str, lifted))
            held = (line for id, line in by_job.items() if id not in gone)
            return [printable(str(line)) for line in (*lines, *held)]
    return []


def status_of(path: Path) -> Status:
    """Takes no lock, since even a brief one could turn away a run that is starting."""
    remedy = "by default a run writes FILE.journal"
    if not path.exists():
        raise InputError(f"there is no journal {path}; {remedy}")
    check_is_journal(path, remedy)
    history = read_history(path)
    if history.ends is None:
        raise InputError(f"{path} is empty; no run has begun")
    running = [{"id": id, "since": attempt.began} for id, attempt in history.under_way.items()]
    status = Status("unknown", history.began, history.rows, running=running)
    status.changed = _changed(history)
    if history.sittings:
        _add_last_sitting(status, history, history.ends)
    else:
        status.done = len(history.ends.filter(pl.col("outcome") == "done"))
        status.state = "finished" if status.done == status.jobs else "unknown"
    return status


def _add_last_sitting(status: Status, history: History, ends: pl.DataFrame) -> None:
    sitting = history.sittings[-1]
    ends = ends.filter(pl.col("line") > sitting["line"])
    done = ends.filter(pl.col("outcome") == "done")
    given_up = ends.filter(~pl.col("outcome").is_in(["done", "interrupted"]), ~pl.col("retry"))
    is_skipped = pl.col("outcome") == "skipped"
    status.failed = given_up.filter(~is_skipped).select("id", "outcome", "cause").to_dicts()
    status.skipped = given_up.filter(is_skipped).select("id", "cause").to_dicts()
    status.jobs, status.done = sitting["jobs"], sitting["done"] + len(done)

    status.pid, status.host = pid_and_host(sitting["process"])
    states = {True: "running", False: "killed", None: "unknown"}
    status.state = sitting.get("ending") or states[is_alive(sitting["process"])]
    moments: list[Any] = [sitting["sitting"], sitting.get("closed"), ends["at"].max()]
    moments += [attempt.began for attempt in history.under_way.values()]
    status.last_record = until = max(moment for moment in moments if moment is not None)
    if status.state == "running":
        until = time.time()
    if status.state in ("running", "unknown"):
        status.expected_end = sitting.get("forecast")
    if sitting["bytes"] is not None:
        moved, seconds = float(done["size"].sum()), until - sitting["sitting"]
        status.bytes, status.bytes_done = sitting["bytes"], (sitting["bytes_done"] or 0) + moved
        status.bytes_per_second = moved / seconds if seconds > 0 else None
