"""How far a run has come, in words."""

from __future__ import annotations

import time

from ..._messages import counted
from ..._report.words import clock, from_now, listed, moved, seconds
from ..journal.status import Status

_ENDINGS = {
    "finished": "Finished",
    "stopped": "Stopped by a signal",
    "halted": "Halted after too many failures",
    "cannot write": "Stopped, since it could not write,",
    "replan": "Began to plan again",
}


def status_lines(found: Status) -> list[str]:
    return [_state(found), _progress(found), *_jobs(found), *_changes(found)]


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


def _progress(found: Status) -> str:
    total = "its jobs" if found.jobs is None else counted(found.jobs, "job")
    line = f"Done: {found.done:,} of {total}"
    if found.bytes:
        line += f"; {moved(found.bytes_done or 0, found.bytes, found.bytes_per_second)}"
    if found.expected_end is not None:
        line += f"; ends {from_now(max(found.expected_end - time.time(), 0))}"
    return line + "."


def _jobs(found: Status) -> list[str]:
    is_live = found.state == "running"

    def age(since: float | None) -> str:
        return f" for {seconds(round(max(time.time() - since, 0)))}" if is_live and since else ""

    running = (f"{job['id']}{age(job['since'])}" for job in found.running)
    lines = []
    for title, jobs, shown in (
        ("running" if is_live else "under way then", found.running, running),
        ("failed", found.failed, (f"{job['id']}: {job['cause']}" for job in found.failed)),
        ("skipped", found.skipped, (f"{job['id']}: {job['cause']}" for job in found.skipped)),
    ):
        if jobs:
            lines += [f"{counted(len(jobs), 'job')} {title}:", *listed(shown, len(jobs))]
    return lines


def _changes(found: Status) -> list[str]:
    """What a run has left behind is listed in full, since somebody may have to undo it by hand."""
    if not (lines := found.changed):
        return []
    if found.state == "running":
        return [f"{counted(len(lines), 'change')} in force:", *listed(lines, len(lines))]
    return [f"{counted(len(lines), 'change')} still in force:", *(f"  {line}" for line in lines)]
