"""What the checker has found, in words."""

from __future__ import annotations

from .._check.verdict import Verdict
from .._files.schemas.jobs import JobsFile
from .._messages import counted
from .._problems.open_hours import OpenHours
from .summary import Summary
from .windows import windows_in_words
from .words import duration, listed, number


def verdict_summary(
    verdict: Verdict, jobs: JobsFile, plan: str, hours: OpenHours | None
) -> Summary:
    """`plan` is the name of its file."""
    count, faults = len(jobs.table), verdict.faults
    if verdict.valid:
        lines = [f"{plan} is valid for {counted(count, 'job')}."]
    else:
        lines = [f"{plan} is not valid: {counted(verdict.fault_count, 'fault')}."]
        lines += listed(faults, verdict.fault_count, len(faults))
    mean = "flow" if jobs.release is not None and jobs.release.any() else "completion"
    lines.append(
        f"Cost {number(verdict.cost)}; "
        f"mean {mean} time {duration(verdict.mean_flow_time, jobs.in_seconds)}; "
        f"all done after {duration(verdict.makespan, jobs.in_seconds)}."
    )
    lines += [] if hours is None else [windows_in_words(hours)]
    return Summary(lines, {"valid": verdict.valid, "jobs": count, **vars(verdict)})
