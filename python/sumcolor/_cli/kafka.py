"""`sumcolor kafka`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated

from typer import Argument, Option

from .._errors import InputError
from .kafka_waves import SHARED, WaveOptions, divide
from .option_sets import with_option_sets
from .options import flag
from .system_options import SystemOptions


@with_option_sets
def kafka(
    reassignment: Annotated[
        str | None,
        Argument(
            metavar="[REASSIGNMENT]",
            help="A reassignment's JSON, or the output of kafka-reassign-partitions --generate.",
        ),
    ] = None,
    bootstrap_server: Annotated[
        str | None, Option("--bootstrap-server", metavar="HOST:PORT", help="A broker to ask.")
    ] = None,
    drain: Annotated[
        list[str] | None, Option("--drain", metavar="ID,...", help="Empty these brokers.")
    ] = None,
    command_config: Annotated[
        str | None,
        Option("--command-config", metavar="FILE", help="The login, as for Kafka's own tools."),
    ] = None,
    throttle: Annotated[
        str | None,
        Option(
            "--throttle",
            metavar="RATE",
            help="What a broker may send, and may receive; 50MB/s by default.",
        ),
    ] = None,
    *,
    given: SystemOptions,
    of_waves: WaveOptions,
) -> None:
    """Drain Kafka brokers, or carry a reassignment out, so that partitions arrive early.

    Nothing changes without --execute. After a stop or a crash the same command line resumes, from
    kafka.journal unless --journal names another. With --log-dirs in place of --bootstrap-server it
    reads only files, and writes waves and a script that runs them with Kafka's own tools.

    \b
    sumcolor kafka --bootstrap-server localhost:9092 --drain 4 --throttle 20MB/s --execute
    sumcolor kafka plan.txt --log-dirs log-dirs.txt --topics topics.txt --out-dir waves
    """
    if bootstrap_server is None:
        live = {name: it for name, it in vars(given).items() if name not in SHARED}
        live |= {"drain": drain, "command_config": command_config}
        _refuse_any(live, "needs a cluster; give --bootstrap-server")
        if reassignment is None or of_waves.log_dirs is None:
            raise InputError("give --bootstrap-server or, for waves, REASSIGNMENT and --log-dirs")
        divide(reassignment, throttle, of_waves, given)
        return
    _refuse_any(vars(of_waves), "is only for waves; drop it, or --bootstrap-server")
    from ..migrate import Kafka
    from .system_run import migrate

    cluster = Kafka(
        bootstrap_server,
        drain=drain or None,
        reassignment=reassignment,
        command_config=command_config,
        throttle=throttle,
    )
    migrate(cluster, given, "kafka", reassignment, command_config)


def _refuse_any(given: Mapping[str, object], complaint: str) -> None:
    for name, value in given.items():
        if value is not None and value is not False and value != []:
            raise InputError(f"{flag(name, None)} {complaint}")
