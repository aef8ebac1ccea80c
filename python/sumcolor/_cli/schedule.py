"""`sumcolor schedule`."""

from __future__ import annotations

from enum import StrEnum
from typing import Annotated

from typer import Exit, Option

from .._errors import InputError
from .._messages import quoted, warn
from .._problems.no_room import naming_left_out
from .._problems.open_hours import open_hours
from .._report.plan_times import plan_times
from .._report.schedules import schedule_summary
from .._results.schedules import Schedule
from .._solvers.running import ProgressCallback
from . import FAILED, options
from .job_options import JobOptions
from .option_sets import with_option_sets
from .solving import Outputs, exit_if_interrupted, file_order_meanwhile, solve_in_view


class Method(StrEnum):
    BEST = "best"
    SG = "sg"


@with_option_sets
def schedule(
    file: options.JobsPath,
    output: options.Output = None,
    *,
    model: JobOptions,
    finish_by: options.End = None,
    window: options.Window = None,
    begin: options.Begin = None,
    method: Annotated[
        Method, Option(help="The best plan that can be found, or the published algorithm SG.")
    ] = Method.BEST,
    time_limit: options.TimeLimit = None,
    seed: options.Seed = None,
    threads: options.Threads = None,
    plot: options.Plot = None,
    report: options.Report = None,
    json: options.Json = False,
) -> None:
    """Plan jobs or transfers so that they finish early.

    FILE has the columns source and target (or resources), then length (or size, with --rate or
    --bandwidth), and optionally id, weight and release. The plan has the same rows, with start and
    finish. The exit status is 1 if it ends after --finish-by.
    """
    from .._files.schemas.plan_windows import added_columns
    from .._report.pictures import schedule_figure
    from .._solvers.schedule import schedule as best
    from .._solvers.sg import sg

    options.check_search(method, time_limit, seed, threads)
    if method is Method.SG and (finish_by is not None or window is not None):
        other = "--finish-by" if window is None else "--window"
        raise InputError(f"--method sg cannot honour {other}; drop one of the two")
    options.check_one_pipe(file, model.slots_file)
    outputs = Outputs(output, plot, file, model.slots_file, report=report)
    given = model.read(file)[1]
    end = options.chosen_end(finish_by, given.in_seconds)
    hours = open_hours(window, begin, given.first_date)
    if hours is not None and not given.in_seconds:
        remedy = "if they are not, give their unit in the header"
        warn(f"with --window, the lengths count as seconds; {remedy}")
    jobs = given.jobs()
    added = [*given.open_ends, *added_columns(given.table, hours is not None)]

    def solver(progress: ProgressCallback | None) -> Schedule:
        if method is Method.SG:
            return sg(jobs)
        return best(
            jobs,
            finish_by=end,
            window=hours,
            time_limit=time_limit,
            seed=seed or 0,
            threads=threads,
            progress=progress,
        )

    # A solver that is short of time or of threads does not share them.
    is_unhurried = time_limit is None and threads is None
    with file_order_meanwhile(jobs, threads, hours, at_once=is_unhurried) as playing:
        outputs.prepare(given.table, added)
        with naming_left_out(given.table.place if given.ids is None else quoted):
            plan = solve_in_view(solver)
        played = playing()
        outputs.write({end: getattr(plan, end) for end in given.open_ends} | plan_times(plan))
        _ = plan.makespan_bound  # The summary needs it, and this thread would only wait.
        file_order = played.result()
    outputs.draw(lambda: schedule_figure(plan, file_order))
    outputs.show(schedule_summary(plan, file_order), json, outputs.receipt())
    exit_if_interrupted(plan)
    if plan._is_late():
        raise Exit(FAILED)
