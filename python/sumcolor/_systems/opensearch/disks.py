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

    def fitting(self, due: Sequence[Step], moving: Iterable[Step]) -> list[Step]:
        """Those that have room beside the `moving` ones, which count whole. The others wait."""
        now, disks, fitting = time.monotonic(), self._disks, []
        due = [it for it in due if now - self._waits.get(it, (0, -1e9))[1] > _SECONDS_BETWEEN_TRIES]
        if not due:
            return []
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
                # It may fit once they are known to have taken no more than their size.
                self._waits.pop(step, None)
            else:
                self.note_lack(step)
        return fitting

    def note_lack(self, step: Step) -> None:
        now = time.monotonic()
        self._waits[step] = self._waits.get(step, (now,))[0], now

    def is_overdue(self, step: Step) -> bool:
        """Whether the room would have shown by now."""
        since, tried = self._waits.get(step, (0.0, 0.0))
        return tried - since > self._patience
