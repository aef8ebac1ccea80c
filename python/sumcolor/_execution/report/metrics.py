"""A run's status in Prometheus's text format, for the node exporter's textfile collector."""

from __future__ import annotations

from ..._messages import printable
from ..status import Status
from .status import is_up

# Of printable text, the format escapes just these in a label's value.
_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\""})


def metrics(found: Status) -> str:
    """All are gauges, since a journal can serve another run. Ids would make too many series."""
    is_live = is_up(found)
    figures = {
        "up": (is_live, "Whether the run is at work."),
        "healthy": (
            not found.problems(),
            "0 if a job failed or stalled, or the run is stuck or dead.",
        ),
        "paused": (found.paused, "Whether the run is paused."),
        "held": (found.hold is not None, "Whether a pause or the cluster holds back new jobs."),
        "jobs": (found.jobs, "The number of jobs."),
        "jobs_done": (found.done, "The jobs that are done."),
        "jobs_running": (len(found.running) * is_live, "The running jobs, stalled ones included."),
        "jobs_stalled": (len(found.stalled), "The jobs that make no progress, or are far overdue."),
        "jobs_failed": (len(found.failed), "The jobs that were given up."),
        "jobs_skipped": (len(found.skipped), "The jobs that were to follow a failed one."),
        "size_bytes": (found.bytes, "The size of all jobs."),
        "moved_bytes": (found.bytes_done, "What has been moved so far."),
        "speed_bytes_per_second": (found.bytes_per_second, "The mean speed while at work."),
        "throttle_bytes_per_second": (found.limits.get("throttle"), "The throttle that was set."),
        "start_timestamp_seconds": (found.began, "When the first run began."),
        "last_record_timestamp_seconds": (found.last_record, "When the run last wrote."),
        "next_window_timestamp_seconds": (found.next_window, "When the awaited window opens."),
        "expected_end_timestamp_seconds": (found.expected_end, "When the run expects to end."),
    }
    label = printable(found.journal).translate(_ESCAPES)
    return "".join(
        f"# HELP sumcolor_{name} {meaning}\n"
        f"# TYPE sumcolor_{name} gauge\n"
        f'sumcolor_{name}{{journal="{label}"}} {value:.15g}\n'
        for name, (value, meaning) in figures.items()
        if value is not None
    )
