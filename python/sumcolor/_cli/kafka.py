"""`sumcolor kafka`."""

from __future__ import annotations

from typing import Annotated

from typer import Argument, Exit, Option

from . import FAILED, options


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
            help="What a broker may send, and may receive; 50MB/s by default.",
        ),
    ] = None,
    wait: Annotated[
        str,
        Option("--wait", "--overhead", metavar="DURATION", help="The time lost between two waves."),
    ] = "15s",
    slots_file: options.SlotsFile = None,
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
    waves with Kafka's own tools.

    \b
    sumcolor kafka plan.txt --log-dirs log-dirs.txt --topics topics.txt --out-dir waves
    """
    from .._report.pictures import schedule_figure
    from .._systems.kafka.folder import Folder
    from ..migrate import KafkaWaves
    from .solving import Outputs, exit_if_interrupted, solve_in_view

    options.check_search("best", time_limit, seed, threads)
    options.check_one_pipe(reassignment, log_dirs, topics, slots_file)
    outputs = Outputs(output, plot, reassignment, log_dirs, topics, slots_file)
    if out_dir is not None:
        Folder(out_dir, [output])
    plan = solve_in_view(
        lambda progress: KafkaWaves(reassignment, log_dirs=log_dirs, topics=topics).plan(
            throttle=throttle,
            wait=wait,
            waves=waves,
            finish_by=finish_by,
            slots_file=slots_file,
            time_limit=time_limit,
            seed=seed,
            threads=threads,
            encoding=encoding,
            progress=progress,
        )
    )
    outputs.prepare(plan._changes.moves.table(), list(times := plan._times()))
    if out_dir is not None:
        plan.write(out_dir)
    outputs.write(times)
    outputs.draw(lambda: schedule_figure(plan, plan._unplanned))
    outputs.show(plan.summary(), json, [*outputs.written(), *plan._forecast.next_steps(out_dir)])
    exit_if_interrupted(plan)
    if plan.obstacles or plan._is_late():
        raise Exit(FAILED)
