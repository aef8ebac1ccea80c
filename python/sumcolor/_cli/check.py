"""`sumcolor check`."""

from __future__ import annotations

from typing import Annotated

import typer

from . import FAILED, options
from .job_options import JobOptions
from .option_sets import with_option_sets
from .solving import Outputs


@with_option_sets
def check(
    file: options.JobsPath,
    plan: Annotated[
        str, typer.Argument(metavar="PLAN", help="A table with a start for each job, in any order.")
    ],
    model: JobOptions,
    window: options.Window = None,
    begin: options.Begin = None,
    json: options.Json = False,
) -> None:
    """Verify a plan against its jobs and limits.

    Give the limits that the plan was made for. The exit status is 1 if the plan breaks them.
    """
    from .._check.checker import verify
    from .._check.windows import hours_to_check
    from .._files.schemas.plans import PLAN_ROLES, load_plan
    from .._report.verdicts import verdict_summary

    options.check_one_pipe(file, plan, model.slots_file)
    jobs = model.read(file, PLAN_ROLES)[1]
    checked = jobs.link_limits()
    planned = load_plan(plan, jobs, model.columns())
    hours = hours_to_check(window, begin, planned.hours, jobs.first_date)
    verdict = verify(jobs, planned, *checked, hours)
    Outputs(None, None).show(verdict_summary(verdict, jobs, planned.table.name, hours), json, [])
    if not verdict.valid:
        raise typer.Exit(FAILED)
