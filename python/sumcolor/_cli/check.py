"""`sumcolor check`."""

from __future__ import annotations

from typing import Annotated

import typer

from .._messages import counted
from . import options
from .job_options import JobOptions
from .option_sets import with_option_sets
from .terminal import duration, number, say, say_json

FAILED = 1


@with_option_sets
def check(
    file: options.JobsPath,
    plan: Annotated[
        str, typer.Argument(metavar="PLAN", help="A table with a start for each job, in any order.")
    ],
    model: JobOptions,
    json: options.Json = False,
) -> None:
    """Verify a plan against its jobs and limits.

    Give the limits that the plan was made for. The exit status is 1 if the plan breaks them.
    """
    from .._check.checker import verify
    from .._files.schemas.plans import PLAN_ROLES, load_plan

    options.check_one_pipe(file, plan, model.slots_file)
    jobs, limits = model.read(file, PLAN_ROLES)[1:]
    checked = jobs.limits(*limits)
    planned = load_plan(plan, jobs, model.columns())
    verdict = verify(jobs, planned, *checked)

    if json:
        say_json({"valid": verdict.fault_count == 0, "jobs": len(jobs.table), **vars(verdict)})
    else:
        if verdict.fault_count:
            more = verdict.fault_count - len(verdict.faults)
            say(f"{planned.table.name} is not valid: {counted(verdict.fault_count, 'fault')}.")
            say(*(f"  {fault}" for fault in verdict.faults), *[f"  and {more:,} more"] * (more > 0))
        else:
            say(f"{planned.table.name} is valid for {counted(len(jobs.table), 'job')}.")
        mean = "flow" if jobs.release is not None and jobs.release.any() else "completion"
        say(
            f"Cost {number(verdict.cost)}; "
            f"mean {mean} time {duration(verdict.mean_flow_time, jobs.in_seconds)}; "
            f"all done after {duration(verdict.makespan, jobs.in_seconds)}."
        )
    if verdict.fault_count:
        raise typer.Exit(FAILED)
