"""Giving up the moves that fail under one plan after another.

A cluster lists a failed move again for as long as it is to be made. If the move also causes the
next plan, as when it brings its target down, the run would never end.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace

from .._execution.backends.interface import Backend, Ended, Report
from .._execution.journal.writing import Journal
from .moves import Moves

_MOST_PLANS = 3


class Setbacks:
    """A move is known by its id and its target, so another target gets its own tries."""

    def __init__(self) -> None:
        self._counts: Counter[tuple[str, str]] = Counter()
        self._hopeless: dict[tuple[str, str], Ended] = {}

    def note(self, failed: Mapping[int, Ended], moves: Moves) -> None:
        """Takes the jobs that one plan has given up."""
        for job, ended in failed.items():
            move = moves.rows["id"][job], moves.rows["target"][job]
            self._counts[move] += 1
            if self._counts[move] == _MOST_PLANS:
                cause = f"{ended.cause} (given up after {_MOST_PLANS} plans)"
                self._hopeless[move] = replace(ended, cause=cause)

    def limiting(self, backend: Backend, moves: Moves) -> Backend:
        """The same back end, except that the hopeless moves fail before they are tried."""
        if not self._hopeless:
            return backend
        listed = enumerate(moves.rows.select("id", "target").iter_rows())
        hopeless = self._hopeless
        ends = [replace(hopeless[move], job=job) for job, move in listed if move in hopeless]
        return _FailingFirst(backend, ends)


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
