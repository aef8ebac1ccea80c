"""`KafkaWaves`."""

from __future__ import annotations

import math
import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._core.run import SolverCall
from .._durations import Duration
from .._errors import InputError
from .._files.schemas.nodes import with_node_table
from .._files.source import Loadable, load
from .._messages import option, quoted
from .._problems.columns import Column
from .._problems.space import UNLIMITED
from .._problems.stated_limits import Limits
from .._report.html.contents import Contents
from .._report.html.plans import contents_of
from .._report.plan_times import plan_times
from .._report.summary import Summary
from .._report.words import speed
from .._results.schedules import Schedule
from .._solvers.running import ProgressCallback, solve
from .._systems.kafka.assignments import read_reassignment
from .._systems.kafka.backdrop import backdrop_of
from .._systems.kafka.changes import Differences, changes_of
from .._systems.kafka.folder import Folder
from .._systems.kafka.forecast import Forecast
from .._systems.kafka.log_dirs import read_log_dirs
from .._systems.kafka.saved import Saved
from .._systems.kafka.throttle import USUAL_THROTTLE
from .._systems.kafka.topics import read_topics
from .._systems.kafka.waves import Division, WaveOptions, checked_options, plan_waves
from .._units import byte_count


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WavePlan(Schedule):
    """A `Schedule` of the copies, in seconds, in which those of a wave start together."""

    wave: NDArray[np.uint32]
    """Each copy's wave, from 1."""
    obstacles: Sequence[str]
    """A line for each partition that is left out."""
    _changes: Differences
    _rules: WaveOptions
    _division: Division
    _assumed: Sequence[str]

    @cached_property
    def least_free(self) -> dict[Hashable, float]:
        """Maps each broker whose free space was given to the least that it has left at any time."""
        peak = self._division.growth.peak
        return {str(at): free - max(peak.get(at, 0), 0) for at, free in self._rules.free.items()}

    @cached_property
    def _unplanned(self) -> Schedule:
        return self._division.all_at_once

    @property
    def _forecast(self) -> Forecast:
        return Forecast(self._changes, self._rules, self._division, self)

    def columns(self) -> dict[str, Column]:
        """The table that `-o` writes."""
        own = {column.name: column.to_numpy() for column in self._changes.moves.rows}
        return own | self._times()

    def _times(self) -> dict[str, Column]:
        return {"wave": self.wave, **plan_times(self)}

    def summary(self) -> Summary:
        forecast = self._forecast
        notes = [*self._assumed, *forecast.notes()]
        return Summary(forecast.lines(), forecast.figures(), notes, self._contents)

    def _contents(self) -> Contents:
        backdrop = backdrop_of(self._forecast, self._assumed)
        return contents_of(self, self._changes.moves.rows["size"].to_numpy(), backdrop)

    def write(self, out_dir: str | os.PathLike[str]) -> None:
        """Writes the waves, `rollback.json` and `run-waves.sh`, unless nothing is to change."""
        saved, folder = self._changes.saved, Folder(os.fspath(out_dir))
        if saved.guessed:
            raise InputError(
                f"no file has the current replicas of {saved.guessed[0]} in their order, which "
                f"the rollback needs; give {option('topics')}"
            )
        if waves := self._division.waves:
            rollback = {name: saved.way_back(name) for name in self._changes.review.changes}
            folder.write(waves, rollback, self._rules.throttle)


class KafkaWaves:
    """Divides a Kafka reassignment into waves, from files alone.

    Parameters
    ----------
    reassignment
        Its JSON, the output of `kafka-reassign-partitions --generate`, or Cruise Control's
        proposals.
    log_dirs, topics
        The output of `kafka-log-dirs --describe`, and of `kafka-topics --describe`.
    """

    __module__ = "sumcolor.migrate"

    def __init__(
        self,
        reassignment: str | os.PathLike[str],
        *,
        log_dirs: str | os.PathLike[str],
        topics: str | os.PathLike[str] | None = None,
    ) -> None:
        self._reassignment, self._log_dirs, self._topics = reassignment, log_dirs, topics

    def plan(
        self,
        *,
        throttle: str | float | None = None,
        wait: Duration = "15s",
        waves: int | None = None,
        finish_by: Duration | None = "earliest",
        slots_file: Loadable | None = None,
        time_limit: Duration | None = None,
        seed: int | None = None,
        threads: int | None = None,
        encoding: str | None = None,
        progress: ProgressCallback | None = None,
    ) -> WavePlan:
        """The waves. The options are those of the command line, and `progress` that of `schedule`.

        Returns
        -------
        Schedule
            It also has `wave` for each copy, `obstacles`, and `write(out_dir)`.
        """
        rate = USUAL_THROTTLE if throttle is None else throttle
        rules = checked_options(rate, wait, waves, finish_by)
        saved = Saved(
            read_reassignment(load(self._reassignment, encoding)),
            read_log_dirs(load(self._log_dirs, encoding)),
            None if self._topics is None else read_topics(load(self._topics, encoding)),
        )
        limits = with_node_table(Limits(duplex=True), slots_file, encoding)
        rules, changes = replace(rules, free=_free_space(limits, saved)), changes_of(saved)
        assumed = [f"Without {option('throttle')}, {speed(rules.throttle)} is assumed."] * (
            throttle is None
        )
        assumed += [hazard.message for hazard in limits.hazards]
        if limits.slots or limits.bandwidth:
            assumed.append(f"Of {option('slots_file')}, the waves use only the column free.")

        def work(run: SolverCall) -> WavePlan:
            division = plan_waves(changes, rules, run)
            return WavePlan(
                **{it.name: getattr(division.plan, it.name) for it in fields(Schedule)},
                wave=division.wave,
                obstacles=changes.review.obstacles,
                _changes=changes,
                _rules=rules,
                _division=division,
                _assumed=assumed,
            )

        return solve(
            work, time_limit=time_limit, seed=seed or 0, threads=threads, progress=progress
        )


def _free_space(limits: Limits, saved: Saved) -> Mapping[int, int]:
    """A name that is no broker is refused, since the one that was meant would have no limit."""
    held = (broker for it in saved.cluster.partitions.values() for broker in it.replicas)
    brokers = {str(broker): broker for broker in {*saved.cluster.brokers, *held}}
    free = {}
    for name, given in (limits.free_space or {}).items():
        if str(name) not in brokers:
            remedy = "give brokers by their ids"
            raise InputError(f"{option('slots_file')} has the node {quoted(name)}; {remedy}")
        if given is None:
            continue
        amount = byte_count(given, "free") if isinstance(given, str) else given
        free[brokers[str(name)]] = math.floor(max(min(amount, UNLIMITED), -UNLIMITED))
    return free
