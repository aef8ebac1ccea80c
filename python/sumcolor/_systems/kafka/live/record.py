"""What a run has changed in the cluster, as its journal has it.

The journal's record `kafka` names the cluster, and the first of the numbered records that follow.
Each of those has only what is new, so the journal grows no faster than the work.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import msgspec
from msgspec import Struct

from ...._errors import InputError
from ...._execution.journal.writing import Journal
from ...._messages import option
from ..cluster import Partition

_HEAD = "kafka"


class Begun(Struct, frozen=True, array_like=True):
    """The last list that we may have sent for a partition."""

    old: tuple[int, ...]
    """The list before, in the order before any hand-over."""
    to: tuple[int, ...]
    wanted: tuple[int, ...]
    """The list after the partition's last move."""

    def is_running(self, partition: Partition) -> bool:
        target = set(partition.replicas) - partition.removing
        return partition.is_moving and target == set(self.to)

    def is_overtaken(self, partition: Partition) -> bool:
        """Whether it rests with a list that somebody else has given it since.

        A broker that has yet to hear of our move's end still shows the old replicas after the new.
        """
        now, count = partition.replicas, len(self.to)
        has_moved = now[:count] == self.to and set(now[count:]) <= set(self.old)
        return not (partition.is_moving or has_moved or set(now) == set(self.old))


class Rate(Struct, frozen=True, array_like=True):
    """One of a broker's rates. `None` stands for a rate that is not set."""

    found: int | None
    ours: tuple[int, ...] = ()
    """All that we may have set."""
    later: int | None = None
    """What somebody else has set since."""


class Facts(Struct, omit_defaults=True):
    """In a numbered record, `None` takes an entry away."""

    begun: dict[str, Begun | None] = {}
    listed: dict[str, tuple[list[int], list[int]] | None] = {}
    """By partition: the brokers that we may have put in its topic's two lists."""
    lists: dict[str, tuple[str | None, str | None] | None] = {}
    """By topic: those lists as they were found."""
    rates: dict[str, Rate | None] = {}
    """By a broker's id, a space and the setting's name."""
    shifts: dict[str, tuple[str, str] | None] = {}
    """By partition, a colon and the broker: the old and the new folder of a move within it."""
    throttles: dict[str, int | None] = {}
    """The one `given` to the command, and the one `set` during the run."""


class _Head(Struct):
    cluster: str
    first: int


class Record:
    def __init__(self, kept: Mapping[str, Any], cluster: str) -> None:
        self.journal: Journal | None = None
        """It is set before anything changes."""
        self.begun: dict[str, Begun] = {}
        self.listed: dict[str, tuple[list[int], list[int]]] = {}
        self.lists: dict[str, tuple[str | None, str | None]] = {}
        self.rates: dict[str, Rate] = {}
        self.shifts: dict[str, tuple[str, str]] = {}
        self.throttles: dict[str, int] = {}
        self._cluster, self._unsaved, self._has_head = cluster, Facts(), False
        self._next = sum(name.startswith(f"{_HEAD}.") for name in kept)
        if kept.get(_HEAD) is not None:
            self._load(kept)

    def _load(self, kept: Mapping[str, Any]) -> None:
        another = f"name another with {option('journal')}"
        try:
            head = msgspec.convert(kept[_HEAD], _Head)
            for number in range(head.first, self._next):
                self._apply(msgspec.convert(kept.get(f"{_HEAD}.{number}"), Facts))
        except msgspec.ValidationError:
            raise InputError(f"the journal's record of settings is damaged; {another}") from None
        if head.cluster == self._cluster:
            self._has_head = True
        elif self.has_settings():
            raise InputError(
                f"the journal has settings to restore on another cluster, of id {head.cluster}; "
                f"use {option('restore', True)} with that one's address, or {another}"
            )
        else:
            self._clear()

    def is_empty(self) -> bool:
        return not self._has_head

    def has_settings(self) -> bool:
        return bool(self.listed or self.lists or self.rates)

    def is_ours(self, name: str, partition: Partition) -> bool:
        """Whether the partition is moving because we said so."""
        return name in self.begun and self.begun[name].is_running(partition)

    def note(self, **facts: Any) -> None:
        """For what a crash may lose. It goes to the disk with the next `keep`."""
        self._apply(Facts(**facts))
        for table, entries in facts.items():
            getattr(self._unsaved, table).update(entries)

    def keep(self, **facts: Any) -> None:
        """Returns when all is on the disk, so call it before the change that it guards."""
        assert self.journal is not None
        self.note(**facts)
        if self._unsaved == Facts():
            return
        if not self._has_head:
            self.journal.keep(_HEAD, {"cluster": self._cluster, "first": self._next})
            self._has_head = True
        self.journal.keep(f"{_HEAD}.{self._next}", msgspec.to_builtins(self._unsaved))
        self._next, self._unsaved = self._next + 1, Facts()

    def close(self) -> None:
        """Says that nothing is left to do or to put back."""
        assert self.journal is not None
        if self._has_head:
            self.journal.keep(_HEAD, None)
        self._unsaved, self._has_head = Facts(), False
        self._clear()

    def _clear(self) -> None:
        for table in Facts.__struct_fields__:
            getattr(self, table).clear()

    def _apply(self, facts: Facts) -> None:
        for name in Facts.__struct_fields__:
            table = getattr(self, name)
            for key, value in getattr(facts, name).items():
                if value is None:
                    table.pop(key, None)
                else:
                    table[key] = value
