"""Making a run's changes to a cluster, and taking them back."""

from __future__ import annotations

import time
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress

from msgspec.structs import replace

from ..._execution.journal.status import done_since_changes, keep_lifted
from ..._execution.journal.writing import Journal
from ..._execution.processes import identity_of_this_process, is_alive
from ..._hazards import Kind, refuse
from ..._messages import counted
from . import program
from .dumps import OsdMap, pool_of
from .program import Ceph, LastingError
from .record import (
    LEAST_WEIGHT,
    Record,
    hazards_of,
    is_least,
    living,
    own_and_others,
    own_record,
    record_in,
    records_in_cluster,
)
from .upmaps import NO_UPMAP, Pin, upmaps_in


class Changes:
    """Each step can be repeated, and looks at the cluster first, so a crash may come anywhere."""

    def __init__(self, ceph: Ceph, journal: Journal, record: Record) -> None:
        self.record, self._ceph, self._journal = record, ceph, journal
        self.loose: set[str] = set()
        """The PGs that are not to be pinned again: their turn has come, or a pin did not hold."""
        self._is_claimed = False
        ceph.locks = [journal.lock_descriptor()] if journal.is_recording else []
        # The record is not written anew for each release.
        for pgid in done_since_changes(journal.history) if record.pins else ():
            record.pins.pop(pgid, None)

    @classmethod
    def left_behind(cls, ceph: Ceph, journal: Journal, allowed: frozenset[Kind]) -> Changes:
        """Those of the journal, and of any run that is dead or that the user says is."""
        record, others = own_and_others(ceph, own_record(journal.kept, ceph.osd_map().fsid))
        for cause in living(others):
            raise LastingError(f"{cause}; stop it, and it takes its changes back")
        refuse(hazards_of(other for other in others if is_alive(other.process) is None), allowed)
        changes = cls(ceph, journal, record)
        changes.take_over(others)
        return changes

    def take_over(self, others: Sequence[Record]) -> None:
        for other in others:
            self.record.absorb(other)
            self.save()
            other.withdraw(self._ceph)

    def claim(self) -> None:
        """Of two runs that start at once, each writes before it reads, so one sees the other."""
        entries = self.record.entries
        if self._is_claimed and self.record.id not in records_in_cluster(self._ceph):
            raise LastingError("another run has taken this one's changes over")
        try:
            self.save()
        except LastingError:
            # The cluster has taken nothing, so there is nothing to withdraw.
            self.record.entries = entries
            self.keep()
            raise
        self._is_claimed = True
        for other in own_and_others(self._ceph, self.record)[1]:
            raise LastingError(f"another run is steering this cluster ({other.owner()})")

    def save(self) -> None:
        self.record.process = identity_of_this_process()
        self.record.journal = str(self._journal.path and self._journal.path.absolute())
        self.record.save(self._journal, self._ceph)

    @contextmanager
    def standing_still(self) -> Iterator[None]:
        """No backfill advances meanwhile, unless it is recovery. The balancer stays off afterwards,
        since it would undo pins within seconds. After an error, `restore` lifts the flag.
        """
        record = self.record
        is_balancing = self._ceph.is_balancing()
        record.stopped_balancer |= is_balancing
        record.set_norebalance |= not self._ceph.osd_map().has_flag("norebalance")
        self.save()
        flag = ["osd set norebalance"] * record.set_norebalance
        self._ceph.change([*flag, *["balancer off"] * is_balancing])
        yield
        self._lift_flag()
        self.save()

    def raise_weights(self, osds: Collection[int], osd_map: OsdMap) -> bool:
        """Gives those that weigh nothing the least weight, so that pins hold. Says if any did."""
        crush = self._ceph.crush_weights()
        out = {osd.osd for osd in osd_map.osds if osd.osd in osds and not osd.is_in}
        weightless = {osd for osd in osds if crush.get(osd) == 0}
        if out or weightless:
            self.record.raised_reweights |= out
            self.record.raised_crush_weights |= weightless
            self.save()
            self._set_weights(out, weightless, LEAST_WEIGHT)
        return bool(out or weightless)

    def lower_weights(self) -> bool:
        """Returns whether any was raised. One that somebody has set meanwhile stays."""
        record = self.record
        if not (record.raised_reweights or record.raised_crush_weights):
            return False
        reweights = {osd.osd: osd.weight for osd in self._ceph.osd_map().osds}
        crush = self._ceph.crush_weights()
        # `osd out` would have a later `osd in` bring the least weight back.
        self._set_weights(
            [osd for osd in record.raised_reweights if is_least(reweights.get(osd, 0))],
            [osd for osd in record.raised_crush_weights if is_least(crush.get(osd, 0))],
            "0",
        )
        record.raised_reweights, record.raised_crush_weights = set(), set()
        return True

    def _set_weights(self, reweights: Collection[int], crush: Collection[int], to: str) -> None:
        commands = [f"osd reweight {osd} {to}" for osd in reweights]
        self._ceph.change([*commands, *(f"osd crush reweight osd.{osd} {to}" for osd in crush)])

    def pin(self, pins: Mapping[str, Pin]) -> None:
        """The monitors accept a pin that cannot hold, and drop it. So the map is read back."""
        if not pins:
            return
        self.record.pins |= pins
        self.save()
        self._ceph.change(
            [line for pgid, pin in pins.items() for line in pin.holding.commands(pgid, pin.found)]
        )
        # A PG that was still listed as remapped would later seem to have made its move.
        deadline = time.monotonic() + program.LAG
        while True:
            osd_map = self._ceph.osd_map()
            if osd_map.remapped().isdisjoint(pins) or time.monotonic() > deadline:
                break
            time.sleep(program.LAG / 20)
        # They also drop a whole set that is CRUSH's own choice. Then having no entry is the pin.
        for pgid in (self.broken(osd_map) & pins.keys()) - osd_map.remapped():
            if pins[pgid].holding.whole:
                self.record.pins[pgid] = replace(pins[pgid], holding=NO_UPMAP)
        self.release(self.broken(osd_map) & pins.keys(), osd_map)

    def outdated(self, osd_map: OsdMap) -> set[str]:
        """The pins that were made for other weights, or for another shape of their pool."""
        layouts = osd_map.layouts()
        layouts |= {pool.pool: "" for pool in osd_map.pools if pool.is_resizing}
        pins = self.record.pins.items()
        return {pgid for pgid, pin in pins if pin.layout != layouts.get(pool_of(pgid))}

    def broken(self, osd_map: OsdMap) -> set[str]:
        """The pins that the map does not have as they were written."""
        upmaps = upmaps_in(osd_map)
        pins = self.record.pins.items()
        return {pgid for pgid, pin in pins if upmaps.get(pgid, NO_UPMAP) != pin.holding}

    def release(self, pgids: Collection[str], osd_map: OsdMap) -> None:
        self.unpin(pgids, osd_map)
        self.loose.update(pgids)
        with suppress(OSError):
            keep_lifted(self._journal, self.loose)

    def unpin(self, pgids: Collection[str], osd_map: OsdMap) -> None:
        pins = {pgid: pin for pgid in pgids if (pin := self.record.pins.get(pgid))}
        upmaps, osds = upmaps_in(osd_map), {osd.osd for osd in osd_map.osds}
        commands = []
        for pgid in filter(osd_map.has, pins):
            now = upmaps.get(pgid, NO_UPMAP)
            # The monitors refuse an entry that names an OSD which has been purged.
            commands += pins[pgid].lifted_from(now).within(osds).commands(pgid, now)
        self._ceph.change(commands)
        for pgid in pins:
            del self.record.pins[pgid]

    def hand_over(self) -> None:
        """Leaves every move to Ceph. The flag goes first, since many pins take minutes."""
        record = self.record
        self.loose.clear()
        try:
            self._lift_flag()
        finally:
            if record.pins:
                self.unpin(list(record.pins), self._ceph.osd_map())
            self.lower_weights()

    def summary(self) -> list[str]:
        """What `restore` will have done."""
        pins = len(self.record.pins)
        said = [f"Removed {counted(pins, 'pin')}; Ceph goes on in its own order."] * bool(pins)
        return [*said, *["The balancer is on again."] * self.record.stopped_balancer]

    def restore(self) -> None:
        """Takes back all but the weights of a drain, which goes on."""
        if not self.record.entries and record_in(self._journal.kept) is None:
            return
        if self.record.entries:
            self.record, _ = own_and_others(self._ceph, self.record)
        record = self.record
        try:
            # Pins need only the monitors, so they go first.
            self.hand_over()
            if record.stopped_balancer:
                self._ceph.change(["balancer on"])
                record.stopped_balancer = False
            crush = self._ceph.crush_weights() if record.drained else {}
            # With any other weight, an OSD's drain is over or has been called off.
            least = {osd for osd, weight in crush.items() if is_least(weight)}
            record.drained = {osd: was for osd, was in record.drained.items() if osd in least}
            record.withdraw(self._ceph)
        finally:
            self.keep()

    def _lift_flag(self) -> None:
        if self.record.set_norebalance:
            self._ceph.change(["osd unset norebalance"])
            self.record.set_norebalance = False

    def keep(self) -> None:
        """On a full disk the old record stays, and the next run finds nothing left to take back."""
        with suppress(OSError):
            self.record.keep(self._journal)
