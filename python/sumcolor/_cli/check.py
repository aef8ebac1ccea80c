"""`sumcolor check`."""

from __future__ import annotations

from typing import Annotated

import typer

from .._messages import counted
from . import options
from .terminal import duration, number, say, say_json

FAILED = 1


def check(
    file: options.JobsPath,
    plan: Annotated[
        str, typer.Argument(metavar="PLAN", help="A table with a start for each job, in any order.")
    ],
    rate: options.Rate = None,
    slots: options.SlotCount = None,
    slots_file: options.SlotsFile = None,
    duplex: options.Duplex = False,
    max_parallel: options.MaxParallel = None,
    bandwidth: options.Bandwidth = None,
    overhead: options.Overhead = None,
    group_by: options.GroupBy = None,
    after: options.After = None,
    column: options.Columns = None,
    size_base: options.SizeBase = None,
    json: options.Json = False,
) -> None:
    """Verify a plan against its jobs and limits.

    Give the limits that the plan was made for. The exit status is 1 if the plan breaks them.
    """
    from .._check.checker import verify
    from .._files.schemas.jobs import load_jobs
    from .._files.schemas.plans import PLAN_ROLES, load_plan

    options.check_one_pipe(file, plan, slots_file)
    limits, features = options.chosen_model(
        slots=slots,
        slots_file=slots_file,
        duplex=duplex,
        max_parallel=max_parallel,
        bandwidth=bandwidth,
        overhead=overhead,
        group_by=group_by,
        after=after,
        size_base=size_base,
    )
    columns = options.chosen_columns(column)
    of_jobs = {role: name for role, name in columns.items() if role not in PLAN_ROLES}
    jobs = load_jobs(file, rate=rate, columns=of_jobs, features=features)
    checked = jobs.limits(*limits)
    planned = load_plan(plan, jobs, columns)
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
