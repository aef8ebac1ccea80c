"""What was asked for, and the steps that are left of it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto

import polars as pl

from ...._messages import option
from ...moves import Moves
from ..assignments import ANY_DIR, Assignment, Placement
from ..checks import Review, added, changing_folder, review
from ..cluster import Partition, split
from ..drain import drain
from ..senders import handovers
from ..steps import moves_of
from .looking import LiveCluster
from .record import Record


class Change(Enum):
    COPY = auto()
    """The partition gains a replica on the target."""
    SHIFT = auto()
    """Its replica on the target goes to another of that broker's folders."""
    LIST = auto()
    """Its replicas are only reordered, or become fewer."""


@dataclass(frozen=True)
class Step:
    """One row of the moves."""

    id: str
    change: Change
    name: str
    wanted: Placement
    sender: int
    target: int
    hands_over: bool
    """Whether the sender is to be made the leader first."""
    is_under_way: bool

    @property
    def folder(self) -> str | None:
        """The one on the target that the reassignment names, if any."""
        replicas, folders = self.wanted
        folder = ANY_DIR if folders is None else folders[replicas.index(self.target)]
        return None if folder == ANY_DIR else folder


@dataclass
class Lessons:
    """What a run has found out, and its later plans allow for."""

    refused: dict[str, str] = field(default_factory=dict)
    """The partitions that are not tried again, and why."""
    last: dict[str, str] = field(default_factory=dict)
    """Those that have held others up."""
    slots: dict[int, int] = field(default_factory=dict)
    """For the brokers whose throttle could not carry the writes of more moves."""
    down_since: dict[int, float] = field(default_factory=dict)
    rate: float = 50e6
    """Of one move. It gets 1 MiB a round trip whatever the throttle, so 20 ms are assumed."""
    rate_learned_at: float | None = None
    moved_at: float = -math.inf
    """When the last move ended."""


@dataclass(frozen=True)
class Steps:
    moves: Moves
    steps: Sequence[Step]
    review: Review
    obstacles: Sequence[str]
    """With the review's own, and its refusals."""
    without_room: Sequence[str]
    """The partitions that are left out for that reason."""


@dataclass(frozen=True)
class Task:
    leaving: Sequence[int] = ()
    reassignment: Assignment = field(default_factory=dict)
    approved: Mapping[str, str] | None = None
    """The targets of a plan, by the ids of its moves."""
    keeps_room: bool = True

    @property
    def chooses_targets(self) -> bool:
        return bool(self.leaving) and self.approved is None

    def has_begun(self, record: Record) -> bool:
        """If so, what would be refused is only left out, so that the same command can resume."""
        return any(
            self.leaving or begun.wanted == self.reassignment.get(name, Placement(())).replicas
            for name, begun in record.begun.items()
        )

    def steps(
        self, cluster: LiveCluster, record: Record, lessons: Lessons, free: Mapping[str, float]
    ) -> Steps:
        wanted, obstacles = self._wanted(cluster, record)
        found = _reviewed(cluster, wanted, record, lessons)
        moves, steps = _steps(cluster, found)
        under_way = [job for job, step in enumerate(steps) if step.is_under_way]
        running = {steps[job].name for job in under_way}
        unfit = {steps[job].name: why for job, why in moves.without_room(free, under_way).items()}
        without_room = sorted(unfit.keys() - running)
        if without_room:
            remedy = "" if self.leaving else f"; make room, or add {option('allow', ['no-room'])}"
            for name in without_room:
                del found.changes[name]
                obstacles.append(f"{name} cannot move: {unfit[name]}{remedy}")
            moves, steps = _steps(cluster, found)
        obstacles = sorted([*obstacles, *found.refusals, *found.obstacles])
        return Steps(moves, steps, found, obstacles, without_room)

    def _wanted(self, cluster: LiveCluster, record: Record) -> tuple[Assignment, list[str]]:
        overtaken = {
            name: Placement(partition.replicas)
            for name, begun in record.begun.items()
            if (partition := cluster.partitions.get(name)) and begun.is_overtaken(partition)
        }
        if not self.leaving:
            theirs = {
                name: f"{name} is left alone, since somebody else has reassigned it after us"
                for name in overtaken.keys() & self.reassignment.keys()
                if self.reassignment[name].replicas == record.begun[name].wanted
                and self.reassignment[name].replicas != overtaken[name].replicas
            }
            wanted = {name: it for name, it in self.reassignment.items() if name not in theirs}
            return wanted, list(theirs.values())
        # A partition that we have not touched is placed anew, as suits the cluster now.
        decided = {name: Placement(begun.wanted) for name, begun in record.begun.items()}
        decided |= overtaken
        found = drain(cluster, self.leaving, decided)
        if self.approved is not None:
            approved = dict(self._as_approved(cluster, found.wanted))
            found = drain(cluster, self.leaving, approved | decided)
        return found.wanted, found.obstacles

    def _as_approved(
        self, cluster: LiveCluster, chosen: Assignment
    ) -> Iterator[tuple[str, Placement]]:
        """A plan has no order of replicas, so that is chosen again if the brokers are the same."""
        targets = defaultdict(list)
        for id, target in (self.approved or {}).items():
            if target.isdecimal():
                targets[id.partition(":")[0]].append(int(target))
        for name in targets.keys() & cluster.partitions.keys():
            old = cluster.partitions[name].replicas
            new = [broker for broker in targets[name] if broker not in old]
            if new and len(new) == sum(broker in self.leaving for broker in old):
                replicas = tuple(new.pop(0) if it in self.leaving else it for it in old)
                is_same = name in chosen and set(chosen[name].replicas) == set(replicas)
                yield name, chosen[name] if is_same else Placement(replicas)


