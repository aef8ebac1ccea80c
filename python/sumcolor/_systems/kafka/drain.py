"""Where the replicas of leaving brokers go, and which broker then leads."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from ..._errors import InputError
from ..._messages import abridged, option
from ..._report.words import size
from ..._solvers.placement import Held, place
from .assignments import Assignment, Placement
from .checks import added
from .cluster import Cluster, Partition
from .space import FULLEST_PERCENT, joint, rooms, volumes

# How far from their common level the brokers' disks may end.
_LEEWAY = 0.1


@dataclass(frozen=True)
class Drain:
    wanted: Assignment = field(default_factory=dict)
    obstacles: list[str] = field(default_factory=list)
    """A line for each partition that cannot leave, which begins with its name."""


def drain(cluster: Cluster, leaving: Collection[int], decided: Assignment | None = None) -> Drain:
    """`decided` has the lists of an earlier call, which are kept while they can be reached."""
    _check_exist(cluster, leaving, has_begun=bool(decided))
    found, missing, decided = Drain(), {}, decided or {}
    for name, partition in cluster.partitions.items():
        earlier = decided.get(name)
        is_affected = any(broker in leaving for broker in partition.replicas)
        if earlier and _still_holds(cluster, leaving, partition, earlier):
            found.wanted[name] = earlier
        elif not is_affected:
            continue
        elif partition.is_moving:
            found.obstacles.append(f"{name} is being reassigned already")
        elif partition.leader is None:
            found.obstacles.append(f"{name} has no leader to copy from")
        else:
            # Halfway through its moves, a partition may have lost more replicas than it gained.
            count = max(len(partition.replicas), len(earlier.replicas) if earlier else 0)
            missing[name] = count - sum(broker not in leaving for broker in partition.replicas)
    if missing:
        lists = _Targets(cluster, leaving, found.wanted).lists(missing, found.obstacles)
        found.wanted.update(_with_even_leaders(cluster, leaving, found.wanted, lists))
    return found


def _check_exist(cluster: Cluster, leaving: Collection[int], *, has_begun: bool) -> None:
    """A broker that is down shows only in the replicas, and so not at all once it is drained."""
    known = {*cluster.brokers}.union(*(it.replicas for it in cluster.partitions.values()))
    if not has_begun and (unknown := [broker for broker in leaving if broker not in known]):
        brokers = abridged([str(broker) for broker in sorted(known)])
        raise InputError(f"{option('drain')} names broker {unknown[0]}; the brokers are {brokers}")


def _still_holds(
    cluster: Cluster, leaving: Collection[int], partition: Partition, earlier: Placement
) -> bool:
    if any(broker in leaving for broker in earlier.replicas):
        return False
    if partition.is_moving:
        return partition.adding <= set(earlier.replicas)
    # A replica that nobody here chose means that somebody else has moved the partition since.
    if any(it not in leaving and it not in earlier.replicas for it in partition.replicas):
        return False
    return all(broker in cluster.brokers for broker in added(partition, earlier))


class _Targets:
    """The brokers that stay, as they will be once the lists that are settled have been reached."""

    def __init__(self, cluster: Cluster, leaving: Collection[int], settled: Assignment) -> None:
        self._cluster, self._leaving = cluster, leaving
        self._brokers = frozenset(cluster.brokers).difference(leaving)
        self._stored: Counter[int] = Counter()
        self._coming: dict[int, list[int]] = defaultdict(list)
        self._copies: list[tuple[int, str]] = []
        for name, partition in cluster.partitions.items():
            final = settled[name].replicas if name in settled else partition.replicas
            for broker in self._brokers.intersection(final):
                self._stored[broker] += partition.size
                self._copies.append((broker, name))
                if broker not in partition.old:
                    self._coming[broker].append(partition.size)

    def lists(self, missing: Mapping[str, int], obstacles: list[str]) -> dict[str, list[int]]:
        """The new list of each partition that lacks so many replicas, if all can be placed."""
        targets, lists = self._choose(missing), {}
        for name in missing:
            partition = self._cluster.partitions[name]
            new = iter(targets[name])
            replicas = [next(new, None) if it in self._leaving else it for it in partition.replicas]
            whole = [broker for broker in (*replicas, *new) if broker is not None]
            if None in targets[name]:
                obstacles.append(f"{name} {self._why_unplaced(partition, missing[name])}")
            elif (after := self._racks(whole)) < (before := self._racks(partition.replicas)):
                obstacles.append(f"{name} is on {before} racks, and would end on {after}")
            else:
                lists[name] = whole
        return lists

    def _choose(self, missing: Mapping[str, int]) -> dict[str, list[int | None]]:
        cluster = self._cluster
        names = [name for name, count in missing.items() for _ in range(count)]
        partitions = [cluster.partitions[name] for name in names]
        sizes = [partition.size for partition in partitions]
        senders = [
            it.in_sync | {it.leader} if it.leader in self._leaving else it.leader
            for it in partitions
        ]
        folders = {
            broker: each for broker, each in rooms(cluster).items() if broker in self._brokers
        }
        room = {broker: joint(each) - sum(self._coming[broker]) for broker, each in folders.items()}
        copies = [(broker, name) for broker, name in self._copies if name in missing]
        candidates = self._large_enough(folders, sizes)
        fair = self._fair_room(sum(sizes))
        # No broker takes more than one replica beyond its part, unless some would find no place.
        most = {broker: part + max(sizes, default=0) for broker, part in fair.items()}
        # Whole replicas may not fit a broker's volumes though their sum does. It then gets less.
        while True:
            targets = place(
                senders,
                candidates,
                sizes,
                room=room | {at: min(it, room.get(at, it)) for at, it in most.items()},
                shard=names,
                rack={at: it.rack for at, it in cluster.brokers.items() if it.rack is not None},
                held=Held([broker for broker, _ in copies], [name for _, name in copies]),
                fair_room=fair,
                duplex=True,
                for_end=True,
            ).target
            if most and None in targets:
                most = {}
                continue
            taken = defaultdict(list)
            for target, each in zip(targets, sizes, strict=True):
                taken[target].append(each)
            excess = {
                broker: left
                for broker, each in folders.items()
                if sum(taken[broker])
                and (left := _unpacked(each, self._coming[broker] + taken[broker]))
            }
            if not excess:
                break
            room |= {broker: sum(taken[broker]) - left for broker, left in excess.items()}
        chosen: dict[str, list[int | None]] = defaultdict(list)
        for name, target in zip(names, targets, strict=True):
            chosen[name].append(target)
        return chosen

    def _large_enough(
        self, folders: Mapping[int, list[int]], sizes: list[int]
    ) -> list[frozenset[int]]:
        """For each size, the brokers that have a volume with so much room."""
        rising = sorted(folders, key=lambda broker: max(folders[broker]))
        sets = [self._brokers.difference(rising[:count]) for count in range(len(rising) + 1)]
        too_small = np.searchsorted([max(folders[broker]) for broker in rising], sizes)
        return [sets[count] for count in too_small]

    def _fair_room(self, total: int) -> dict[int, int]:
        """What each broker takes: as much as the others, as far as their disks end evenly filled.

        The drain lasts as long as the broker that takes most, so to level the last few percent
        would cost much time. They never end less even than they were, though.
        """
        brokers = sorted(self._brokers)
        if not brokers:
            return {}
        disks = np.array(
            [sum(it.total for it in volumes(self._cluster.brokers[at])) for at in brokers], float
        )
        disks = disks if disks.all() else np.ones(len(brokers))
        stored = np.array([self._stored[broker] for broker in brokers], float)
        order = np.argsort(stored / disks)
        level = ((total + stored[order].cumsum()) / disks[order].cumsum()).min()
        before = stored.sum() * disks / disks.sum()
        leeway = min(np.abs(stored / before - 1).max(), _LEEWAY) if stored.any() else 0
        least, most = (
            np.maximum(level * share * disks - stored, 0) for share in (1 - leeway, 1 + leeway)
        )
        amounts = np.unique([*least, *most])
        totals = [np.clip(amount, least, most).sum() for amount in amounts]
        fair = np.ceil(np.clip(np.interp(total, totals, amounts), least, most))
        return dict(zip(brokers, map(int, fair), strict=True))

    def _racks(self, replicas: Iterable[int]) -> int:
        brokers = self._cluster.brokers
        return len({brokers[it].rack for it in replicas if it in brokers} - {None})

    def _why_unplaced(self, partition: Partition, count: int) -> str:
        if len(self._brokers.difference(partition.replicas)) < count:
            return "has too few brokers left that are up and lack a replica of it"
        return (
            f"takes {size(partition.size)}, for which no broker in a suitable rack has a "
            f"log folder that stays within {FULLEST_PERCENT}%"
        )


def _unpacked(room: list[int], sizes: list[int]) -> int:
    """The bytes that find no volume if each replica, smallest first, takes the roomiest."""
    room, left = list(room), 0
    for each in sorted(sizes):
        if each > (most := max(room)):
            left += each
        else:
            room[room.index(most)] -= each
    return left


def _with_even_leaders(
    cluster: Cluster, leaving: Collection[int], settled: Assignment, lists: Mapping[str, list[int]]
) -> Assignment:
    """A partition gets another preferred leader only if its own is leaving."""
    leads: Counter[int] = Counter()
    open_to = {}
    for name, partition in cluster.partitions.items():
        if name in lists and partition.replicas[0] in leaving:
            able = partition.in_sync.union(set(lists[name]).difference(partition.replicas))
            open_to[name] = able.intersection(lists[name]) or frozenset(lists[name])
        else:
            leads[settled.get(name, partition).replicas[0]] += 1
    # A leadership is a unit of load on the broker that "sends" it.
    names, ones = list(open_to), [1] * len(open_to)
    chosen = place(list(open_to.values()), names, ones, load=leads, duplex=True, for_end=True)
    first = dict(zip(names, chosen.source, strict=True))
    return {
        name: Placement(tuple(dict.fromkeys((first.get(name, replicas[0]), *replicas))))
        for name, replicas in lists.items()
    }
