"""A last look at a target's disk before a move is sent.

A node deletes a copy that has left it only once no copy of the shard is moving, and writes fill the
disks meanwhile. The cluster itself judges by figures that may be half a minute old.
"""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..._durations import seconds
from .client import Client
from .cluster import Cluster, live_nodes
from .ordering import Step

_INTERVAL = "cluster.info.update.interval"
_SECONDS_BETWEEN_TRIES = 2.0


class Disks:
    def __init__(self, client: Client, cluster: Cluster) -> None:
        self._client, self._cluster = client, replace(cluster, stated_free={})
        self._disks = cluster.disks()
        self._patience = 2.5 * seconds(cluster.settings.get(_INTERVAL, "30s"), _INTERVAL)
        self._waits: dict[Step, tuple[float, float]] = {}
        """When each began to wait for room, and when it was last tried."""

    def sift(self, due: Sequence[Step], moving: Iterable[Step]) -> tuple[list[Step], list[Step]]:
        """Those that have room beside the `moving` ones, and those that have waited in vain."""
        now, disks, fitting, overdue = time.monotonic(), self._disks, [], []
        due = [it for it in due if now - self._waits.get(it, (0, -1e9))[1] > _SECONDS_BETWEEN_TRIES]
        if not due:
            return [], []
        ids = {self._cluster.nodes[step.move.target].id for step in due}
        cluster = replace(self._cluster, nodes=live_nodes(self._client, ids))
        coming: Counter[str | None] = Counter()
        for step in moving:
            coming[disks.get(step.move.target)] += step.size
        for step in due:
            target, disk = step.move.target, disks[step.move.target]
            if target not in cluster.nodes or coming[disk] + step.size <= cluster.room(target):
                coming[disk] += step.size
                fitting.append(step)
            elif coming[disk]:
                # What the others have copied so far counts twice, until they end.
                self._waits[step] = now, now
            elif not self.is_worth_a_wait(step):
                overdue.append(step)
        return fitting, overdue

    def is_worth_a_wait(self, step: Step) -> bool:
        """Notes that a step has found no room, and says whether that may yet show."""
        now = time.monotonic()
        since, _ = self._waits[step] = self._waits.get(step, (now,))[0], now
        return now - since <= self._patience

    def is_awaited(self, step: Step) -> bool:
        return step in self._waits
