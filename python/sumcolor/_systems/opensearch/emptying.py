"""Following the drained nodes as they empty."""

from __future__ import annotations

from collections import Counter

import polars as pl

from ..._execution.journal.writing import Journal
from ..._messages import counted
from .client import Client
from .cluster import Cluster, live_copies
from .move_files import Move
from .ordering import Ordered
from .settings import Settings
from .shards import SHARD
from .task import Task


class Emptying:
    """Until a node is excluded, the cluster may put new shards on it."""

    def __init__(
        self,
        client: Client,
        cluster: Cluster,
        task: Task,
        ordered: Ordered,
        settings: Settings,
        journal: Journal,
    ) -> None:
        self._client, self._settings, self._journal = client, settings, journal
        self._drained, self._is_exact = task.drained, task.approved is not None
        self._known, self._stuck = self._on_drained_nodes(cluster.copies), ordered.staying
        moves = [step.move for step in ordered.steps]
        self._left = Counter(move.origin for move in moves)
        self._due = [name for name in task.drained if not self._left[name]]
        self._to_do, self._has_looked, self._has_excluded = len(moves), False, False
        self._leaving = {move[:3] for move in moves}

    def has_only_to_finish(self) -> bool:
        """Whether all moves of a drain are done, and its nodes are yet to be checked."""
        return bool(self._drained) and not self._to_do and not self._has_looked

    def note_done(self, move: Move) -> None:
        self._to_do -= 1
        self._left[move.origin] -= 1
        if move.origin in self._drained and not self._left[move.origin]:
            self._due.append(move.origin)

    def exclude_empty_nodes(self) -> list[str]:
        """Those with no move left, that is. Returns what to tell the user."""
        due = [name for name in self._due if name not in self._settings.excluded]
        self._due = []
        if due and self._is_exact:
            # The cluster would move what is left, to nodes that nobody has approved.
            new = {node for *_, node in self._there_now() - self._known}
            due = [name for name in due if name not in new and not self._stuck[name]]
        if not due:
            return []
        self._settings.exclude(self._journal, due)
        self._has_excluded = True
        return list(map(self._news, due))

    def _news(self, name: str) -> str:
        if stuck := self._stuck[name]:
            return (
                f"Excluded {name}, which is NOT empty: {counted(stuck, 'shard')} cannot leave it."
            )
        return f"Excluded {name}, which has no move left."

    def unfinished(self) -> str | None:
        """After the last move, says why the drained nodes need another plan, if they do."""
        if not self.has_only_to_finish():
            return None
        self._has_looked = True
        staying = self._known - self._leaving
        if new := self._there_now() - staying:
            return f"{counted(len(new), 'new shard')} came to the drained nodes"
        # An exclusion shrinks the indices that have auto_expand_replicas, which frees other nodes.
        if staying and self._has_excluded:
            return "the exclusion may have changed what can move"
        return None

    def _there_now(self) -> set[tuple[str, int, str]]:
        return self._on_drained_nodes(live_copies(self._client))

    def _on_drained_nodes(self, copies: pl.DataFrame) -> set[tuple[str, int, str]]:
        """The copies that are there, or on their way there."""
        return {
            copy
            for place in ("node", "moving_to")
            for copy in copies.filter(pl.col(place).is_in(self._drained))
            .select(*SHARD, place)
            .rows()
        }
