"""How far a run has come, from its journal alone."""

from __future__ import annotations

import time
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from ..._errors import InputError
from ..._messages import printable
from ..processes import is_alive, pid_and_host
from ..status import Status
from ..windows import kept_next_window, kept_windows
from .history import History
from .reading import check_is_journal, explaining_errors, history_and_lines
from .writing import Journal, timestamp

_CHANGES, _LIFTED = "changes", "lifted"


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
    return status_in(history_of_run(path), path)


def history_of_run(path: Path) -> History:
    return lines_of_run(path)[0]


def lines_of_run(path: Path) -> tuple[History, pl.DataFrame]:
    """Takes no lock, since even a brief one could turn away a run that is starting."""
    remedy = "by default a run writes FILE.journal"
    with explaining_errors(path):
        if not path.exists():
            raise InputError(f"there is no journal {path}; {remedy}")
    check_is_journal(path, remedy)
    with explaining_errors(path):
        history, lines = history_and_lines(path.read_bytes(), path)
    if history.ends is None:
        raise InputError(f"{path} is empty; no run has begun")
    return history, lines


def status_in(history: History, path: Path) -> Status:
    assert history.ends is not None
    running = [{"id": id, "since": attempt.began} for id, attempt in history.under_way.items()]
    status = Status("unknown", history.began, history.rows, running=running)
    status.changed, status.journal = _changed(history), str(path.resolve())
    status.window = list(windows.texts) if (windows := kept_windows(history.kept)) else []
    if history.controls:
        status.paused, status.limits = history.controls[-1].paused, history.controls[-1].settings()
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
    # Between two plans of a migration, the process works on.
    is_open = sitting.get("ending", "replan") == "replan"
    status.state = states[is_alive(sitting["process"])] if is_open else sitting["ending"]
    moments: list[Any] = [*map(sitting.get, ("sitting", "seen", "closed")), ends["at"].max()]
    moments += [attempt.began for attempt in history.under_way.values()]
    status.last_record = until = max(moment for moment in moments if moment is not None)
    if status.state == "running":
        until = time.time()
    if is_open and status.state != "killed":
        status.hold = "it is planning again" if "ending" in sitting else sitting.get("hold")
        status.expected_end = None if status.paused else sitting.get("forecast")
        status.next_window = kept_next_window(history.kept)
        _add_progress(status, sitting)
    if sitting["bytes"] is not None:
        in_flight = sum(job.get("bytes_done", 0) for job in status.running)
        status.bytes = sitting["bytes"]
        status.bytes_done = (sitting["bytes_done"] or 0) + float(done["size"].sum()) + in_flight
        moved = status.bytes_done - sitting.get("bytes_before", sitting["bytes_done"] or 0)
        seconds = until - sitting["sitting"] - sitting.get("idle", 0)
        if (status.hold or status.next_window) and not status.running:
            seconds -= until - status.last_record
        status.bytes_per_second = max(moved, 0) / seconds if seconds > 0 else None
        match sitting.get("earlier"):
            case [int(jobs), float(size)]:
                status.jobs, status.done = sitting["jobs"] + jobs, status.done + jobs
                status.bytes, status.bytes_done = status.bytes + size, status.bytes_done + size


def _add_progress(status: Status, sitting: dict[str, Any]) -> None:
    """What was last seen of a job holds only for the attempt that was running then."""
    for job in status.running if "seen" in sitting else ():
        if job["since"] is None or job["since"] <= sitting["seen"]:
            if isinstance(count := sitting["moved"].get(job["id"]), int):
                job["bytes_done"] = count
            match sitting["stalled"].get(job["id"]):
                case {"since": float(since), "cause": str(cause)}:
                    status.stalled.append({"id": job["id"], "since": since, "cause": cause})
