"""How much the brokers' log folders can still take."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

from .cluster import Broker, Cluster

FULLEST_PERCENT = 90
# A broker asks for its folders' space one by one, and writes go on meanwhile.
_WRITTEN_MEANWHILE = 2**24

Promised: TypeAlias = Mapping[tuple[int, str], int]
"""Bytes that are on their way, by broker and folder."""


@dataclass
class Volume:
    paths: list[str]
    total: int
    usable: int

    @property
    def room(self) -> int:
        return self.usable - self.total * (100 - FULLEST_PERCENT) // 100


def volumes(broker: Broker) -> list[Volume]:
    """Kafka does not name a folder's volume, so folders that report the same count as on one."""
    found: list[Volume] = []
    for path, folder in broker.folders.items():
        if folder.total is None or folder.usable is None or folder.total <= 0:
            continue
        for it in found:
            if it.total == folder.total and abs(it.usable - folder.usable) <= _WRITTEN_MEANWHILE:
                it.paths.append(path)
                break
        else:
            found.append(Volume([path], folder.total, folder.usable))
    return found


def rooms(cluster: Cluster) -> dict[int, list[int]]:
    """What each volume can take, by broker, as if no move under way had begun."""
    fetched: Counter[tuple[int, str]] = Counter()
    for partition in cluster.partitions.values():
        for number in partition.adding:
            if log := partition.logs.get(number):
                fetched[number, log.folder] += log.size
    return {
        number: [it.room + sum(fetched[number, path] for path in it.paths) for it in known]
        for number, broker in cluster.brokers.items()
        if (known := volumes(broker))
    }


def joint(room: list[int]) -> int:
    """An overfull volume takes nothing from the room on another."""
    return sum(each for each in room if each > 0) or max(room)


def free_space(cluster: Cluster) -> dict[str, int]:
    """For the planner, of each broker that reports its space."""
    return {str(broker): joint(room) for broker, room in rooms(cluster).items()}


def folder_for(
    cluster: Cluster, broker: int, name: str, promised: Promised | None = None
) -> str | None:
    """The folder with the most room for a new replica, or `None` if it fits in none.

    Of a broker that reports no space, it is the folder with the fewest bytes on their way.
    """
    folders, coming = cluster.brokers[broker].folders, Counter(promised or {})
    paths = list(folders)
    if known := volumes(cluster.brokers[broker]):
        room, paths = max(
            (it.room - sum(coming[broker, path] for path in it.paths), it.paths) for it in known
        )
        if room < cluster.partitions[name].size:
            return None
    return min(paths, key=lambda path: coming[broker, path], default=None)
