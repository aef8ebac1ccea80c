"""Looking after the running moves: their progress, their throttle and their disks."""

from __future__ import annotations

import time
from collections.abc import Mapping

from ...._execution.backends.interface import Outcome
from ...._messages import counted
from ...._report.words import seconds, speed
from ..space import FULLEST_PERCENT, volumes
from .board import Board, Means, rates_for
from .looking import LiveCluster
from .pace import Pace, Paces, hindrance
from .rates import IN, WITHIN
from .task import Change
from .undoing import cancel, cancel_shift

# Long enough for a restart. After that, a drain takes another target.
PATIENCE = 120.0
# A throttle lets so many seconds' worth through at once, and then we must have had a look.
_BURST = 15.0
_SECONDS_BETWEEN_RATES = 600.0


class Watcher:
    def __init__(self, means: Means, board: Board) -> None:
        self._means, self._board, self._steps = means, board, board.steps
        self._paces = Paces(means.rates.in_force)
        self.causes: dict[int, str] = {}
        self.stuck: dict[int, str] = {}

    def watch(self, cluster: LiveCluster) -> None:
        """`cluster` has the logs of the running moves."""
        self._keep_throttled(cluster)
        self._measure(cluster)
        paces = self._paces.known()
        losing = {job: pace for job, pace in paces.items() if pace.is_losing}
        self.causes = {job: self._paces.complaint(pace) for job, pace in losing.items()}
        for job, pace in losing.items():
            if self._paces.is_hopeless(job, pace):
                self.stuck[job] = self.causes[job]
        if self._board.replan is None:
            self._leave_dead_targets(cluster)
            self._keep_room(cluster)
            self._clear_jam(paces)
            self._learn_rate(paces)

    def _keep_throttled(self, cluster: LiveCluster) -> None:
        means, steps = self._means, [self._steps[job] for job in self._board.running]
        needed = {it for step in steps for it in rates_for(step, cluster)}
        needed = {it for it in needed if it[0] not in cluster.silent}
        before = {it: means.rates.known(it) for it in needed}
        surprises = means.rates.ensure(needed)
        self._board.notices += surprises + means.lists.mend(step.name for step in steps)
        if surprises and any(it not in (None, means.rates.known(at)) for at, it in before.items()):
            self._board.plan_again("the throttle has changed")

    def _measure(self, cluster: LiveCluster) -> None:
        now, fetching, self.stuck = time.monotonic(), [], {}
        for job, move in self._board.running.items():
            step = self._steps[job]
            if (partition := cluster.partitions.get(step.name)) is None:
                continue
            log = partition.logs.get(step.target)
            if step.change is Change.SHIFT:
                log = cluster.futures.get((step.name, step.target))
                if step.target not in cluster.brokers:
                    self.stuck[job] = f"broker {step.target} is down"
            elif partition.is_moving:
                to = self._means.record.begun[step.name].to
                if cause := hindrance(partition, to, cluster.brokers):
                    self.stuck[job] = cause
                elif log and partition.leader in partition.logs and step.change is Change.COPY:
                    assert partition.leader is not None
                    ends = partition.leader, step.target
                    self._paces.note(job, now, *ends, partition.size, log.size)
                    fetching.append(job)
            if log is not None and step.change is not Change.LIST:
                move.folder, move.size, move.copied = log.folder, partition.size, log.size
        self._paces.keep_only(fetching)

    def _leave_dead_targets(self, cluster: LiveCluster) -> None:
        since, now = self._means.lessons.down_since, time.monotonic()
        for broker in since.keys() & cluster.brokers.keys():
            del since[broker]
        for job in list(self._board.running):
            step = self._steps[job]
            if step.target in cluster.brokers or step.change is not Change.COPY:
                continue
            is_dead = now - since.setdefault(step.target, now) >= PATIENCE
            if is_dead and self._means.task.chooses_targets:
                self._call_off(job, f"broker {step.target} has been down for {seconds(PATIENCE)}")

    def _keep_room(self, cluster: LiveCluster) -> None:
        """Writes, and whatever else shares the disk, may take the room that a move began with."""
        board = self._board
        for broker, about in cluster.brokers.items() if self._means.task.keeps_room else ():
            for volume in volumes(about):
                left = {
                    job: move.size - move.copied
                    for job, move in board.running.items()
                    if self._steps[job].target == broker
                    and move.folder in volume.paths
                    and move.size > move.copied
                }
                rate = max(self._means.rates.known((broker, it)) or 0 for it in (IN, WITHIN))
                if left and volume.room < min(sum(left.values()), _BURST * rate):
                    cause = f"it would fill broker {broker}'s log folder beyond {FULLEST_PERCENT}%"
                    self._call_off(max(left, key=left.__getitem__), cause)

    def _clear_jam(self, paces: Mapping[int, Pace]) -> None:
        if (jam := self._paces.jam(paces)) is None or self._board.replan is not None:
            return
        job, link = jam
        crowd, lessons = len(self._paces.beside(job, link)), self._means.lessons
        writes = f"the writes of {counted(crowd, 'move')} outrun the throttle of broker {link[0]}"
        if self._call_off(job, f"{writes}, so it goes later"):
            lessons.slots[link[0]] = crowd - 1
            lessons.last[self._steps[job].name] = f"has writes of {speed(paces[job].writes)}"

    def _learn_rate(self, paces: Mapping[int, Pace]) -> None:
        """If one move cannot use a throttle up, the next plan runs more at once."""
        lessons, now = self._means.lessons, time.monotonic()
        last = lessons.rate_learned_at
        is_due = last is None or now - last >= _SECONDS_BETWEEN_RATES
        has_more = self._board.left > len(self._board.running)
        if is_due and has_more and (rate := self._paces.own_rate(paces, lessons.rate)):
            lessons.rate, lessons.rate_learned_at = rate, now
            self._board.plan_again(f"one move gets about {speed(rate)}")

    def _call_off(self, job: int, cause: str) -> bool:
        step, means = self._steps[job], self._means
        if step.change is Change.SHIFT:
            is_cancelled = cancel_shift(means, step.id)
        else:
            is_cancelled = bool(cancel(means, [step.name]))
        if is_cancelled:
            self._board.end(job, Outcome.UNDONE, f"we cancelled it, since {cause}")
        return is_cancelled
