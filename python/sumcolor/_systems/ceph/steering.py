"""The back end that has Ceph backfill in a plan's order.

Ceph makes every backfill whether or not we run. Submitting a job forces it ahead of the others,
which go on filling the slots that the plan leaves free. So a job may end without having started.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from contextlib import suppress

from ..._errors import InputError
from ..._execution.backends.interface import Ended, Outcome, Report
from ..._execution.journal.writing import Journal
from .backfills import NEEDS_RECOVERY, Backfill, targets_of
from .dumps import Placement
from .forces import Forces, is_forced
from .health import trouble_in_pgs
from .program import CALLS_AT_ONCE, AccessDenied, Ceph, CephError
from .watch import Watch

_FINAL = (Outcome.GONE, Outcome.UNDONE)


class Steering:
    leaves_jobs_running = True

    def __init__(
        self, ceph: Ceph, backfills: Sequence[Backfill], watch: Watch, forces: Forces
    ) -> None:
        self._ceph, self._backfills, self._watch, self._forces = ceph, backfills, watch, forces
        self._planned = {each.pg.pgid: each for each in backfills}
        self._pending = {each.pg.pgid: job for job, each in enumerate(backfills)}
        # Recovery is left to Ceph, and what remains after it is planned anew.
        self._awaits_recovery = any(each.is_degraded for each in backfills)
        self._running: set[str] = set()
        self._done: set[str] = set()
        self._requeued: set[str] = set()
        self._has_submissions = False
        self._hold: str | None = None
        self.lost: dict[str, str] = {}
        """Why each PG's move will never be made. Ceph itself no longer lists such a move."""

    def recover(self, journal: Journal) -> Collection[int]:
        """Adopts what is forced, by an earlier run or by the operator."""
        self._running = {each.pg.pgid for each in self._backfills if is_forced(each.pg)}
        return sorted(self._pending[pgid] for pgid in self._running)

    def submit(self, job: int) -> None:
        """The next `poll` forces all that was submitted, in one call."""
        self._running.add(self._backfills[job].pg.pgid)
        self._has_submissions = True

    def cancel(self, job: int) -> None:
        """A backfill cannot be cancelled."""

    def poll(self, seconds: float) -> Report:
        ended: list[Ended] = []
        replan = None
        try:
            if self._has_submissions:
                self._has_submissions = False
                self._force_the_running()
            elif self._watch.is_due_within(seconds):
                self._watch.look()
                self._hold = self._trouble()
                if self._watch.has_new_statistics or self._hold:
                    self._steer()
                if self._watch.is_settled:
                    replan = self._surprise()
                    ended = [] if self._awaits_recovery else self._ends()
        except AccessDenied as error:
            raise InputError(f"{error}; use a key with the capabilities of client.admin") from None
        except InputError as error:
            self._hold = str(error)
            # The calls that did work may have shown a failure.
            if self._watch.trouble() or trouble_in_pgs(self._watch.pgs.values()):
                with suppress(InputError):
                    self._force_only(())
        return Report(ended, self._hold, replan)

    def _trouble(self) -> str | None:
        watch = self._watch
        return watch.trouble() or (None if watch.is_settled else "the OSD map has changed")

    def _force_only(self, wanted: Collection[str]) -> None:
        self._forces.follow(wanted, self._watch.pgs, self._watch.osd_map, self._watch.asked)

    def _steer(self) -> None:
        if self._watch.trouble():
            self._force_only(())
            self._make_way_for_recovery()
        elif self._hold is None:
            self._force_the_running()

    def _force_the_running(self) -> None:
        self._force_only(self._running)
        self._requeue_those_stuck()

    def _make_way_for_recovery(self) -> None:
        pgs = self._watch.pgs
        needed = {
            osd
            for pg in pgs.values()
            if pg.is_any(*NEEDS_RECOVERY) and pg.is_any("recovery_wait", "backfill_wait")
            for osd in (*pg.up, *pg.acting)
        }
        lowered = self._forces.lowered(pgs)
        self._forces.requeue(pg for pg in lowered if needed.intersection(self._targets(pg)))

    def _requeue_those_stuck(self) -> None:
        """A PG that had asked its target before it was forced waits there at the old priority.

        Its slots are idle meanwhile, so the targets are asked at once: the statistics come too
        late. Few PGs are taken at a time, so that a failure is not overlooked for long.
        """
        pgs, fresh = self._watch.pgs, self._forces.fresh
        taken = sorted(fresh & (self._running - self._requeued) & pgs.keys())[:CALLS_AT_ONCE]
        fresh.difference_update(taken)
        targets = {osd for pgid in taken for osd in self._targets(pgs[pgid])}
        stuck = self._ceph.unforced_requests(targets).intersection(taken)
        # Re-peering pauses a PG's I/O, so it is done once at most. A failure only costs time.
        self._requeued |= stuck
        with suppress(CephError):
            self._ceph.repeer(stuck)

    def _targets(self, pg: Placement) -> list[int]:
        pools = (pool for pool in self._watch.osd_map.pools if pool.pool == pg.pool)
        return [] if (pool := next(pools, None)) is None else targets_of(pg, pool)

    def _surprise(self) -> str | None:
        """Why the plan no longer fits the cluster, if it does not."""
        if self._hold is not None:
            return None
        if self._awaits_recovery:
            return "the degraded data has been recovered"
        for pgid in sorted(self._watch.osd_map.remapped() & self._watch.pgs.keys()):
            pg, planned = self._watch.pgs[pgid], self._planned.get(pgid)
            if not pg.is_any("backfill_wait", "backfilling") or not (targets := self._targets(pg)):
                continue
            if planned is None:
                return f"PG {pgid} has to move too"
            if (pg.acting_primary, targets) != (planned.pg.acting_primary, planned.targets):
                return f"PG {pgid} now moves between other OSDs"
        return None

    def _ends(self) -> list[Ended]:
        remapped = self._watch.osd_map.remapped()
        verdicts = {pgid: self._verdict(pgid, pgid in remapped) for pgid in self._pending}
        ends = {pgid: verdict for pgid, verdict in verdicts.items() if verdict is not None}
        done = [pgid for pgid, (outcome, _) in ends.items() if outcome is Outcome.DONE]
        self._done.update(done)
        self.lost |= {pgid: cause for pgid, (outcome, cause) in ends.items() if outcome in _FINAL}
        # The map frees a slot seconds early, but the run must not end on its word alone.
        if done and len(ends) == len(self._pending) and not self._is_confirmed():
            del ends[done[-1]]
        self._running.difference_update(ends)
        return [Ended(self._pending.pop(pgid), *verdict) for pgid, verdict in ends.items()]

    def _verdict(self, pgid: str, is_remapped: bool) -> tuple[Outcome, str] | None:
        pg, planned = self._watch.pgs.get(pgid), self._planned[pgid]
        if not self._watch.osd_map.has(pgid):
            return Outcome.GONE, "its pool was deleted, or it was merged into another PG"
        if pg is None:
            return None
        if not planned.is_wanted_by(pg.up):
            # While an OSD is down its PGs belong elsewhere, but they may well come back.
            is_undone = self._hold is None and not is_remapped and pg.is_any("clean")
            return (Outcome.UNDONE, "it no longer belongs on its target") if is_undone else None
        if not is_remapped or (pg.is_any("clean") and not self._targets(pg)):
            return Outcome.DONE, ""
        if pgid in self._running and pg.is_any("backfill_toofull"):
            return Outcome.REFUSED, "its target is too full; Ceph goes on trying"
        return None

    def _is_confirmed(self) -> bool:
        pgs = map(self._watch.pgs.get, filter(self._watch.osd_map.has, self._done))
        return all(pg and pg.is_any("clean") and not self._targets(pg) for pg in pgs)
