"""What `sumcolor.status` returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from .._messages import printable

PLANNING, PLANNING_AGAIN = "it is planning", "it is planning again"


@dataclass
class Status:
    """How far a run has come. `str()` is what the command prints.

    Moments are seconds since 1970. What the journal does not tell is `None`.

    Attributes
    ----------
    state
        "running", "killed", "unknown" for a run on another host, or how the last sitting ended.
    bytes_done
        Those of running jobs count too, where the system reports them.
    hold
        Why a live run starts nothing new.
    idle_since
        Since when a hold has let nothing move, unless the run is paused or waits for a window.
    window, next_window
        The windows in force, and the opening that a live run waits for.
    limits
        Those that `set_limits` has changed.
    running, stalled, failed, skipped
        A dict for each such job, with its `id`. A stalled job is also running, and has a `cause`.
    changed
        A line for each thing that the run has changed in a cluster, and not yet put back.
    """

    __module__ = "sumcolor"

    state: str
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
    paused: bool = False
    hold: str | None = None
    idle_since: float | None = None
    window: list[str] = field(default_factory=list)
    next_window: float | None = None
    limits: dict[str, float] = field(default_factory=dict)
    running: list[dict[str, Any]] = field(default_factory=list)
    stalled: list[dict[str, Any]] = field(default_factory=list)
    failed: list[dict[str, Any]] = field(default_factory=list)
    skipped: list[dict[str, Any]] = field(default_factory=list)
    changed: list[str] = field(default_factory=list)
    journal: str = ""

    def __str__(self) -> str:
        from .report.status import status_lines

        return "\n".join(map(printable, status_lines(self)))

    def problems(self) -> list[str]:
        """What `--check` prints if a job has failed or stalled, or the run is stuck or dead."""
        from .report.status import problem_lines

        return problem_lines(self)

    def prometheus(self) -> str:
        """The figures in Prometheus's text format, labelled with the path of the `journal`."""
        from .report.metrics import metrics

        return metrics(self)
