"""What a move costs while its shard is being written to.

The files of the last commit are copied, under the throttle. Then the target indexes every
operation since that commit again, which takes time and holds the slots, but is not throttled.
"""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from .client import Client, Rejected, in_paths
from .cluster import Cluster
from .ordering import Step
from .shards import SHARD

_SECONDS_OF_A_SAMPLE = 2.0
# By default a shard commits at the latest when its log of operations has so many bytes.
_LARGEST_LOG = 512 * 2**20
_WANTED = "indices.*.primaries.translog,indices.*.*.indexing"


class _Counters(NamedTuple):
    """Of one index."""

    uncommitted: int
    uncommitted_bytes: int
    written: int
    """By the primaries."""
    indexed: int
    """By all copies, which took `seconds` for it."""
    seconds: float


class Writes:
    """The pace of the writes is sampled once. A run corrects its forecast by its own moves."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._now: dict[str, _Counters] = {}
        self._paces: dict[str, tuple[float, float]] | None = None
        """By index: the operations a second, and the seconds that each takes to index."""

    def sized(self, cluster: Cluster) -> Cluster:
        """Sets the bytes to `replay`. A store also holds files that merges have replaced."""
        try:
            self._sample()
            committed = self._committed()
        except Rejected:
            # An account that may not see these figures can still make the moves.
            self._now, committed = {}, Counter()
        logs = {index: it.uncommitted_bytes for index, it in self._now.items()}
        files = pl.format("{}/{}", *SHARD).replace_strict(
            committed, default=0, return_dtype=pl.Int64
        )
        log = pl.col("index").replace_strict(logs, default=None, return_dtype=pl.Int64)
        log //= pl.col("shard").n_unique().over("index")
        size = pl.min_horizontal("size", files + log)
        replay = pl.when(log.is_not_null()).then((size - files).clip(0)).otherwise(0)
        return replace(cluster, copies=cluster.copies.with_columns(size=size, replay=replay))

    def seconds_of_replay(self, cluster: Cluster, steps: Sequence[Step], speed: Any) -> float:
        """For the average move. Small ones go first, so fewer writes come before them."""
        if not self._now or not steps:
            return 0.0
        load: Counter[str] = Counter()
        for step in steps:
            load.update(dict.fromkeys([step.sender, step.move.target], step.files))
        in_turn = sorted(steps, key=lambda step: step.files)
        done = np.cumsum([step.files + 1 for step in in_turn])
        finishes = done / done[-1] * max(load.values()) / (speed or math.inf)
        shards = dict(cluster.copies.group_by("index").agg(pl.n_unique("shard")).iter_rows())
        seconds = 0.0
        for step, finish in zip(in_turn, finishes.tolist(), strict=True):
            index = step.move.index_name
            if index in self._now and self._paces and index in self._paces:
                now, (pace, each) = self._now[index], self._paces[index]
                most = _LARGEST_LOG * now.uncommitted / now.uncommitted_bytes
                seconds += each * min((now.uncommitted + pace * finish) / shards[index], most)
        return seconds / len(steps)

    def _sample(self) -> None:
        self._now = first = self._counters()
        if self._paces is not None or not first:
            return
        began = time.monotonic()
        time.sleep(_SECONDS_OF_A_SAMPLE)
        self._now = self._counters()
        seconds = time.monotonic() - began
        self._paces = {
            index: _pace(first.get(index, now), now, seconds) for index, now in self._now.items()
        }

    def _counters(self) -> dict[str, _Counters]:
        """Of the indices that have operations to replay."""
        query = {"filter_path": _WANTED, "expand_wildcards": "open,hidden"}
        listed = self._client.ask("GET", "/_stats/indexing,translog", **query).get("indices", {})
        return {
            index: _Counters(
                log["uncommitted_operations"],
                log["uncommitted_size_in_bytes"],
                about["primaries"]["indexing"]["index_total"],
                about["total"]["indexing"]["index_total"],
                about["total"]["indexing"]["index_time_in_millis"] / 1000,
            )
            for index, about in listed.items()
            if (log := about.get("primaries", {}).get("translog")) and log["uncommitted_operations"]
        }

    def _committed(self) -> Counter[str]:
        """The bytes of each primary's last commit, by index and shard."""
        sizes: Counter[str] = Counter()
        query = {"h": "index,shard,prirep,size,committed", "format": "json", "bytes": "b"}
        for indices in in_paths(self._now):
            for row in self._client.ask("GET", f"/_cat/segments/{indices}", **query):
                if row["prirep"] == "p" and row["committed"] == "true":
                    sizes[f"{row['index']}/{row['shard']}"] += int(row["size"])
        return sizes


def _pace(then: _Counters, now: _Counters, seconds: float) -> tuple[float, float]:
    """The counters start again on a copy that has moved."""
    count, spent = now.indexed - then.indexed, now.seconds - then.seconds
    each = spent / count if count > 0 and spent > 0 else now.seconds / max(now.indexed, 1)
    return max(now.written - then.written, 0) / seconds, each
