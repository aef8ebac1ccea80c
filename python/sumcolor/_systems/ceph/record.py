"""What a run has changed in a cluster, written down before the change.

The journal has the record, and the monitors have a copy. The copy turns a second run away, which
would take our pins for the operator's upmaps, and it outlives the machine that has the journal.
"""

from __future__ import annotations

import shlex
from collections.abc import Iterable, Mapping
from typing import Any
from uuid import uuid4

import msgspec
from msgspec import Struct, field
from msgspec.structs import replace

from ..._errors import InputError
from ..._execution.journal.status import keep_changes
from ..._execution.journal.writing import Journal
from ..._execution.processes import identity_of_this_process, is_alive, pid_and_host
from ..._hazards import Hazard, Kind
from ..._messages import option, printable
from .program import Ceph, LastingError
from .upmaps import Pin

_NAME, _PREFIX = "ceph_changes", "sumcolor/"
# An entry of the monitors' store may have 64 KiB, and a pin of a wide pool takes 500 bytes.
_PINS_PER_ENTRY = 100
# Ceph counts weights in 65,536ths, and rounds this down to one of them.
LEAST_WEIGHT = "0.00002"


def is_least(weight: float) -> bool:
    return 0 < weight <= float(LEAST_WEIGHT)


class Record(Struct, omit_defaults=True):
    fsid: str
    id: str = field(default_factory=lambda: uuid4().hex)
    process: str = ""
    journal: str = ""
    entries: int = 0
    """How many entries of the monitors' store the copy may take."""
    stopped_balancer: bool = False
    set_norebalance: bool = False
    raised_reweights: set[int] = set()
    """The OSDs that were out. No pin holds on an OSD that weighs nothing, by either weight."""
    raised_crush_weights: set[int] = set()
    drained: dict[int, float] = {}
    """The former CRUSH weights of the OSDs whose drain is not over. These are never put back."""
    pins: dict[str, Pin] = {}

    def settings(self) -> list[str]:
        """A line for each thing that is still changed, with the command that puts it back."""
        least = f"weight of {LEAST_WEIGHT}: ceph osd"
        return [
            *["the balancer is off: ceph balancer on"] * self.stopped_balancer,
            *["norebalance is set: ceph osd unset norebalance"] * self.set_norebalance,
            *(f"osd.{n} is in, at a {least} reweight {n} 0" for n in sorted(self.raised_reweights)),
            *(
                f"osd.{n} has a CRUSH {least} crush reweight osd.{n} {weight:.5f}"
                for n, weight in (
                    dict.fromkeys(self.raised_crush_weights, 0) | self.drained
                ).items()
            ),
        ]

    def keep(self, journal: Journal) -> None:
        journal.keep(_NAME, msgspec.json.decode(msgspec.json.encode(self)))
        pins = {
            pgid: f"PG {pgid} is pinned: "
            + "; ".join(f"ceph {line}" for line in pin.released.commands(pgid, pin.holding))
            for pgid, pin in self.pins.items()
        }
        keep_changes(journal, self.settings(), pins)

    def save(self, journal: Journal, ceph: Ceph) -> None:
        """Each entry is a record by itself, with some of the pins."""
        pins = list(self.pins.items())
        self.entries = max(self.entries, len(pins) // _PINS_PER_ENTRY + 1)
        self.keep(journal)
        parts = (replace(self, pins=dict(pins[n :: self.entries])) for n in range(self.entries))
        texts = (shlex.quote(msgspec.json.encode(part).decode()) for part in parts)
        ceph.change([f"config-key set {k} {v}" for k, v in zip(self._keys(), texts, strict=True)])

    def absorb(self, other: Record) -> None:
        self.stopped_balancer |= other.stopped_balancer
        self.set_norebalance |= other.set_norebalance
        self.raised_reweights |= other.raised_reweights
        self.raised_crush_weights |= other.raised_crush_weights
        self.drained |= other.drained
        self.pins |= other.pins

    def withdraw(self, ceph: Ceph) -> None:
        ceph.change([f"config-key rm {key}" for key in self._keys()])
        self.entries = 0

    def _keys(self) -> list[str]:
        return [f"{_PREFIX}{self.id}/{number}" for number in range(self.entries)]

    def owner(self) -> str:
        pid, host = pid_and_host(self.process)
        return printable(f"process {pid} on {host}, with the journal {self.journal}")


def record_in(kept: Mapping[str, Any]) -> Record | None:
    try:
        return msgspec.convert(kept.get(_NAME), Record | None, str_keys=True)
    except msgspec.ValidationError:
        remedy = f"name another {option('journal')}, which can take over from the cluster's copy"
        raise InputError(f"the journal's record of changes is damaged; {remedy}") from None


def own_record(kept: Mapping[str, Any], fsid: str) -> Record:
    record = record_in(kept)
    if record is None or (record.fsid != fsid and not record.entries):
        return Record(fsid)
    if record.fsid != fsid:
        raise other_cluster(record.fsid, fsid)
    return record


def other_cluster(recorded: str, this: str) -> LastingError:
    return LastingError(
        f"the journal has changes to the cluster {recorded}, and this is {this}; "
        f"run {option('restore')} there, or name another {option('journal')}"
    )


def records_in_cluster(ceph: Ceph) -> dict[str, Record]:
    records: dict[str, Record] = {}
    for key, text in ceph.stored(_PREFIX).items():
        try:
            part = msgspec.json.decode(text, type=Record)
        except msgspec.DecodeError:
            raise LastingError(f"the cluster's config-key {printable(key)} is damaged") from None
        whole = records.setdefault(part.id, part)
        whole.pins |= part.pins
        whole.entries = max(whole.entries, part.entries)
    return records


def own_and_others(ceph: Ceph, own: Record) -> tuple[Record, list[Record]]:
    """A record that has left the cluster is void: another run has taken its changes over.

    A copy of our journal has the same id, so a living process counts whatever its id is.
    """
    copies = records_in_cluster(ceph)
    if own.entries and own.id not in copies:
        own = Record(own.fsid, drained=own.drained)
    return own, [each for each in copies.values() if each.id != own.id or _is_at_work(each)]


def living(others: Iterable[Record]) -> list[str]:
    """A line for each run that is known to be at work, and so cannot be taken over."""
    alive = filter(_is_at_work, others)
    return [f"another run is steering this cluster ({other.owner()})" for other in alive]


def hazards_of(others: Iterable[Record]) -> list[Hazard]:
    """Of the runs that may be dead. No permission would help against a living one."""
    remedy = "go on with that journal. Only if that run is dead may this one take its changes over"
    owners = (other.owner() for other in others if not _is_at_work(other))
    found = (f"another run has changes in this cluster ({owner})" for owner in owners)
    return [Hazard(Kind.OTHER_RUN, f"{line}; {remedy}") for line in found]


def _is_at_work(record: Record) -> bool:
    return record.process != identity_of_this_process() and bool(is_alive(record.process))
