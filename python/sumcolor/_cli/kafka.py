"""`sumcolor kafka`."""

from __future__ import annotations

from typing import Annotated

from typer import Argument, Exit, Option

from .._report.summary import Summary
from . import FAILED, options

_USUAL_THROTTLE = "50MB/s"


def kafka(
    reassignment: Annotated[
        str,
        Argument(
            metavar="REASSIGNMENT",
            help="A reassignment's JSON, or the output of kafka-reassign-partitions --generate.",
        ),
    ],
    log_dirs: Annotated[
        str, Option("--log-dirs", metavar="FILE", help="The output of kafka-log-dirs --describe.")
    ],
    topics: Annotated[
        str | None,
        Option("--topics", metavar="FILE", help="The output of kafka-topics --describe."),
    ] = None,
    waves: Annotated[
        int | None,
        Option("--waves", metavar="N", help="Up to N waves, even if their waits delay the end."),
    ] = None,
    out_dir: Annotated[
        str | None,
        Option("--out-dir", metavar="DIR", help="Write the waves, a rollback file and a script."),
    ] = None,
    throttle: Annotated[
        str | None,
        Option(
            "--throttle",
            "--bandwidth",
            metavar="RATE",
            help=f"What a broker may send, and may receive; {_USUAL_THROTTLE} by default.",
        ),
    ] = None,
    wait: Annotated[
        str,
        Option("--wait", "--overhead", metavar="DURATION", help="The time lost between two waves."),
    ] = "15s",
    finish_by: options.End = "earliest",
    encoding: options.Encoding = None,
    output: options.Output = None,
    time_limit: options.TimeLimit = None,
    seed: options.Seed = None,
    threads: options.Threads = None,
    plot: options.Plot = None,
    json: options.Json = False,
) -> None:
    """Divide a Kafka reassignment into waves, so that partitions arrive early.

    It reads only files, and changes nothing in the cluster. The script that it writes runs the
    waves with Kafka's own tool.

    \b
    sumcolor kafka plan.txt --log-dirs log-dirs.txt --topics topics.txt --out-dir waves
    """
    from .._files.source import load
    from .._report.pictures import schedule_figure
    from .._report.plan_times import plan_times
    from .._solvers.running import solve
    from .._systems.kafka.assignments import read_reassignment
    from .._systems.kafka.changes import changes_of
    from .._systems.kafka.folder import Folder
    from .._systems.kafka.forecast import Forecast
    from .._systems.kafka.log_dirs import read_log_dirs
    from .._systems.kafka.topics import read_topics
    from .._systems.kafka.waves import assignments_of, checked_options, plan_waves
    from .solving import Outputs, exit_if_interrupted, solve_in_view

    options.check_search("best", time_limit, seed, threads)
    options.check_one_pipe(reassignment, log_dirs, topics)
    rules = checked_options(
        _USUAL_THROTTLE if throttle is None else throttle, wait, waves, finish_by
    )
    outputs = Outputs(output, plot, reassignment, log_dirs, topics)
    folder = None if out_dir is None else Folder(out_dir, [output])
    changes = changes_of(
        read_reassignment(load(reassignment, encoding)),
        read_log_dirs(load(log_dirs, encoding)),
        None if topics is None else read_topics(load(topics, encoding)),
    )
    outputs.prepare(changes.moves.table(), ["wave", "start", "finish"])
    plan = solve_in_view(
        lambda progress: solve(
            lambda run: plan_waves(changes, rules, run),
            time_limit=time_limit,
            seed=seed or 0,
            threads=threads,
            progress=progress,
        )
    )
    assignments = assignments_of(changes, plan)
    outputs.write({"wave": plan.wave, **plan_times(plan)})
    outputs.draw(lambda: schedule_figure(plan, plan.all_at_once))
    if folder is not None and assignments:
        folder.write(assignments, changes.rollback, rules.throttle)

    forecast = Forecast(changes, rules, plan, assignments)
    assumed = [f"Without --throttle, {_USUAL_THROTTLE} is assumed."] if throttle is None else []
    summary = Summary(forecast.lines(), forecast.figures(), [*assumed, *forecast.notes()])
    outputs.show(summary, json, [*outputs.written(), *forecast.next_steps(out_dir)])
    exit_if_interrupted(plan)
    if changes.obstacles or plan._is_late():
        raise Exit(FAILED)
