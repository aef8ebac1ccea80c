"""The cluster as the saved output of Kafka's tools shows it, and what had to be assumed."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from typing import NoReturn

from ..._errors import InputError
from ..._messages import abridged, counted, option
from .assignments import ANY_DIR, Placement, Reassignment
from .cluster import Broker, Cluster, LogFolder, Partition
from .log_dirs import LogDirs
from .topics import Topics


class Saved:
    """Of the partitions, the `cluster` has only those that the reassignment names."""

    def __init__(self, reassignment: Reassignment, log_dirs: LogDirs, topics: Topics | None):
        self.proposed, self._current = reassignment.proposed, reassignment.current
        self.log_dirs, self._topics = log_dirs, topics
        self.guessed: list[str] = []
        """The partitions of which no file gives the order of the replicas."""
        self._remarks: dict[str, list[str]] = defaultdict(list)
        partitions = {name: self._partition(name, it) for name, it in self.proposed.items()}
        every = [*(topics.partitions if topics else partitions).values()]
        up = set(log_dirs.folders).union(*(it.in_sync for it in every if it.leader is not None))
        # A broker that no file knows of may be a new one, which is started before the waves are.
        wanted = {broker for placement in self.proposed.values() for broker in placement.replicas}
        self._unheard_of = wanted.difference(up, *(it.replicas for it in every))
        self.cluster = Cluster({id: self._broker(id) for id in up | self._unheard_of}, partitions)

    def notes(self) -> list[str]:
        notes = [f"{text} ({_first_of(names)})." for text, names in self._remarks.items()]
        if self._topics is None:
            assumed = "the first replica is taken for the leader, and all that answered as in sync"
            notes.insert(0, f"Without {option('topics')}, {assumed}.")
        elif moving := sum(it.is_moving for it in self._topics.partitions.values()):
            under_way = f"A reassignment of {counted(moving, 'partition')} is under way"
            notes.append(f"{under_way}. The first wave waits until that has ended.")
        if self._unheard_of:
            names = abridged([str(broker) for broker in sorted(self._unheard_of)])
            refusal = "Kafka refuses a wave that names a broker which is not running"
            notes.append(f"{option('log_dirs')} does not list broker {names}. {refusal}.")
        return notes + self.log_dirs.failures

    def check_has_size(self, name: str) -> None:
        if not self.cluster.partitions[name].logs:
            self._missing(name)

    def way_back(self, name: str) -> Placement:
        """It names each folder that is known, unless no broker has any other."""
        partition, listed = self.cluster.partitions[name], self._current.get(name)
        folders = {}
        if listed is not None and listed.log_dirs is not None:
            folders = dict(zip(listed.replicas, listed.log_dirs, strict=True))
        folders |= {broker: log.folder for broker, log in partition.logs.items()}
        has_choice = any(len(self.log_dirs.folders.get(at, ())) > 1 for at in partition.replicas)
        if not (has_choice or self.proposed[name].log_dirs or (listed and listed.log_dirs)):
            return Placement(partition.replicas)
        named = tuple(folders.get(broker, ANY_DIR) for broker in partition.replicas)
        return Placement(partition.replicas, named)

    def _broker(self, id: int) -> Broker:
        return Broker(None, dict.fromkeys(self.log_dirs.folders.get(id, ()), LogFolder()))

    def _partition(self, name: str, wanted: Placement) -> Partition:
        listed, logs = self._current.get(name), self.log_dirs.replicas.get(name, {})
        if self._topics is not None and (described := self._topics.partitions.get(name)):
            partition = replace(described, logs=logs)
            if listed is not None and listed.replicas != partition.replicas:
                other = "has other current replicas than the reassignment file, and is believed"
                self._remarks[f"{option('topics')} {other}"].append(name)
        elif listed is None and self._topics is not None:
            remedy = "check the name, or describe all topics"
            raise InputError(
                f"{name} is to be reassigned, but is not in {self._topics.file}; {remedy}"
            )
        else:
            if self._topics is not None:
                unnamed = f"where {option('topics')} does not name one"
                self._remarks[f"The first replica is taken for the leader {unnamed}"].append(name)
            replicas = listed.replicas if listed else self._guessed_replicas(name, wanted)
            up = [broker for broker in replicas if broker in self.log_dirs.folders]
            partition = Partition(replicas, next(iter(up), None), frozenset(up), logs=logs)
        if logs and logs.keys() != self.log_dirs.folders.keys() & partition.replicas:
            other = "shows other replicas than the current ones, so a file may be old"
            self._remarks[f"{option('log_dirs')} {other}"].append(name)
        return partition

    def _guessed_replicas(self, name: str, wanted: Placement) -> tuple[int, ...]:
        """Kafka spreads its leaders evenly, so the guess rotates with the partition's number."""
        self.guessed.append(name)
        guess = f"The current replicas are taken from {option('log_dirs')}, in a guessed order"
        self._remarks[guess].append(name)
        holders = sorted(self.log_dirs.replicas.get(name) or self._missing(name))
        if set(holders) == set(wanted.replicas):
            return wanted.replicas
        preferred, number = wanted.replicas[0], int(name.rpartition("-")[2])
        first = holders.index(preferred) if preferred in holders else number % len(holders)
        return (*holders[first:], *holders[:first])

    def _missing(self, name: str) -> NoReturn:
        remedy = "check the name, or run kafka-log-dirs for all brokers and topics"
        raise InputError(
            f"{name} is to be reassigned, but is not in {self.log_dirs.file}; {remedy}"
        )


def _first_of(names: list[str]) -> str:
    return names[0] + (f" and {len(names) - 1:,} more" if names[1:] else "")
