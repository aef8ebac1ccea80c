"""The shell script that runs the waves with Kafka's own tools."""

from __future__ import annotations

import re
import shlex
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from importlib.resources import files

from .assignments import Assignment

TOOL, SCRIPT, FOUND = "kafka-reassign-partitions.sh", "run-waves.sh", "throttles-found.txt"
# Kafka's default for file.delete.delay.ms.
DELETION_SECONDS = 60


@dataclass(frozen=True)
class Wave:
    assignment: Assignment
    brokers: Collection[int]
    """Those that have a replica before or after it."""
    needs_deletions: bool = False
    """Whether it takes space that Kafka may not have freed yet."""
    warning: str = ""


def script_for(waves: Mapping[str, Wave], throttle: int) -> str:
    """`waves` is by the name of the file."""
    throttles = '--throttle "$throttle"'
    rates = "leader.replication.throttled.rate follower.replication.throttled.rate"
    if any(it.log_dirs for wave in waves.values() for it in wave.assignment.values()):
        throttles += ' --replica-alter-log-dirs-throttle "$throttle"'
        rates += " replica.alter.log.dirs.io.max.bytes.per.second"
    blanks = {
        "TOOL": TOOL,
        "FOUND": FOUND,
        "THROTTLE": str(throttle),
        "THROTTLES": throttles,
        "RATES": rates,
        "WAVES": "\n".join(_call(name, wave) for name, wave in waves.items()),
    }
    template = files(__package__).joinpath(SCRIPT).read_text("ascii")
    return re.sub(r"@([A-Z]+)@", lambda blank: blanks[blank[1]], template)


def _call(file: str, wave: Wave) -> str:
    brokers = ",".join(map(str, sorted(wave.brokers)))
    pause = DELETION_SECONDS if wave.needs_deletions else 0
    return shlex.join(["wave", file, brokers, str(pause), wave.warning])
