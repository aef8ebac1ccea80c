"""`sumcolor schedule`."""

from __future__ import annotations

import time
from enum import StrEnum
from typing import Annotated

from typer import Exit, Option

from .._errors import InputError
from .._results import Schedule
from .._solvers.running import ProgressCallback
from . import options
from .job_options import JobOptions
from .option_sets import with_option_sets
from .plan_times import plan_times
from .solving import Outputs, solve_in_view
from .summary import Summary
from .terminal import say, say_json

LATE = 1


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
    method: Annotated[
        Method, Option(help="The best plan that can be found, or the published algorithm SG.")
    ] = Method.BEST,
    time_limit: options.TimeLimit = None,
    seed: options.Seed = None,
    threads: options.Threads = None,
    plot: options.Plot = None,
    json: options.Json = False,
) -> None:
    """Plan jobs or transfers so that they finish early.

    FILE has the columns source and target (or resources), then length (or size, with --rate or
    --bandwidth), and optionally id, weight and release. The plan has the same rows, with start and
    finish. The exit status is 1 if it ends after --finish-by.
    """
    from .._plots import schedule_figure
    from .._solvers.schedule import in_file_order
    from .._solvers.schedule import schedule as best
    from .._solvers.sg import sg

    options.check_search(method, time_limit, seed, threads)
    if method is Method.SG and finish_by is not None:
        raise InputError("--method sg cannot honour --finish-by; drop one of the two")
    options.check_one_pipe(file, model.slots_file)
    outputs = Outputs(output, plot, file, model.slots_file)
    given, limits = model.read(file)[1:]
    end = options.chosen_end(finish_by, given.in_seconds)
    jobs = given.limited(*limits)
    outputs.prepare(given.table, ["start", "finish"])

    def solver(progress: ProgressCallback | None) -> Schedule:
        if method is Method.SG:
            return sg(jobs)
        return best(
            jobs,
            finish_by=end,
            time_limit=time_limit,
            seed=seed or 0,
            threads=threads,
            progress=progress,
        )

    solved = solve_in_view(solver)
    plan = solved.result
    outputs.write(plan_times(plan))
    began = time.perf_counter()
    file_order = in_file_order(jobs, threads)
    passes = None if time_limit is None else time_limit / max(time.perf_counter() - began, 1e-9)
    outputs.draw(lambda: schedule_figure(plan, file_order, given.in_seconds))
    summary = Summary(jobs, solved, file_order, given.in_seconds, given.total_bytes, passes)
    if json:
        say_json(summary.figures(), aside=outputs.takes_stdout)
    else:
        say(*summary.lines(), *outputs.receipt(), aside=outputs.takes_stdout)
    solved.exit()
    if plan._is_late():
        raise Exit(LATE)
