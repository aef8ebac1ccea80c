"""Making moves on a live cluster. Whatever differs from the plan brings a new survey."""

from __future__ import annotations

import time
from collections.abc import Callable, Collection, Sequence

from ...._execution.backends.interface import Outcome, Report
from ...._execution.journal.writing import Journal
from ...outages import Unavailable
from .board import Board, Means
from .looking import LiveCluster, partitions_of, with_logs
from .starting import Starter
from .task import Change, Step
from .watching import Watcher

_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.1, 1.0
_SECONDS_BETWEEN_WATCHES = 2.0
# The end of a move is seen at most this share of its time late.
_LAG = 0.02
# A cluster that is slow to answer is left in peace for so many times as long.
_REST, _LONGEST_REST = 2.0, 20.0
# So long may a broker take to hear of what the controller has done.
_SECONDS_TO_HEAR = 10.0


class KafkaBackend:
    leaves_jobs_running = True

    def __init__(
        self,
        means: Means,
        cluster: LiveCluster,
        steps: Sequence[Step],
        unfinished: Callable[[], str | None],
    ) -> None:
        """`unfinished` is asked after the last step, and says why another plan is needed."""
        self._means, self._steps, self._unfinished = means, steps, unfinished
        self._brokers = set(cluster.brokers)
        self._board = Board(steps, cluster)
        self._starter, self._watcher = Starter(means, self._board), Watcher(means, self._board)
        self._hold: str | None = None
        self._next_look = self._next_watch = 0.0

    def recover(self, journal: Journal) -> Collection[int]:
        return list(self._board.running)

    def submit(self, job: int) -> None:
        """The next poll sends all that were submitted together, after a fresh look."""
        self._board.asked.append(job)
        self._next_look = 0.0

    def cancel(self, job: int) -> None:
        raise AssertionError("a move is left to finish")

    def poll(self, seconds: float) -> Report:
        board, watcher = self._board, self._watcher
        if board.replan is not None:
            self._drop_asked(Outcome.INTERRUPTED, "never started")
        wait = max(self._next_look - time.monotonic(), 0)
        time.sleep(min(wait, seconds))
        if wait <= seconds:
            self._look()
        ended, board.ended, notices, board.notices = board.ended, [], board.notices, []
        return Report(
            ended,
            self._hold,
            board.replan,
            notices,
            moved={job: it.copied for job, it in board.running.items() if it.size},
            causes={job: it for job, it in watcher.causes.items() if job in board.running},
            stuck={job: it for job, it in watcher.stuck.items() if job in board.running},
        )

    def _look(self) -> None:
        board, began, left = self._board, time.monotonic(), self._board.left
        # Starts are slow by nature, which says nothing of how busy the cluster is.
        is_starting = bool(board.asked)
        try:
            self._follow_and_start()
            self._hold = None
        except Unavailable as error:
            self._hold = str(error)
            self._drop_asked(Outcome.FAILED, f"no start, since {error}")
        if left and not board.left and (reason := self._unfinished()):
            board.plan_again(reason)
        now = time.monotonic()
        youngest = max((move.since for move in board.running.values()), default=0)
        pause = 0 if board.asked else _LAG * (now - youngest)
        rest = 0 if is_starting else min(_REST * (now - began), _LONGEST_REST)
        self._next_look = now + max(min(max(pause, _SHORTEST_PAUSE), _LONGEST_PAUSE), rest)

    def _follow_and_start(self) -> None:
        board, client = self._board, self._means.client
        is_due = time.monotonic() >= self._next_watch
        if not is_due and not board.asked and not self._may_have_ended():
            return
        steps = [self._steps[job] for job in (*board.running, *board.asked)]
        cluster = partitions_of(
            client, {step.name for step in steps} | {*self._means.record.listed}
        )
        if cluster.brokers.keys() != self._brokers:
            board.plan_again("a broker has joined or left")
        if is_due or board.asked:
            targets: dict[str, list[int]] = {step.name: [] for step in steps}
            for step in steps:
                targets[step.name].append(step.target)
            cluster = with_logs(client, cluster, targets)
        self._follow(cluster)
        if is_due:
            self._watcher.watch(cluster)
            self._next_watch = time.monotonic() + _SECONDS_BETWEEN_WATCHES
        if board.asked and board.replan is None:
            self._starter.start(cluster)

    def _may_have_ended(self) -> bool:
        """One small request tells."""
        names = {self._steps[job].name for job in self._board.running}
        return bool(names) and not names <= self._means.client.reassignments().keys()

    def _follow(self, cluster: LiveCluster) -> None:
        board, means = self._board, self._means
        ends = {job: end for job in board.running if (end := self._end_of(job, cluster))}
        done = [self._steps[job] for job, (outcome, _) in ends.items() if outcome is Outcome.DONE]
        lists = {
            it.name: means.record.begun[it.name] for it in done if it.change is not Change.SHIFT
        }
        # An election that fails is tried again at the end of the run.
        means.client.elect(
            [
                name
                for name, begun in lists.items()
                if begun.to == begun.wanted and cluster.partitions[name].leader != begun.to[0]
            ]
        )
        running = {self._steps[job].name for job in board.running if job not in ends}
        means.lists.release(
            running | {name for name, it in cluster.partitions.items() if it.is_moving}
        )
        board.holders |= {name: set(begun.to) for name, begun in lists.items()}
        means.record.note(shifts={it.id: None for it in done if it.change is Change.SHIFT})
        if done:
            means.lessons.moved_at = time.monotonic()
        for job, (outcome, cause) in ends.items():
            if outcome is Outcome.UNDONE:
                means.lessons.refused[self._steps[job].name] = f"is left alone, since {cause}"
            board.end(job, outcome, cause)

    def _end_of(self, job: int, cluster: LiveCluster) -> tuple[Outcome, str] | None:
        """A partition that is no longer moving may be done, cancelled or deleted."""
        step, move, now = self._steps[job], self._board.running[job], time.monotonic()
        if (partition := cluster.partitions.get(step.name)) is None:
            return Outcome.GONE, "its topic has been deleted, so it is skipped"
        if step.change is Change.SHIFT:
            if (log := partition.logs.get(step.target)) and log.folder == step.folder:
                return Outcome.DONE, ""
            if step.target not in cluster.brokers or not cluster.brokers[step.target].folders:
                return None
            is_running = (step.name, step.target) in cluster.futures
        else:
            begun = self._means.record.begun[step.name]
            if not partition.is_moving and partition.replicas == begun.to:
                return Outcome.DONE, ""
            if (is_running := partition.is_moving) and not begun.is_running(partition):
                return Outcome.UNDONE, "somebody else has replaced its move"
        move.is_answered |= is_running
        move.unlisted_since = None if is_running else move.unlisted_since or now
        if now - (move.unlisted_since or now) < _SECONDS_TO_HEAR:
            return None
        if not move.is_answered:
            return Outcome.FAILED, "its request was lost"
        return Outcome.UNDONE, "somebody else has cancelled its move"

    def _drop_asked(self, outcome: Outcome, cause: str) -> None:
        for job in list(self._board.asked):
            self._board.end(job, outcome, cause)