def _reviewed(cluster: LiveCluster, wanted: Assignment, record: Record, lessons: Lessons) -> Review:
    """A move of ours is followed to its end, whatever has befallen it since its start."""
    running = {
        name: placement
        for name, placement in wanted.items()
        if (partition := cluster.partitions.get(name))
        and record.is_ours(name, partition)
        and record.begun[name].wanted == placement.replicas
    }
    found = review(cluster, {name: it for name, it in wanted.items() if name not in running})
    for name, placement in list(found.changes.items()):
        shifting = [it for it in placement.replicas if (name, it) in cluster.futures]
        if unknown := _unknown_folder(cluster, placement):
            found.refusals.append(f"{name} is to go to {unknown}")
        elif name in lessons.refused:
            found.obstacles.append(f"{name} {lessons.refused[name]}")
        elif any(f"{name}:{broker}" not in record.shifts for broker in shifting):
            found.obstacles.append(f"{name} is being moved to another folder already")
        else:
            continue
        del found.changes[name]
    found.changes.update(running)
    held = {name: it for name, it in (found.held | lessons.last).items() if name in found.changes}
    urgent = [name for name in found.urgent if name in found.changes and name not in held]
    return replace(found, held=held, urgent=urgent)


def _unknown_folder(cluster: LiveCluster, wanted: Placement) -> str | None:
    for broker, folder in zip(wanted.replicas, wanted.log_dirs or (), strict=False):
        if broker in cluster.brokers and folder not in (ANY_DIR, *cluster.brokers[broker].folders):
            return f"{folder}, which is no working log folder of broker {broker}"
    return None


def _steps(cluster: LiveCluster, found: Review) -> tuple[Moves, list[Step]]:
    """Changes that copy nothing between brokers are moves too, so that a run waits for them."""
    senders = handovers(cluster, found.changes)
    partitions = {name: cluster.partitions[name] for name in found.changes}
    leaderless = {name: it.old[0] for name, it in partitions.items() if it.leader is None}
    copies = moves_of(cluster, found, senders | leaderless).rows
    steps = []
    for id, source, target in copies.select("id", "source", "target").iter_rows():
        name = id.partition(":")[0]
        ends, is_fetching = (int(source), int(target)), int(target) in partitions[name].adding
        wanted = found.changes[name]
        steps.append(Step(id, Change.COPY, name, wanted, *ends, name in senders, is_fetching))
    rows = []
    for name, wanted in found.changes.items():
        for step in _other_steps(name, partitions[name], wanted, cluster.futures):
            size = partitions[name].logs[step.target].size if step.change is Change.SHIFT else 0
            rows.append((step.id, str(step.sender), str(step.target), size, *split(name)))
            steps.append(step)
    others = pl.DataFrame(rows, schema=copies[:, :6].schema, orient="row")
    table = pl.concat([copies, others], how="diagonal")
    if "weight" in table.columns:
        table = table.with_columns(pl.col("weight").fill_null(1.0))
    left = [
        max(size - _copied(step, cluster), 0)
        for step, size in zip(steps, table["size"], strict=True)
    ]
    return Moves(table, throttled=left, takes=copies["size"].to_list() + [0] * len(rows)), steps


def _copied(step: Step, cluster: LiveCluster) -> int:
    log = cluster.partitions[step.name].logs.get(step.target)
    if step.change is Change.SHIFT:
        log = cluster.futures.get((step.name, step.target))
    return log.size if log is not None and step.is_under_way else 0


def _other_steps(
    name: str, partition: Partition, wanted: Placement, futures: Collection[tuple[str, int]]
) -> Iterator[Step]:
    is_listed = partition.replicas == wanted.replicas and not partition.is_moving
    if not is_listed and not added(partition, wanted):
        first = wanted.replicas[0]
        yield Step(name, Change.LIST, name, wanted, first, first, False, partition.is_moving)
    for at in changing_folder(partition, wanted):
        yield Step(f"{name}:{at}", Change.SHIFT, name, wanted, at, at, False, (name, at) in futures)
