"""`sumcolor run`."""

from __future__ import annotations

import os
from typing import Annotated

from typer import Argument, Exit, Option

from .._errors import InputError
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
    sumcolor run moves.csv --rate 100MB/s -- rclone copy {source}:{path} {target}:{path}
    """
    if os.name != "posix":
        raise InputError("sumcolor run needs Linux or macOS; on Windows, use it under WSL")
    from .._execution.commands import Commands
    from .._execution.journal import Journal
    from .._execution.session import Session, identity, journal_path
    from .._files.schemas.jobs import jobs_file
    from .._files.schemas.plans import PLAN_ROLES, load_times
    from .._files.source import load
    from .run_report import carry_out, print_commands

    if retries < 0:
        raise InputError(f"--retries is {retries}; give a whole number of at least 0")
    options.check_one_pipe(file, plan, slots_file)
    limits = options.chosen_slots(slots, slots_file, max_parallel), duplex, max_parallel
    columns = options.chosen_columns(column)
    source = load(file)
    of_jobs = {role: name for role, name in columns.items() if role not in PLAN_ROLES}
    given = jobs_file(source, rate, of_jobs)
    session = Session(
        given.limited(*limits),
        None if plan is None else load_times(plan, given, columns)[0],
        Commands(command, given.table),
        Journal(journal_path(file, journal), identity(source.data, columns), len(given.table)),
    )
    if dry_run:
        print_commands(session)
    else:
        raise Exit(carry_out(session, given.table, retries))
