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
from ..status import PLANNING, PLANNING_AGAIN, Status
from ..windows import kept_next_window, kept_windows
from .arrivals import Arrival, arrival_at
from .history import History
from .reading import check_is_journal, explaining_errors, history_and_lines
from .writing import Journal, timestamp

_CHANGES, _LIFTED, _OBSTACLES = "changes", "lifted", "obstacles"
_STATES = {True: "running", False: "killed", None: "unknown"}


def keep_changes(journal: Journal, lines: Sequence[str], by_job: Mapping[str, str]) -> None:
    """Records all that is changed now. A line of `by_job` holds until it is lifted."""
    keep_lifted(journal, ())
    journal.keep(_CHANGES, {"at": timestamp(), "lines": list(lines), "by_job": dict(by_job)})


def keep_lifted(journal: Journal, ids: Collection[str]) -> None:
    """Records the jobs whose lines no longer hold. Those that are done need not be named."""
    if sorted(ids) != journal.kept.get(_LIFTED, []):
        journal.keep(_LIFTED, sorted(ids))


def keep_obstacles(journal: Journal, causes: Mapping[str, str]) -> None:
    """Records, by id, what was asked for and is no job, since it cannot be moved."""
    if causes != journal.kept.get(_OBSTACLES, {}):
        journal.keep(_OBSTACLES, causes)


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
    """It is empty if the run has not got beyond its first plan."""
    history, _ = _read(path)
    if arrival_at(path, history) is None:
        _check_has_begun(history, path)
    return history


def lines_of_run(path: Path) -> tuple[History, pl.DataFrame]:
    history, lines = _read(path)
    _check_has_begun(history, path)
    return history, lines


def _read(path: Path) -> tuple[History, pl.DataFrame]:
    """Takes no lock, since even a brief one could turn away a run that is starting."""
    remedy = "by default a run writes FILE.journal"
    with explaining_errors(path):
        if not path.exists():
            raise InputError(f"there is no journal {path}; {remedy}")
    check_is_journal(path, remedy)
    with explaining_errors(path):
        return history_and_lines(path.read_bytes(), path)


def _check_has_begun(history: History, path: Path) -> None:
    if history.ends is None:
        raise InputError(f"{path} is empty; no job has begun")


def status_in(history: History, path: Path) -> Status:
    running = [{"id": id, "since": attempt.began} for id, attempt in history.under_way.items()]
    status = Status("unknown", history.began, history.rows, running=running)
    status.changed, status.journal = _changed(history), str(path.resolve())
    status.window = list(windows.texts) if (windows := kept_windows(history.kept)) else []
    if history.controls:
        status.paused, status.limits = history.controls[-1].paused, history.controls[-1].settings()
    if history.ends is not None and history.sittings:
        _add_last_sitting(status, history, history.ends)
    elif history.ends is not None:
        status.done = len(history.ends.filter(pl.col("outcome") == "done"))
        status.state = "finished" if status.done == status.jobs else "unknown"
    if status.state == "finished":
        causes = history.kept.get(_OBSTACLES, {})
        status.failed += ({"id": id, "outcome": "refused", "cause": causes[id]} for id in causes)
    if (arrival := arrival_at(path, history)) is not None:
        _add_arrival(status, arrival)
    return status


def _add_arrival(status: Status, arrival: Arrival) -> None:
    status.pid, status.host = pid_and_host(arrival.process)
    status.state, status.last_record = _STATES[is_alive(arrival.process)], arrival.at
    status.began = min(status.began, arrival.at)
    status.expected_end = status.next_window = status.hold = status.idle_since = None
    if status.state != "killed":
        status.hold, status.idle_since = PLANNING, arrival.at
        status.running, status.stalled, status.failed, status.skipped = [], [], [], []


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
    # Between two plans of a migration, the process works on.
    is_open = sitting.get("ending", "replan") == "replan"
    status.state = _STATES[is_alive(sitting["process"])] if is_open else sitting["ending"]
    # A migration may have more than the jobs of its last plan, and settings to put back.
    is_migration = history.terms is not None and history.terms.workers is None
    if status.state != "running" and status.done == status.jobs and not is_migration:
        status.state, is_open = "finished", False
    moments: list[Any] = [*map(sitting.get, ("sitting", "seen", "closed")), ends["at"].max()]
    moments += [attempt.began for attempt in history.under_way.values()]
    status.last_record = until = max(moment for moment in moments if moment is not None)
    if status.state == "running":
        until = time.time()
    if is_open and status.state != "killed":
        status.hold = PLANNING_AGAIN if "ending" in sitting else sitting.get("hold")
        status.expected_end = None if status.paused else sitting.get("forecast")
        status.next_window = kept_next_window(history.kept)
        status.idle_since = _idle_since(status, history)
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


def _idle_since(status: Status, history: History) -> float | None:
    """A hold may outlast any number of plans, so it counts from the last end of a job."""
    if status.hold is None or status.paused or (status.next_window or 0) > time.time():
        return None
    if status.running:
        return status.last_record if status.hold == PLANNING_AGAIN else None
    assert history.ends is not None
    process = history.sittings[-1]["process"]
    first = next(it["sitting"] for it in history.sittings if it["process"] == process)
    last_end: Any = history.ends["at"].max()
    return float(max(first, last_end or 0, *(it.at for it in history.controls[-1:])))


def _add_progress(status: Status, sitting: dict[str, Any]) -> None:
    """What was last seen of a job holds only for the attempt that was running then."""
    for job in status.running if "seen" in sitting else ():
        if job["since"] is None or job["since"] <= sitting["seen"]:
            if isinstance(count := sitting["moved"].get(job["id"]), int):
                job["bytes_done"] = count
            match sitting["stalled"].get(job["id"]):
                case {"since": float(since), "cause": str(cause)}:
                    status.stalled.append({"id": job["id"], "since": since, "cause": cause})
