"""Ending a run that plans again and again, and gets nowhere.

A cluster lists a move for as long as it is to be made. If the move fails and so causes the next
plan, as when it brings its target down, or if somebody keeps undoing it, the run would never end.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

from .._execution.backends.interface import Backend, Ended, Outcome, Report
from .._execution.journal.writing import Journal
from .._execution.runner import Runner
from .moves import Moves

_MOST_PLANS = 3
_MOST_PLANS_IN_VAIN = 8
_FIRST_PAUSE, _LONGEST_PAUSE = 0.5, 30.0


class Setbacks:
    """A failed move is known by its id and its target, so another target gets its own tries."""

    def __init__(self) -> None:
        self.pause = 0.0
        """Before the next survey. That is work for the cluster, so it must not come in a stream."""
        self._failures: Counter[tuple[str, str]] = Counter()
        self._hopeless: dict[tuple[str, str], Ended] = {}
        self._made: Counter[str] = Counter()
        self._plans_in_vain = 0

    def note(self, runner: Runner, moves: Moves) -> None:
        """Takes a sitting that has ended for a new plan."""
        states = runner.states
        for job, ended in states.failed.items():
            move = moves.rows["id"][job], moves.rows["target"][job]
            self._failures[move] += 1
            if self._failures[move] == _MOST_PLANS:
                cause = f"{ended.cause} (given up after {_MOST_PLANS} plans)"
                self._hopeless[move] = replace(ended, cause=cause)
        made, known = moves.rows["id"].filter(states.is_done), len(self._made)
        self._made.update(made)
        if len(self._made) > known:
            self._plans_in_vain = 0
        # A long move, or a wait for the cluster, may outlast any number of plans.
        elif not states.running and runner.hold is None:
            self._plans_in_vain += 1
        is_hasty = not states.done and runner.now() < _LONGEST_PAUSE
        self.pause = min(max(2 * self.pause, _FIRST_PAUSE), _LONGEST_PAUSE) if is_hasty else 0.0

    def dead_end(self) -> str | None:
        """Why the run must end, if it must."""
        if self._plans_in_vain < _MOST_PLANS_IN_VAIN:
            return None
        return f"{self._plans_in_vain} plans in a row have brought no progress"

    def given_up(self, moves: Moves) -> list[Ended]:
        ends = []
        for job, move in enumerate(moves.rows.select("id", "target").iter_rows()):
            if move in self._hopeless:
                ends.append(replace(self._hopeless[move], job=job))
            elif self._made[move[0]] >= _MOST_PLANS:
                cause = f"it was made {_MOST_PLANS} times, and something keeps undoing it"
                ends.append(Ended(job, Outcome.UNDONE, cause))
        return ends


def failing_first(backend: Backend, ends: Sequence[Ended]) -> Backend:
    """The same back end, except that these jobs end before they are tried."""
    return _FailingFirst(backend, list(ends)) if ends else backend


class _FailingFirst:
    def __init__(self, backend: Backend, ends: list[Ended]) -> None:
        self._backend, self._ends = backend, ends
        self.leaves_jobs_running = backend.leaves_jobs_running

    def recover(self, journal: Journal) -> Collection[int]:
        """A move that is under way all the same is followed to its end."""
        adopted = self._backend.recover(journal)
        self._ends = [ended for ended in self._ends if ended.job not in adopted]
        return adopted

    def submit(self, job: int) -> str | None:
        return self._backend.submit(job)

    def poll(self, seconds: float) -> Report:
        report, ends, self._ends = self._backend.poll(seconds), self._ends, []
        return replace(report, ended=[*report.ended, *ends])

    def cancel(self, job: int) -> None:
        self._backend.cancel(job)
