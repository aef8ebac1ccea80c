"""`sumcolor kafka` without a connection, which divides a reassignment into waves."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated

from typer import Exit, Option

from . import FAILED, options
from .system_options import SystemOptions

# The shared options that mean something without a cluster.
SHARED = (
    *("bandwidth", "overhead", "slots_file", "finish_by", "encoding"),
    *("time_limit", "seed", "threads", "output", "plot", "report", "json"),
)


@dataclass(frozen=True)
class WaveOptions:
    log_dirs: Annotated[
        str | None,
        Option("--log-dirs", metavar="FILE", help="For waves: kafka-log-dirs --describe, saved."),
    ] = None
    topics: Annotated[
        str | None,
        Option("--topics", metavar="FILE", help="For waves: kafka-topics --describe, saved."),
    ] = None
    waves: Annotated[
        int | None,
        Option("--waves", metavar="N", help="Up to N waves, even if their waits delay the end."),
    ] = None
    out_dir: Annotated[
        str | None,
        Option("--out-dir", metavar="DIR", help="Write the waves, a rollback file and a script."),
    ] = None
    wait: Annotated[
        str | None,
        Option("--wait", metavar="DURATION", help="The time lost between waves; 15s by default."),
    ] = None


def divide(reassignment: str, throttle: str | None, own: WaveOptions, given: SystemOptions) -> None:
    from .._report.pictures import schedule_figure
    from .._systems.kafka.folder import Folder
    from ..migrate import KafkaWaves
    from .solving import Outputs, exit_if_interrupted, solve_in_view

    assert own.log_dirs is not None
    inputs = reassignment, own.log_dirs, own.topics, given.slots_file
    options.check_search("best", given.time_limit, given.seed, given.threads)
    options.check_one_pipe(*inputs)
    outputs, out_dir = Outputs(given.output, given.plot, *inputs, report=given.report), own.out_dir
    if out_dir is not None:
        Folder(out_dir, [given.output])
    waves = KafkaWaves(reassignment, log_dirs=own.log_dirs, topics=own.topics)
    plan = solve_in_view(
        lambda progress: waves.plan(
            throttle=given.bandwidth if throttle is None else throttle,
            wait=next(it for it in (own.wait, given.overhead, "15s") if it is not None),
            waves=own.waves,
            finish_by="earliest" if given.finish_by is None else given.finish_by,
            slots_file=given.slots_file,
            time_limit=given.time_limit,
            seed=given.seed,
            threads=given.threads,
            encoding=given.encoding,
            progress=progress,
        )
    )
    outputs.prepare(plan._changes.moves.table(), list(times := plan._times()))
    if out_dir is not None:
        plan.write(out_dir)
    outputs.write(times)
    outputs.draw(lambda: schedule_figure(plan, plan._unplanned))
    last = [*outputs.written(), *plan._forecast.next_steps(out_dir)]
    outputs.show(plan.summary(), given.json, last)
    exit_if_interrupted(plan)
    if plan.obstacles or plan._is_late():
        raise Exit(FAILED)
