"""Dividing a reassignment into waves, and forecasting them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ..._core.run import SolverCall
from ..._core.waves import divide
from ..._durations import Duration, seconds
from ..._errors import InputError
from ..._messages import abridged, option
from ..._problems.columns import whole_number
from ..._problems.costs import cost_of
from ..._problems.stated_limits import Limits
from ..._results.schedules import FinishBy, Schedule, schedule_of
from ..._solvers.schedule import checked_end
from .changes import MOST_BYTES, Differences
from .peaks import Growth, check_fits, growth_of
from .script import Wave
from .throttle import checked_throttle

USUAL_WAVES, _MAX_WAVES = 20, 200
# Kafka takes 10,000 in one request. Each moving partition also costs the controller and brokers.
MOST_PARTITIONS = 1000
# To keep a peak to the byte can make the mean arrival several times that of no plan at all.
MARGIN = 0.05
_URGENT, _USUAL, _LAGGING, _DOWN = range(4)
_LONGEST_WAIT = 2**63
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
    free: Mapping[int, int] = field(default_factory=dict)
    """The bytes that a broker can still take, if that is known."""


def checked_options(
    throttle: str | float, wait: Duration, waves: int | None, finish_by: Duration | None
) -> WaveOptions:
    speed = checked_throttle(throttle)
    if (pause := seconds(wait, "wait")) >= _LONGEST_WAIT:
        raise InputError(f"{option('wait')} is {wait!r}; give a shorter time, such as 15s")
    most = None if waves is None else whole_number(option("waves"), waves, 1, _MAX_WAVES)
    return WaveOptions(speed, float(pause), most, checked_end(finish_by))


@dataclass(frozen=True, eq=False)
class Demands:
    """What the core's `divide` reads. A *bundle* is a partition, whose moves start together."""

    bundle: NDArray[np.uint32]
    stage: NDArray[np.uint8]
    most_bundles: int = MOST_PARTITIONS
    changes: Sequence[tuple[int, int, int]] = ()
    free: Sequence[tuple[int, int | None]] = ()
    """By node: the space and, if that is only a wish, its margin."""


@dataclass(frozen=True, eq=False)
class Division:
    plan: Schedule
    all_at_once: Schedule
    wave: NDArray[np.uint32]
    """Each move's wave, from 1."""
    waves: list[Wave]
    growth: Growth


def plan_waves(changes: Differences, rules: WaveOptions, run: SolverCall) -> Division:
    end_state = growth_of([changes.footprints.values()], {})
    check_fits({at: end_state.end[at] for at in end_state.peak}, rules.free, is_proved=True)
    before, beside, after = _without_copies(changes)
    demands = _demands(changes, rules, end_state, [name for wave in before for name in wave])
    jobs = changes.moves.jobs(Limits(bandwidth=rules.throttle, duplex=True))
    jobs._in_seconds = True
    deadline = None if isinstance(rules.finish_by, str) else rules.finish_by
    end = (LEEWAY, rules.waves is not None) if deadline is None else float(deadline)
    usual = USUAL_WAVES + len(changes.copied) // MOST_PARTITIONS
    most = usual if rules.waves is None else max(rules.waves - len(before) - len(after), 1)
    found = divide(jobs._core, demands, most, (len(before) * rules.wait, rules.wait), end, run)
    plan, together = schedule_of(jobs, found.plan, rules.finish_by), found.finish_in_one_wave
    if deadline is not None and plan._is_late() and deadline < plan.makespan_bound:
        raise InputError(
            f"{option('finish_by')} is {deadline:,.0f} s, but under this throttle the moves take "
            f"at least {plan.makespan_bound:,.0f} s; allow a later end, or a higher throttle"
        )
    names = [*before, *_members(changes.copied, demands.bundle, found.wave), *after]
    if beside:
        names[0] = beside + names[0]
    growth = growth_of([[changes.footprints[it] for it in wave] for wave in names], rules.free)
    check_fits(growth.peak, rules.free, is_proved=False)
    at_once = replace(
        plan, start=np.zeros(len(jobs)), finish=together, cost=cost_of(jobs, together)
    )
    waves = [_wave(changes, *it) for it in zip(names, growth.needs_deletions, strict=True)]
    return Division(plan, at_once, found.wave + np.uint32(1 + len(before)), waves, growth)


