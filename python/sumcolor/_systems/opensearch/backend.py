"""Making moves on a live cluster.

No move is ever cancelled: cancelling a replica's move that has just ended would unassign the live
replica. Whatever differs from the plan ends the sitting, and the next survey sorts it out.
"""

from __future__ import annotations

import time
from collections.abc import Collection, Sequence

from ..._execution.backends.interface import Ended, Outcome, Report
from ..._execution.journal.writing import Journal
from ..outages import Unavailable
from .client import Client
from .cluster import Cluster
from .disks import Disks
from .emptying import Emptying
from .move_files import Move
from .ordering import Step
from .recoveries import Recoveries
from .routing import Routing, routing_of
from .rules import TooFull, reroute
from .settings import Settings

_SHORTEST_PAUSE, _IDLE_PAUSE, _LONGEST_PAUSE = 0.05, 0.5, 2.0
# The end of a move is seen at most this share of its time late.
_LAG = 0.02
# A cluster that is slow to answer is left in peace for so many times as long.
_REST, _LONGEST_REST = 2.0, 20.0
_NO_ROOM = "it waits for room on its target"


class OpenSearchBackend:
    leaves_jobs_running = True

    def __init__(
        self,
        client: Client,
        cluster: Cluster,
        steps: Sequence[Step],
        refused: dict[Move, str],
        emptying: Emptying,
        settings: Settings,
        brake: str | None,
    ) -> None:
        """Adds to `refused` the moves that must not be tried again. A `brake` holds all moves."""
        self._client, self._cluster, self._steps = client, cluster, steps
        self._refused, self._emptying = refused, emptying
        self._settings, self._brake = settings, brake
        self._recoveries, self._disks = Recoveries(client, cluster), Disks(client, cluster)
        self._asked: list[int] = []
        """Submitted, and not yet sent."""
        self._moving: dict[int, float] = {}
        """When each was sent."""
        self._unanswered: dict[int, str] = {}
        """Those of them whose request failed, and may have taken effect or not."""
        self._nodes: dict[str, str] | None = None
        self._ended: list[Ended] = []
        self._hold: str | None = None
        self._replan: str | None = None
        self._is_green = False
        self._next_look = 0.0

    def recover(self, journal: Journal) -> Collection[int]:
        now = time.monotonic()
        self._moving = {job: now for job, step in enumerate(self._steps) if step.is_under_way}
        return list(self._moving)

    def submit(self, job: int) -> None:
        """The next poll sends all that were submitted in one request, after a fresh look."""
        self._asked.append(job)
        self._next_look = 0.0

    def cancel(self, job: int) -> None:
        raise AssertionError("a move is left to finish")

    def poll(self, seconds: float) -> Report:
        if self._replan is not None:
            self._drop_asked(Outcome.INTERRUPTED, "never started")
        wait = max(self._next_look - time.monotonic(), 0)
        time.sleep(min(wait, seconds))
        if wait <= seconds:
            self._look_and_send()
        notices = self._close_empty_nodes() if self._replan is None else []
        ended, self._ended = self._ended, []
        # The runner is to hear of an end at once.
        is_calm = not ended and self._replan is None
        moves = {job: self._steps[job].move for job in self._moving if is_calm}
        moved = self._recoveries.moved(moves)
        steps = {job: self._steps[job] for job in self._asked}
        causes = {job: _NO_ROOM for job, step in steps.items() if self._disks.is_awaited(step)}
        return Report(
            ended, self._hold, self._replan, notices, moved, {**self._recoveries.causes, **causes}
        )

    def _close_empty_nodes(self) -> list[str]:
        """An exclusion would keep a node's own copies from recovering, so it waits for green."""
        notices = []
        try:
            if self._is_green:
                notices = self._emptying.exclude_empty_nodes()
                self._replan = self._emptying.unfinished()
            elif self._emptying.has_only_to_finish():
                self._replan = "the drained nodes cannot be checked now"
        except Unavailable as error:
            self._replan = str(error)
        return notices

    def _look_and_send(self) -> None:
        indices = {self._steps[job].move.index_name for job in (*self._moving, *self._asked)}
        began, moving = time.monotonic(), len(self._moving)
        try:
            routing = routing_of(self._client, indices)
            if (change := self._settings.surprise(self._cluster.layers)) is not None:
                self._plan_again(change)
        except Unavailable as error:
            routing, self._hold = None, str(error)
        rest = min(_REST * (time.monotonic() - began), _LONGEST_REST)
        self._is_green = routing is not None and routing.is_green
        if routing is not None:
            self._hold = routing.trouble or self._brake
            self._compare(routing)
            # A move of ours that has just ended may hide, in the count, one that somebody began.
            if self._hold is None and self._replan is None and len(self._moving) == moving:
                self._send(routing)
        if self._hold is not None:
            self._drop_asked(Outcome.FAILED, f"no start, since {self._hold}")
        self._next_look = time.monotonic() + max(min(self._pause(), _LONGEST_PAUSE), rest)

    def _pause(self) -> float:
        if not self._moving:
            return _IDLE_PAUSE
        return max(_LAG * (time.monotonic() - max(self._moving.values())), _SHORTEST_PAUSE)

    def _compare(self, routing: Routing) -> None:
        self._nodes = self._nodes or routing.names
        is_calm = routing.trouble is None and routing.names == self._nodes
        if routing.names != self._nodes:
            self._plan_again("a node has joined or left")
        elif routing.relocating > len(self._moving):
            self._plan_again("moves that are not in the plan have begun")
        elif is_calm and self._cluster.health != "green":
            self._plan_again("the cluster has recovered")
        for job in list(self._moving):
            move, failure = self._steps[job].move, self._unanswered.pop(job, None)
            if (end := routing.end_of(move)) is None:
                continue
            outcome, cause = end
            if outcome is Outcome.UNDONE and failure is not None:
                outcome, cause = Outcome.FAILED, failure
            elif outcome is Outcome.UNDONE and is_calm:
                self._refused[move] = cause
            del self._moving[job]
            self._end(job, outcome, cause)

    def _send(self, routing: Routing) -> None:
        due: dict[Move, int] = {}
        for job in self._asked:
            step = self._steps[job]
            if (surprise := routing.surprise(step)) is not None:
                self._plan_again(surprise)
                return
            if not routing.is_moving(step.move):
                due[step.move] = job
        if not (due := self._with_room(due)):
            return
        self._asked = [job for job in self._asked if self._steps[job].move not in due]
        self._moving |= dict.fromkeys(due.values(), time.monotonic())
        try:
            refusals = reroute(self._client, self._cluster, list(due), is_trial=False)
        except Unavailable as error:
            self._unanswered |= dict.fromkeys(due.values(), f"no start, since {error}")
            refusals = {}
        self._settings.has_moved |= len(refusals) < len(due)
        for move, cause in refusals.items():
            del self._moving[job := due[move]]
            if isinstance(cause, TooFull) and self._disks.is_worth_a_wait(self._steps[job]):
                self._asked.append(job)
            else:
                self._refused[move] = cause
                self._end(job, Outcome.REFUSED, cause)

    def _with_room(self, due: dict[Move, int]) -> dict[Move, int]:
        steps = [self._steps[job] for job in due.values()]
        try:
            fitting, overdue = self._disks.sift(steps, (self._steps[job] for job in self._moving))
        except Unavailable as error:
            self._hold = str(error)
            return {}
        for step in overdue:
            self._plan_again(f"{step.move.target} has less room than was planned")
        return {} if overdue else {step.move: due[step.move] for step in fitting}

    def _end(self, job: int, outcome: Outcome, cause: str) -> None:
        self._ended.append(Ended(job, outcome, cause))
        move = self._steps[job].move
        if outcome is Outcome.DONE:
            self._emptying.note_done(move)
        elif outcome is not Outcome.FAILED:
            self._plan_again(f"{move.id} did not get to {move.target}")

    def _drop_asked(self, outcome: Outcome, cause: str) -> None:
        self._ended += (Ended(job, outcome, cause) for job in self._asked)
        self._asked = []

    def _plan_again(self, reason: str) -> None:
        self._replan = self._replan or reason
