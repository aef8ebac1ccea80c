"""`sumcolor run`."""

from __future__ import annotations

import math
import os
from contextlib import suppress
from typing import Annotated

from typer import Argument, Exit, Option

from .._errors import InputError
from .._problems.columns import whole_number
from . import options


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
    rate: options.Rate = None,
    slots: options.SlotCount = 1,
    slots_file: options.SlotsFile = None,
    duplex: options.Duplex = False,
    max_parallel: options.MaxParallel = None,
    column: options.Columns = None,
) -> None:
    """Run a command for each job, within the limits.

    Lengths are seconds, and no shell is involved. After a crash the same command line resumes, and
    repeats the jobs that were running. One Ctrl-C waits for the running jobs; a second ends them.

    \b
    sumcolor run moves.csv --rate 100MB/s -- rclone copyto {source}:{path} {target}:{path}
    """
    if os.name != "posix":
        raise InputError("sumcolor run needs Linux or macOS; on Windows, use it under WSL")
    from .._execution.backends.templates import Template
    from .._execution.runner import Patience
    from .._files.schemas.jobs import jobs_file
    from .._files.schemas.plans import PLAN_ROLES
    from .._files.source import load
    from .run_commands import print_commands, run_commands
    from .run_work import journal_path, work_in

    patience = Patience(
        whole_number("--retries", retries, 0),
        None if timeout is None else _timeout(timeout),
        None if halt_after is None else whole_number("--halt-after", halt_after, 1),
    )
    options.check_one_pipe(file, plan, slots_file)
    limits = options.chosen_slots(slots, slots_file, max_parallel), duplex, max_parallel
    columns = options.chosen_columns(column)
    source = load(file)
    of_jobs = {role: name for role, name in columns.items() if role not in PLAN_ROLES}
    given = jobs_file(source, rate, of_jobs)
    template = Template(command, given.table)
    work = work_in(source, given, given.limited(*limits), plan, columns, template.words)
    path = journal_path(file, journal)
    if dry_run:
        print_commands(work, template, path, json)
    else:
        raise Exit(run_commands(work, given.table, template, path, patience, json))


def _timeout(text: str) -> float:
    import polars as pl

    from .._files.table import Table
    from .._files.values.quantities import durations

    with suppress(InputError):
        cell = pl.Series([text.encode(errors="replace").decode()])
        seconds = durations(Table.of_nodes("", id=cell), "id")[0][0]
        if seconds is not None and 0 < seconds < math.inf:
            return float(seconds)
    raise InputError(f"--timeout is {text!r}; give a time above 0, such as 90s, 30min or 2h")
