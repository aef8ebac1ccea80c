"""A live cluster: what it has to move, and pinning those moves so that a plan can release them."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from statistics import median
from typing import Any, TypeVar

from tenacity import (
    Retrying,
    retry_if_exception_type,
    retry_if_not_exception_type,
    stop_after_delay,
    wait_fixed,
)

from ..._errors import InputError
from ..._execution.journal.writing import Journal
from ..._hazards import Kind
from ..._messages import option, warn
from ..._problems.stated_limits import Limits
from ..migration import Survey
from . import program
from .backfills import Backfill
from .changes import Changes
from .drain import Drain, named, osd_ids
from .guard import Guard
from .old_forces import cancel_old_forces
from .program import Ceph, CephError, LastingError
from .relief import Relief
from .scope import can_pin
from .steering import Steering
from .survey import Snapshot
from .surveyor import Surveyor
from .upmaps import NO_UPMAP, Pin, upmaps_in
from .watch import Watch

_T = TypeVar("_T")
# These are in lags of the statistics.
_TO_ANSWER, _TO_RESTORE, _TO_SHOW = 60, 1, 0.5


class CephMigration:
    """`given` has the limits that the user set. Call `wait_for_guard` before claiming a journal."""

    def __init__(
        self,
        ceph: Ceph,
        given: Limits,
        drain: Iterable[str | int] = (),
        allowed: frozenset[Kind] = frozenset(),
    ) -> None:
        if given.free_space is not None:
            found = "Ceph makes its moves in the end, whatever the column free says"
            raise InputError(f"{found}; drop it, and lower backfillfull_ratio to leave more room")
        self._ceph, self._allowed = ceph, allowed
        self._drain = Drain(ceph, osd_ids(drain))
        self._surveyor = Surveyor(ceph, given, self._drain, tries_all=Kind.NO_ROOM in allowed)
        self._changes: Changes | None = None
        self._guard: Guard | None = None
        self._steering: Steering | None = None
        self._is_ending = False
        """Whether the weights have had their last change, so that none may be raised again."""

    @property
    def snapshot(self) -> Snapshot:
        """Of the last survey."""
        return self._surveyor.snapshot

    def survey(self, kept: Mapping[str, Any]) -> Survey:
        return replace(self._survey(kept), way_back=self._way_back())

    def _way_back(self) -> list[str]:
        lines = [
            "Ctrl-C stops the run at any time and removes its pins. Ceph then makes the other "
            "moves in its own order, unless you set norebalance.",
            f"After a crash of the machine, {option('restore', True)} does the same.",
        ]
        if self._drain.osds:
            lines.append(
                f"To call the drain off, give {named(self._drain.osds)} the former CRUSH weight "
                "with ceph osd crush reweight; sumcolor status has the exact commands."
            )
        return lines

    def _survey(self, kept: Mapping[str, Any]) -> Survey:
        if (changes := self._changes) is None:
            return self._surveyor.first(kept)
        unfinished = self._steering.unfinished() if self._steering else []
        has_given_up = self._steering is not None and self._steering.has_given_up
        return _patiently(
            lambda: self._surveyor.again(changes, unfinished, has_given_up=has_given_up), _TO_ANSWER
        )

    def begin(self, journal: Journal) -> Steering:
        if self._changes is None:
            self._surveyor.check_can_begin()
            for line in cancel_old_forces(self._ceph, journal):
                warn(line)
            self._guard = Guard(journal, self._ceph)
            self._changes = Changes(self._ceph, journal, self._surveyor.record)
            self._changes.take_over(self._surveyor.other_runs)
        changes = self._changes
        self._steering = steering = _patiently(lambda: self._steer(changes, journal), _TO_ANSWER)
        # A sitting without jobs ends at once, so room and a drain's last steps are awaited here.
        said: set[str] = set()
        is_left = self._drain.osds and not (self.snapshot.unblocked or self._surveyor.is_stranded)
        while steering.awaits_room or (is_left and not steering.is_over):
            report = steering.poll(program.LAG)
            if report.replan:
                break
            for line in {*report.notices, *filter(None, [report.hold])} - said:
                said.add(line)
                warn(line)
        return steering

    def set_throttle(self, journal: Journal, rate: float) -> bool:
        """`osd_recovery_sleep` counts objects, and mClock, the default from Ceph 17 on, ignores it.

        mClock's own limits are shares of a guessed capacity, for a whole class of background work.
        """
        raise InputError(
            "Ceph has no limit in bytes a second for backfills alone; slow the run down with "
            f"{option('max_parallel')} or {option('slots')}, or pause it"
        )

    def stop(self, journal: Journal) -> Sequence[str]:
        """Pins that nobody releases would stall the moves, so a stop takes all back too."""
        if self._changes is None:
            return []
        return self._take_back(self._changes)

    def restore(self, journal: Journal) -> Sequence[str]:
        if self._changes is not None:
            return self._take_back(self._changes)
        said = cancel_old_forces(self._ceph, journal)
        changes = Changes.left_behind(self._ceph, journal, self._allowed)
        return [*said, *self._take_back(changes)]

    def _take_back(self, changes: Changes) -> list[str]:
        said, record = changes.summary(), changes.record
        try:
            _patiently(changes.restore, _TO_RESTORE)
        except BaseException as error:
            if self._guard is not None:
                self._guard.hand_over()
            if not isinstance(error, InputError):
                raise
            then = (
                "A guard process keeps trying" if self._guard else f"Run {option('restore')} again"
            )
            left = "`sumcolor status` lists what is still changed"
            raise CephError(f"{error}. {then}, and {left}") from None
        if self._guard is not None:
            self._guard.dismiss()
        # What another run has taken over was not ours to take back.
        said = said if changes.record is record else []
        if self._drain.is_over:
            return [*said, f"Empty, out and safe to destroy: {named(self._drain.osds)}."]
        if weights := changes.record.settings():
            then = "Run the same drain again to finish it, or call it off with the commands above."
            return [*said, *weights, then]
        return said

    def _steer(self, changes: Changes, journal: Journal) -> Steering:
        surveyor, planned = self._surveyor, self.snapshot
        has_work = self._drain.osds or (planned.backfills and not surveyor.failure)
        if has_work or changes.record.entries:
            changes.claim()
        found = planned if surveyor.failure else self._pin(changes)
        usual = median([each.whole_effort for each in planned.backfills] or [0]) / surveyor.rate
        is_as_planned = _targets(found.unblocked) == _targets(planned.unblocked)

        def objection() -> str | None:
            if not is_as_planned:
                return "Ceph's moves are not quite those that were planned"
            return surveyor.new_limit()

        watch = Watch(self._ceph, surveyor.inactivity, usual)
        steering = Steering(
            planned,
            watch,
            Relief(self._ceph, planned),
            changes,
            surveyor.scope,
            self._conclude,
            objection,
            looks_ahead=lambda: surveyor.has_only_cephs_limit and not journal.controls.settings(),
            is_drain=bool(self._drain.osds),
        )
        if surveyor.failure:
            steering.hand_over()
        return steering

    def _pin(self, changes: Changes) -> Snapshot:
        """Returns what is to move, which is known for sure only once the weights are changed."""
        surveyor, drain, record = self._surveyor, self._drain, changes.record
        is_owing = record.pins or record.set_norebalance
        if not (drain.heavy or is_owing or self._unpinned(changes, self.snapshot)):
            drain.begin(changes)
            return self.snapshot
        with changes.standing_still():
            osd_map = self._ceph.osd_map()
            changes.unpin(list(record.pins) if drain.heavy else changes.outdated(osd_map), osd_map)
            # Whoever takes a pin away during the run wants that PG to move.
            (changes.release if self._steering else changes.unpin)(changes.broken(osd_map), osd_map)
            drain.begin(changes)
            found = surveyor.look(changes)
            if not self._is_ending:
                holders = {osd for each in self._unpinned(changes, found) for osd in each.pg.acting}
                if changes.raise_weights(holders, found.osd_map):
                    # Every pin names the layout that it was made for.
                    changes.unpin(list(record.pins), self._ceph.osd_map())
                    found = surveyor.look(changes)
            upmaps, layouts = upmaps_in(found.osd_map), found.osd_map.layouts()
            changes.pin(
                {
                    each.pg.pgid: Pin.of(
                        each, upmaps.get(each.pg.pgid, NO_UPMAP), drain.osds, layouts[each.pg.pool]
                    )
                    for each in self._unpinned(changes, found)
                }
            )
        return found

    def _unpinned(self, changes: Changes, snapshot: Snapshot) -> list[Backfill]:
        """A PG that is left out is pinned too, or it might take the room of one that is planned."""
        moves = snapshot.unblocked if snapshot.backfills else []
        pinnable = (each for each in moves if can_pin(each, changes.loose))
        return [each for each in pinnable if each.pg.pgid not in changes.record.pins]

    def _conclude(self) -> str | None:
        """Takes the weights to 0, and looks once more, since that can move a last PG."""
        assert self._changes is not None
        # During a failure, the OSDs may have copies that Ceph still needs.
        is_shaky = self._steering is not None and self._steering.is_handed_over
        if is_shaky and (awaited := self._drain.awaited()):
            return awaited
        self._is_ending |= self._changes.lower_weights()
        self._is_ending |= self._drain.take_out()
        if self._is_ending and time.monotonic() < self._ceph.changed_at + _TO_SHOW * program.LAG:
            return "the weights of 0 to take effect"
        return self._drain.confirm(self._changes)


def _targets(backfills: Iterable[Backfill]) -> dict[str, Sequence[int]]:
    return {each.pg.pgid: each.targets for each in backfills}


def _patiently(step: Callable[[], _T], lags: float) -> _T:
    """A run plans again just when the cluster is shaky, so its steps outlast failures."""
    retrying = Retrying(
        retry=retry_if_exception_type(InputError) & retry_if_not_exception_type(LastingError),
        wait=wait_fixed(program.LAG / 2),
        stop=stop_after_delay(lags * program.LAG),
        reraise=True,
    )
    return retrying(step)
