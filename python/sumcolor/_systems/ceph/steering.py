"""The back end that has Ceph backfill in a plan's order. Submitting a job removes its PG's pin."""

from __future__ import annotations

import time
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace

from ..._errors import InputError
from ..._execution.backends.interface import Ended, Outcome, Report
from ..._execution.journal.writing import Journal
from ..._messages import printable
from . import program
from .backfills import Backfill, targets_of
from .changes import Changes
from .drain import named
from .dumps import Placement
from .health import failure, stopping_flag
from .program import LastingError
from .relief import Relief
from .scope import Scope
from .survey import Snapshot
from .upmaps import NO_UPMAP, upmaps_in
from .watch import Watch

# These are in lags of the statistics.
_TO_TAKE_HOLD, _TO_STAY_WELL = 3, 1
# As long as Ceph itself waits for an OSD to come back, before it marks it out.
_TO_GIVE_UP = 60
_MOVING = ("backfill_wait", "backfilling", "backfill_toofull")
_AT_WORK = ("backfill_wait", "backfilling", "recovery_wait", "recovering")
_WAITING, _COPYING = ("backfill_wait", "recovery_wait"), ("backfilling", "recovering")


class Steering:
    """`conclude` takes the steps that follow the last move, and returns what it waits for.

    `objection` says why the plan is out of date for a reason that the PGs do not show.
    `looks_ahead` says whether to free a job's slots just before its end, so that the next PG has
    peered by then. That is right only if they are Ceph's own, which it keeps.
    `is_drain` lets a lasting failure end the wait, since the OSDs will show what is left undone.
    """

    leaves_jobs_running = True

    def __init__(
        self,
        planned: Snapshot,
        watch: Watch,
        relief: Relief,
        changes: Changes,
        scope: Scope,
        conclude: Callable[[], str | None],
        objection: Callable[[], str | None],
        *,
        looks_ahead: Callable[[], bool],
        is_drain: bool,
    ) -> None:
        backfills, self._crowded_out, self._relief = planned.backfills, planned.crowded_out, relief
        self._backfills, self._watch, self._changes, self._scope = backfills, watch, changes, scope
        self._conclude, self._objection, self._looks_ahead = conclude, objection, looks_ahead
        self._is_drain = is_drain
        self._planned = {each.pg.pgid: each for each in backfills}
        self._pending = {each.pg.pgid: job for job, each in enumerate(backfills)}
        self._layouts, self._upmaps = watch.osd_map.layouts(), upmaps_in(watch.osd_map)
        self._were_pinned = set(changes.record.pins)
        self._running: set[str] = set()
        self._due: set[str] = set()
        self._seen_moving: set[str] = set()
        self._arrived: set[str] = set()
        self._refused: set[str] = set()
        self._began = self._hopeful_at = time.monotonic()
        self._failed_at: float | None = None
        self._awaited: str | None = None
        self._report = Report()
        self.is_over = self.has_given_up = False
        self.awaits_room = bool(self._crowded_out and not backfills)
        """Whether only PGs without room are left, and it is too early to give them up."""

    @property
    def is_handed_over(self) -> bool:
        return self._failed_at is not None

    def hand_over(self) -> None:
        """Leaves the moves to Ceph until it is well again. What is left then is planned anew."""
        had_pins, self._failed_at = bool(self._changes.record.pins), time.monotonic()
        self.awaits_room = False
        self._due.clear()
        self._scope.holders.clear()
        self._changes.hand_over()
        if had_pins:
            with suppress(OSError):
                self._changes.save()

    def unfinished(self) -> list[Backfill]:
        return [self._planned[pgid] for pgid in self._pending if pgid not in self._arrived]

    def recover(self, journal: Journal) -> Collection[int]:
        """A PG that has no pin moves whenever Ceph lets it, so it counts as under way."""
        if self._failed_at is None:
            self._running = self._pending.keys() - self._changes.record.pins.keys()
            self._seen_moving = set(self._running)
        return sorted(self._pending[pgid] for pgid in self._running)

    def submit(self, job: int) -> None:
        """The next `poll` releases all that was submitted, side by side."""
        self._running.add(pgid := self._backfills[job].pg.pgid)
        self._due.add(pgid)

    def cancel(self, job: int) -> None:
        """A backfill is left to finish."""

    def poll(self, seconds: float) -> Report:
        # A sitting without jobs polls once, and counts as finished unless it must plan again.
        if self._report.replan and not self._planned:
            return self._report
        try:
            if self._due and self._report.hold is None:
                self._release()
            if not self._watch.is_due_within(seconds):
                return self._report
            report = self._with_progress(self._look())
        except LastingError:
            raise
        except InputError as error:
            report = Report(hold=str(error))
        self._report = replace(report, ended=(), notices=(), moved={})
        return report

    def _with_progress(self, report: Report) -> Report:
        watch, moved, causes, queued = self._watch, {}, {}, []
        is_at_work = any(pg.is_any(*_COPYING) for pg in watch.pgs.values())
        for pgid in self._running & watch.pgs.keys():
            job, planned, pg = self._pending[pgid], self._planned[pgid], watch.pgs[pgid]
            if (left := watch.share_left(pgid)) is not None:
                moved[job] = planned.whole_size * max(planned.share_left - left, 0)
            if is_at_work and pg.is_any(*_WAITING):
                queued.append(job)
            causes[job] = report.hold or self._awaited_by(pg)
        return replace(report, moved=moved, causes=causes, queued=queued)

    def _awaited_by(self, pg: Placement) -> str:
        if pg.is_any("backfill_toofull"):
            return "its target is too full"
        if pg.is_any(*_WAITING):
            osds = named([pg.acting_primary, *self._planned[pg.pgid].targets])
            return f"it waits for a slot of osd_max_backfills on {osds}"
        if pg.is_any("clean") and self._awaited is not None:
            return f"the run waits for {self._awaited}"
        return f"the PG is {printable(pg.state)}"

    def _look(self) -> Report:
        watch = self._watch
        try:
            watch.look()
        finally:
            # The calls that did work may have shown a failure.
            if trouble := self._failure():
                self.hand_over()
        if not trouble or any(pg.is_any(*_AT_WORK) for pg in watch.pgs.values()):
            self._hopeful_at = watch.asked
        if self._failed_at is not None:
            return self._while_handed_over(trouble, self._failed_at)
        if replan := self._surprise():
            return Report(self._ends(trusts_map=False), replan=replan)
        if self.awaits_room:
            return self._while_awaiting_room()
        hold = stopping_flag(watch.osd_map)
        awaited, ended = self._awaited, self._ends(trusts_map=True)
        # A new plan pins such a PG again. One that cannot be pinned gets a try after the others.
        may_have_room = self._arrived and not self._pending
        is_refused = bool(
            self._refused & self._were_pinned or (may_have_room and self._lacks_room())
        )
        notices = [f"Waiting for {self._awaited}."] * (self._awaited not in (None, awaited))
        return Report(ended, hold, "a target is too full" if is_refused else None, notices)

    def _while_awaiting_room(self) -> Report:
        """A plan that is made just after a PG has left finds its OSD as full as before."""
        osds = sorted(self._relief.hopes(self._watch.osd_map))
        if self._relief.has_come(self._watch.pgs):
            return Report(replan="a target has room now")
        self.awaits_room = bool(osds)
        return Report(notices=[f"Waiting to see if room is freed on {named(osds)}."] * bool(osds))

    def _lacks_room(self) -> bool:
        return bool(self._refused or self._crowded_out)

    def _failure(self) -> str | None:
        watch, holders = self._watch, self._scope.holders
        stuck = watch.inactivity.stuck
        return failure(watch.osd_map, watch.pgs.values(), watch.checks, holders, stuck)

    def _while_handed_over(self, trouble: str | None, failed_at: float) -> Report:
        hold = f"{trouble or 'Ceph has just recovered'}, so no PG is pinned"
        replan, ended = None, self._ends(trusts_map=False)
        if not trouble and self._watch.asked > failed_at + _TO_STAY_WELL * program.LAG:
            replan = "Ceph has recovered"
        elif self._pending and all(self._has_arrived(pgid) for pgid in self._pending):
            replan = "Ceph has made the moves by itself"
        elif self._is_drain and self._watch.asked > self._hopeful_at + _TO_GIVE_UP * program.LAG:
            self.has_given_up, replan = True, "the failure lasts, and no data moves"
        elif not self._planned and not self._crowded_out:
            self.is_over = self._is_concluded()
        return Report(ended, hold, replan)

    def _release(self) -> None:
        pins, osd_map = self._changes.record.pins, self._watch.osd_map
        due = {id for id in self._due if not self._relief.is_awaited(self._planned[id], osd_map)}
        if due:
            released = {pgid: pins[pgid].released for pgid in due if pgid in pins}
            self._changes.release(due, osd_map)
            self._upmaps |= released
            self._due -= due

    def _surprise(self) -> str | None:
        """Why the plan no longer fits the cluster, if it does not."""
        osd_map, pins = self._watch.osd_map, self._changes.record.pins
        layouts, upmaps = osd_map.layouts(), upmaps_in(osd_map)
        pools = {each.pool.pool for each in self.unfinished()}
        if any(layouts.get(pool) != self._layouts.get(pool) for pool in pools):
            return "the OSDs or the pools have changed"
        if pools & self._scope.resized(osd_map):
            return "a pool is being resized"
        for pgid in self._pending.keys() - self._due - self._arrived:
            if upmaps.get(pgid, NO_UPMAP) != self._upmaps.get(pgid, NO_UPMAP):
                return f"the upmap of PG {pgid} has changed"
        listed = (self._watch.pgs.get(pgid) for pgid in sorted(osd_map.remapped()))
        moving = [pg for pg in listed if pg and pg.is_any(*_MOVING)]
        others = self._scope.others(moving, osd_map, pins).union(self._crowded_out)
        for pg in (pg for pg in moving if pg.pgid not in others and self._targets(pg)):
            if pg.pgid not in self._planned:
                return f"PG {pg.pgid} has to move too"
            if pg.pgid not in pins and self._targets(pg) != self._planned[pg.pgid].targets:
                return f"PG {pg.pgid} now moves between other OSDs"
            if pg.pgid in self._arrived and pg.is_any("backfill_toofull"):
                return "a target is too full"
            is_late = self._watch.asked > self._began + _TO_TAKE_HOLD * program.LAG
            if is_late and pg.pgid in pins and pg.pgid not in self._due:
                self._changes.release([pg.pgid], osd_map)
                return f"the pin of PG {pg.pgid} does not hold"
        return self._objection()

    def _targets(self, pg: Placement) -> list[int]:
        pools = (pool for pool in self._watch.osd_map.pools if pool.pool == pg.pool)
        return [] if (pool := next(pools, None)) is None else targets_of(pg, pool)

    def _has_arrived(self, pgid: str) -> bool:
        pg = self._watch.pgs.get(pgid)
        is_there = pg and self._planned[pgid].is_wanted_by(pg.up) and not self._targets(pg)
        return bool(pg and is_there and pg.is_any("clean"))

    def _ends(self, *, trusts_map: bool) -> list[Ended]:
        """The map frees a slot seconds early, but the run must not end on its word alone."""
        released, remapped = self._running - self._due, self._watch.osd_map.remapped()
        self._seen_moving |= released & remapped
        foreseen = filter(self._watch.is_nearly_done, released if self._looks_ahead() else ())
        ending = {*foreseen, *(self._seen_moving - remapped)} if trusts_map else set()
        arrived = (pgid for pgid in released - remapped if self._has_arrived(pgid))
        ends = dict.fromkeys(sorted({*arrived, *(ending & released)}), (Outcome.DONE, ""))
        self._arrived.update(ends)
        if len(ends) == len(self._pending) and not self._lacks_room():
            self.is_over = trusts_map and self._is_concluded()
            if ends and not self.is_over:
                ends.popitem()
        for pgid in released & remapped if trusts_map else ():
            if (pg := self._watch.pgs.get(pgid)) and pg.is_any("backfill_toofull"):
                ends[pgid] = Outcome.REFUSED, "its target is too full"
                self._refused.add(pgid)
        self._running.difference_update(ends)
        self._changes.loose.difference_update(ends)
        return [Ended(self._pending.pop(pgid), *verdict) for pgid, verdict in ends.items()]

    def _is_concluded(self) -> bool:
        pgs = self._watch.pgs
        moved = (pgs.get(pgid) for pgid in self._arrived if self._watch.osd_map.has(pgid))
        if not all(pg and pg.is_any("clean") and not self._targets(pg) for pg in moved):
            return False
        self._awaited = self._conclude()
        return self._awaited is None
