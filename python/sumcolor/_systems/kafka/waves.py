"""Dividing a reassignment into waves, and forecasting them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..._core.run import SolverCall
from ..._core.waves import divide
from ..._durations import seconds
from ..._errors import InputError
from ..._messages import option
from ..._problems.columns import whole_number
from ..._problems.costs import cost_of
from ..._problems.stated_limits import Limits
from ..._results.schedules import FinishBy, Schedule, schedule_of
from ..._solvers.schedule import checked_end
from ..._units import bytes_per_second
from .assignments import Assignment
from .changes import Differences

USUAL_WAVES, _MAX_WAVES = 20, 200
_KAFKA_LONG = 2**63
# Waves leave brokers idle, so "earliest" lets them end this much later than a single one would.
LEEWAY = 0.02


@dataclass(frozen=True)
class WaveOptions:
    throttle: int
    """Bytes a second for each broker, in and out apart."""
    wait: float
    """Seconds from the end of a wave to the start of the next."""
    waves: int | None = None
    """The most waves. If it is given, their waits may come on top of the earliest end."""
    finish_by: FinishBy = "earliest"


def checked_options(
    throttle: str, wait: str, waves: int | None, finish_by: str | None
) -> WaveOptions:
    if not 1 <= (speed := bytes_per_second(throttle, "throttle")) < _KAFKA_LONG:
        raise InputError(
            f"{option('throttle')} is {throttle!r}; Kafka takes from 1 B/s to 2^63 B/s"
        )
    if (pause := seconds(wait, "wait")) >= _KAFKA_LONG:
        raise InputError(f"{option('wait')} is {wait!r}; give a shorter time, such as 15s")
    most = None if waves is None else whole_number(option("waves"), waves, 1, _MAX_WAVES)
    return WaveOptions(round(speed), float(pause), most, checked_end(finish_by))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Waves(Schedule):
    """A schedule of the moves, in which those of a wave start together."""

    wave: NDArray[np.uint32]
    """Each move's wave, from 1."""
    all_at_once: Schedule
    """What happens if Kafka is given the whole reassignment."""


def plan_waves(changes: Differences, rules: WaveOptions, run: SolverCall) -> Waves:
    jobs = changes.moves.jobs(Limits(bandwidth=rules.throttle, duplex=True))
    jobs._in_seconds = True
    deadline = None if isinstance(rules.finish_by, str) else rules.finish_by
    end = (LEEWAY, rules.waves is not None) if deadline is None else float(deadline)
    found = divide(jobs._core, _bundles(changes), rules.waves or USUAL_WAVES, rules.wait, end, run)
    plan, together = schedule_of(jobs, found.plan, rules.finish_by), found.finish_in_one_wave
    at_once = replace(
        plan, start=np.zeros(len(jobs)), finish=together, cost=cost_of(jobs, together)
    )
    waves = Waves(**vars(plan), wave=found.wave + 1, all_at_once=at_once)
    if deadline is not None and waves._is_late() and deadline < waves.makespan_bound:
        raise InputError(
            f"{option('finish_by')} is {deadline:,.0f} s, but under this throttle the moves take "
            f"at least {waves.makespan_bound:,.0f} s; allow a later end, or a higher throttle"
        )
    return waves


def assignments_of(changes: Differences, waves: Waves) -> list[Assignment]:
    """Each wave's partitions. Those that copy nothing are in the first."""
    of_partition = np.zeros(len(changes.copied), np.uint32)
    of_partition[_bundles(changes)] = waves.wave
    wave = dict(zip(changes.copied, of_partition.tolist(), strict=True))
    count = int(waves.wave.max(initial=1)) if changes.proposed else 0
    assignments: list[Assignment] = [{} for _ in range(count)]
    for name, placement in changes.proposed.items():
        assignments[wave.get(name, 1) - 1][name] = placement
    return assignments


def _bundles(changes: Differences) -> NDArray[np.uint32]:
    """The number of each move's partition. Kafka takes a partition's new replicas all together."""
    numbers = changes.moves.rows.select(pl.struct("topic", "partition").rle_id())
    return numbers.to_series().to_numpy().astype(np.uint32)
