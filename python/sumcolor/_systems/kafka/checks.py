"""What a reassignment changes, what stands in its way, and what must go first or last."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field

from ..._errors import InputError
from ..._messages import abridged, counted
from ..._report.words import listed
from .assignments import ANY_DIR, Assignment, Placement
from .cluster import Cluster, Partition


@dataclass(frozen=True)
class Review:
    changes: Assignment = field(default_factory=dict)
    """What is still to do, and can be done."""
    unchanged: list[str] = field(default_factory=list)
    deleted: list[str] = field(default_factory=list)
    obstacles: list[str] = field(default_factory=list)
    """A line for each partition that cannot move now, which begins with its name."""
    refusals: list[str] = field(default_factory=list)
    """The same, for each whose new list would do harm."""
    urgent: list[str] = field(default_factory=list)
    """The changes that add to a last copy, or to the fewest replicas that can take writes."""
    held: dict[str, str] = field(default_factory=dict)
    """The changes that may never end, each with the cause."""

    def raise_refusals(self) -> None:
        if count := len(self.refusals):
            lines = listed(self.refusals, count)
            raise InputError("\n".join(["the reassignment is refused:", *lines]))

    def notes(self) -> list[str]:
        notes = []
        if self.deleted:
            notes.append(f"Skipped, since they no longer exist: {abridged(self.deleted)}.")
        if self.urgent:
            notes.append(f"First, at the last copy or the minimum ISR: {abridged(self.urgent)}.")
        if count := len(self.held):
            notes.append(f"Last, since they may not end, {counted(count, 'partition')}:")
            notes += listed([f"{name} {cause}" for name, cause in self.held.items()], count)
        return notes


def review(cluster: Cluster, wanted: Assignment, ours: Collection[str] = ()) -> Review:
    """`ours` has the partitions whose move, if one is under way, is this run's."""
    found = Review()
    for name, placement in wanted.items():
        partition = cluster.partitions.get(name)
        if partition is None:
            found.deleted.append(name)
        elif partition.is_moving and name not in ours:
            found.obstacles.append(f"{name} is being reassigned already")
        elif _is_in_place(partition, placement):
            found.unchanged.append(name)
        elif harm := _harm(cluster, partition, placement):
            found.refusals.append(f"{name} {harm}")
        elif partition.leader is None:
            found.obstacles.append(f"{name} has no leader to copy from")
        else:
            found.changes[name] = placement
            if cause := _hindrance(cluster, partition, placement):
                found.held[name] = cause
            elif _is_urgent(partition, placement):
                found.urgent.append(name)
    return found


def may_cancel(partition: Partition) -> bool:
    """A cancel drops the added replicas, which may be the only ones with the latest writes."""
    return not partition.in_sync.isdisjoint(partition.old)


def added(partition: Partition, wanted: Placement) -> list[int]:
    """The brokers that have yet to get a whole copy, those that are fetching it first."""
    old = partition.old
    new = [broker for broker in wanted.replicas if broker not in old]
    return sorted(new, key=lambda broker: broker not in partition.adding)


def changing_folder(partition: Partition, wanted: Placement) -> list[int]:
    """The brokers that keep their replica, but in another folder."""
    if wanted.log_dirs is None:
        return []
    return [
        broker
        for broker, folder in zip(wanted.replicas, wanted.log_dirs, strict=True)
        if broker in partition.old
        and broker in partition.logs
        and folder not in (ANY_DIR, partition.logs[broker].folder)
    ]


def _is_in_place(partition: Partition, wanted: Placement) -> bool:
    is_listed = partition.replicas == wanted.replicas and not partition.is_moving
    return is_listed and not changing_folder(partition, wanted)


def _harm(cluster: Cluster, partition: Partition, wanted: Placement) -> str | None:
    """Kafka's controller accepts both: the first move hangs, and the second makes writes fail."""
    for broker in added(partition, wanted):
        if broker not in cluster.brokers:
            return f"is to go to broker {broker}, which is down or unknown"
    count, least = len(wanted.replicas), partition.min_in_sync
    if count < min(least, len(partition.old)):
        return f"would have {counted(count, 'replica')}, but its min.insync.replicas is {least}"
    return None


def _hindrance(cluster: Cluster, partition: Partition, wanted: Placement) -> str | None:
    old = partition.old
    for broker in wanted.replicas:
        if broker in old and broker not in cluster.brokers:
            return f"keeps its replica on broker {broker}, which is down"
        if broker in old and broker not in partition.in_sync:
            return f"keeps its replica on broker {broker}, which is out of sync"
    return None


def _is_urgent(partition: Partition, wanted: Placement) -> bool:
    in_sync = len(partition.in_sync)
    return in_sync <= partition.min_in_sync and in_sync < len(wanted.replicas)
