"""How far a run has come, in words."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from ..._messages import counted
from ..._report.words import clock, from_now, listed, moved, seconds, size
from ..control.receiver import in_words
from ..journal.history import LONGEST_SILENCE
from ..status import PLANNING, PLANNING_AGAIN, Status

_ENDINGS = {
    "finished": "Finished",
    "stopped": "Stopped by a signal",
    "halted": "Halted after too many failures",
    "cannot write": "Stopped, since it could not write,",
    "given up": "Gave up",
}
# A run is taken to hang, or on another host to be dead, after so many missed records.
_MISSED_RECORDS = 10
# A cluster may need a while to recover by itself, and a large folder to be listed.
_LONGEST_HOLD = 3600.0


def status_lines(found: Status) -> list[str]:
    lines = [_state(found), *_controls(found), _progress(found), *_running(found)]
    return [*lines, *_troubled(found), *_changes(found)]


def is_up(found: Status) -> bool:
    return found.state == "running" or (found.state == "unknown" and not _is_silent(found))


def _is_silent(found: Status) -> bool:
    return time.time() - (found.last_record or 0) > _MISSED_RECORDS * LONGEST_SILENCE


def problem_lines(found: Status) -> list[str]:
    """A run has died if it has not come to its end, whoever stopped it."""
    lines = []
    if not is_up(found) and found.state != "finished":
        lines = [_state(found)]
    elif found.idle_since is not None and time.time() - found.idle_since > _LONGEST_HOLD:
        lines = [f"Nothing has moved since {clock(found.idle_since)}: {found.hold}."]
    elif is_up(found) and _is_silent(found) and found.hold not in (PLANNING, PLANNING_AGAIN):
        last = clock(found.last_record or 0)
        lines = [f"The run hangs, or waits for its cluster: it has recorded nothing since {last}."]
    return [*lines, *_troubled(found)]


def _state(found: Status) -> str:
    process = f"process {found.pid} on {found.host}"
    if found.state == "running":
        return f"Running as {process}. The first run began at {clock(found.began)}."
    if found.last_record is None:
        return "Finished." if found.state == "finished" else "The journal has no times."
    last = clock(found.last_record)
    if found.state == "killed":
        return f"Killed or crashed after {last}. The same command resumes."
    if found.state == "unknown":
        return f"Last seen at {last}, as {process}. Only that host can tell whether it still runs."
    return f"{_ENDINGS.get(found.state, 'Ended')} at {last}."


def _controls(found: Status) -> list[str]:
    lines = [f"Set: {in_words(found.limits)}."] if found.limits else []
    if found.window:
        lines.append(f"Windows: {'; '.join(found.window)}.")
    if found.next_window is not None:
        opens = from_now(max(found.next_window - time.time(), 0))
        lines.append(f"Waiting for the next window, which opens at {opens}.")
    if found.paused:
        lines.append("Paused: nothing new starts until `sumcolor resume`.")
    elif found.hold is not None:
        lines.append(f"Holding back new jobs: {found.hold}.")
    return lines


def _progress(found: Status) -> str:
    total = "its jobs" if found.jobs is None else counted(found.jobs, "job")
    line = f"Done: {found.done:,} of {total}"
    if found.bytes:
        line += f"; {moved(found.bytes_done or 0, found.bytes, found.bytes_per_second)}"
    if found.expected_end is not None:
        line += f"; ends {from_now(max(found.expected_end - time.time(), 0))}"
    return line + "."


def _running(found: Status) -> list[str]:
    is_live = found.state == "running"

    def line(job: dict[str, Any]) -> str:
        age = f" for {_age(job['since'])}" if is_live and job["since"] else ""
        so_far = f", {size(job['bytes_done'])} so far" if "bytes_done" in job else ""
        return f"{job['id']}{age}{so_far}"

    return _jobs("running" if is_live else "under way then", found.running, line)


def _troubled(found: Status) -> list[str]:
    def cause(job: dict[str, Any]) -> str:
        age = f" for {_age(job['since'])}" if "since" in job else ""
        return f"{job['id']}{age}: {job['cause']}"

    kinds = {"stalled": found.stalled, "failed": found.failed, "skipped": found.skipped}
    return [line for title, jobs in kinds.items() for line in _jobs(title, jobs, cause)]


def _jobs(
    title: str, jobs: list[dict[str, Any]], line: Callable[[dict[str, Any]], str]
) -> list[str]:
    heading = f"{counted(len(jobs), 'job')} {title}:"
    return [heading, *listed(map(line, jobs), len(jobs))] if jobs else []


def _age(since: float) -> str:
    return seconds(round(max(time.time() - since, 0)))


def _changes(found: Status) -> list[str]:
    """What a run has left behind is listed in full, since somebody may have to undo it by hand."""
    if not (lines := found.changed):
        return []
    if found.state == "running":
        return [f"{counted(len(lines), 'change')} in force:", *listed(lines, len(lines))]
    return [f"{counted(len(lines), 'change')} still in force:", *(f"  {line}" for line in lines)]
