"""`sumcolor run`."""

from __future__ import annotations

import os
import warnings
from dataclasses import replace
from typing import Annotated

from typer import Argument, Exit, Option

from .._errors import InputError
from .._hazards import allowed_kinds
from .._messages import HazardWarning
from .._problems.columns import whole_number
from .._problems.windows import checked_windows
from . import options
from .job_options import JobOptions
from .option_sets import with_option_sets


@with_option_sets
def run(
    file: options.JobsPath,
    command: Annotated[
        list[str],
        Argument(metavar="-- COMMAND...", help="What to run; {column} stands for the job's cell."),
    ],
    plan: Annotated[
        str | None, Option("--plan", metavar="PLAN", help="Follow a plan from sumcolor schedule.")
    ] = None,
    journal: Annotated[
        str | None,
        Option(
            "--journal", metavar="PATH", help="Where to record the run; FILE.journal by default."
        ),
    ] = None,
    retries: Annotated[
        int, Option("--retries", metavar="N", help="How often to try a failed job again.")
    ] = 0,
    timeout: Annotated[
        str | None,
        Option("--timeout", metavar="DURATION", help="End an attempt after this time, such as 2h."),
    ] = None,
    halt_after: Annotated[
        int | None,
        Option("--halt-after", metavar="N", help="Start nothing new once N jobs have failed."),
    ] = None,
    json: Annotated[
        bool, Option("--json", help="Print events as JSON, one on each line, and no summary.")
    ] = False,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Print the commands that are left, and run nothing.")
    ] = False,
    *,
    model: JobOptions,
    finish_by: options.End = None,
    window: options.Window = None,
    allow: options.Allow = None,
    report: options.Report = None,
) -> None:
    """Run a command for each job, within the limits.

    Lengths are seconds, and no shell is involved. After a crash the same command line resumes, and
    repeats the jobs that were running. One Ctrl-C waits for the running jobs; a second ends them.

    \b
    sumcolor run moves.csv --rate 100MB/s -- \\
        sh -c 'rsync -aHAXRS --fsync "$1" "$2" && sync -f "$2"' sh {source}/./{path} {target}/
    """
    if os.name != "posix":
        raise InputError("sumcolor run needs Linux or macOS; on Windows, use it under WSL")
    from .._execution.listed import journal_path, template_of, work_in
    from .._execution.runner import FailurePolicy
    from .._files.schemas.plans import PLAN_ROLES
    from .._report.html import ReportWriter
    from .run_commands import print_commands, run_commands

    on_failure = FailurePolicy(
        whole_number("--retries", retries, 0),
        None if timeout is None else _timeout(timeout),
        None if halt_after is None else whole_number("--halt-after", halt_after, 1),
    )
    options.check_one_pipe(file, plan, model.slots_file)
    if plan is not None and finish_by is not None:
        raise InputError("--plan is followed as it is; give --finish-by to sumcolor schedule")
    allowed, end = allowed_kinds(allow or []), options.chosen_end(finish_by, in_seconds=True)
    names = (file, plan, journal, model.slots_file)
    writer = None if report is None else ReportWriter(report, filter(None, names))
    windows = checked_windows(window)
    # A hazard is either refused or meant.
    with warnings.catch_warnings(action="ignore", category=HazardWarning):
        source, given = model.read(file, PLAN_ROLES)
        template = template_of(command, given)
        path = journal_path(file, journal)
        work = work_in(source, given, given.jobs(), plan, model.columns(), template, path)
    work = replace(work, finish_by=end, windows=windows, after=model.after, allowed=allowed)
    if dry_run:
        print_commands(work, given, template, path, json, writer)
    else:
        raise Exit(run_commands(work, given, template, path, on_failure, json, writer))


def _timeout(text: str) -> float:
    from .._durations import seconds

    if (time := seconds(text, "timeout")) <= 0:
        raise InputError(f"--timeout is {text!r}; give a time above 0, such as 90s or 2h")
    return float(time)