def _without_copies(changes: Differences) -> tuple[list[list[str]], list[str], list[list[str]]]:
    """The partitions that copy nothing: waves before the rest, beside its first, and after it."""
    footprints, held = changes.footprints, changes.review.held
    names = [name for name, footprint in footprints.items() if not footprint.takes]
    first, last = [it for it in names if it not in held], [it for it in names if it in held]
    takers = {broker for footprint in footprints.values() for broker in footprint.takes}
    makes_room = any(not takers.isdisjoint(footprints[name].frees) for name in first)
    is_all_held = held.keys() >= set(changes.copied)
    if makes_room or is_all_held or len(footprints) > MOST_PARTITIONS:
        return _capped(first), [], _capped(last)
    return [], first, _capped(last)


def _capped(names: list[str]) -> list[list[str]]:
    return [names[at : at + MOST_PARTITIONS] for at in range(0, len(names), MOST_PARTITIONS)]


def _demands(
    changes: Differences, rules: WaveOptions, end_state: Growth, earlier: list[str]
) -> Demands:
    """A broker whose free space is unknown should never hold more than at the start or the end."""
    node_of = {broker: node for node, broker in enumerate(end_state.peak)}
    freed = growth_of([[changes.footprints[name] for name in earlier]], {}).end
    stored, free = changes.saved.log_dirs.stored(), list[tuple[int, int | None]]()
    for at in node_of:
        gain = max(end_state.end[at], 0)
        margin = None if at in rules.free else int(MARGIN * min(stored[at] + gain, MOST_BYTES))
        free.append((rules.free.get(at, gain) - freed[at], margin))
    amounts = []
    for bundle, name in enumerate(changes.copied):
        takes, frees = changes.footprints[name]
        for sign, by_broker in ((1, takes), (-1, frees)):
            # A copy between folders fills no folder beyond what it ends with.
            amounts += [
                (bundle, node_of[at], sign * size)
                for at, size in by_broker.items()
                if at in node_of and (at in rules.free or at not in takes or at not in frees)
            ]
    numbers = changes.moves.rows.select(pl.struct("topic", "partition").rle_id()).to_series()
    bundles = numbers.to_numpy().astype(np.uint32)
    return Demands(bundles, _stages(changes), MOST_PARTITIONS, amounts, free)


def _stages(changes: Differences) -> NDArray[np.uint8]:
    """Kafka's tool refuses a whole wave that names a broker which is down, so those go apart."""
    review, up = changes.review, changes.saved.cluster.brokers.keys()
    stages = dict.fromkeys(review.urgent, _URGENT)
    for name in review.held:
        stages[name] = _LAGGING if up >= set(review.changes[name].replicas) else _DOWN
    return np.array([stages.get(name, _USUAL) for name in changes.copied], np.uint8)


def _members(
    copied: list[str], bundle: NDArray[np.uint32], wave: NDArray[np.uint32]
) -> list[list[str]]:
    of_partition = np.zeros(len(copied), np.uint32)
    of_partition[bundle] = wave
    members: list[list[str]] = [[] for _ in np.unique(wave)]
    for name, number in zip(copied, of_partition.tolist(), strict=True):
        members[number].append(name)
    return members


def _wave(changes: Differences, names: list[str], needs_deletions: bool) -> Wave:
    wanted, held = changes.review.changes, changes.review.held
    partitions = changes.saved.cluster.partitions
    brokers = {at for name in names for at in partitions[name].replicas + wanted[name].replicas}
    causes = abridged([f"{name} {held[name]}" for name in names if name in held])
    warning = causes and f"this wave may not end: {causes}"
    return Wave({name: wanted[name] for name in names}, brokers, needs_deletions, warning)
