"""A cluster at one moment, whether it was asked or its tools' output was read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class Log(NamedTuple):
    """One replica's files."""

    size: int
    folder: str


@dataclass(frozen=True, slots=True)
class Partition:
    replicas: tuple[int, ...]
    """The first is the preferred leader. During a move, both the old and the new are here."""
    leader: int | None
    in_sync: frozenset[int]
    adding: frozenset[int] = frozenset()
    removing: frozenset[int] = frozenset()
    min_in_sync: int = 1
    logs: Mapping[int, Log] = field(default_factory=dict)
    """By broker."""

    @property
    def is_moving(self) -> bool:
        return bool(self.adding or self.removing)

    @property
    def old(self) -> tuple[int, ...]:
        """The replicas without those that a move is adding."""
        if not self.adding:
            return self.replicas
        return tuple(broker for broker in self.replicas if broker not in self.adding)

    @property
    def size(self) -> int:
        """That of the leader's log, which is the one copied, or else of the largest."""
        if self.leader is not None and self.leader in self.logs:
            return self.logs[self.leader].size
        return max((log.size for log in self.logs.values()), default=0)


@dataclass(frozen=True)
class LogFolder:
    """The bytes of the folder's volume, which brokers report from Kafka 3.3 on."""

    total: int | None = None
    usable: int | None = None


@dataclass(frozen=True)
class Broker:
    rack: str | None = None
    folders: Mapping[str, LogFolder] = field(default_factory=dict)
    """By path, without those that have failed."""


@dataclass(frozen=True)
class Cluster:
    brokers: Mapping[int, Broker]
    """Only those that are up."""
    partitions: Mapping[str, Partition]
    """By the name that Kafka gives them, such as "orders-3"."""


def split(name: str) -> tuple[str, int]:
    """A partition's topic and number."""
    topic, _, number = name.rpartition("-")
    return topic, int(number)
