"""How far the running moves have come, by the cluster's list of recoveries."""

from __future__ import annotations

import time
from collections.abc import Mapping

from ..outages import Unavailable
from .client import Client, Rejected, in_paths
from .cluster import Cluster
from .layers import THROTTLE
from .move_files import Move

_SECONDS_BETWEEN_LOOKS = 2.0
# The list asks every node that has a copy of the indices, so it gets only this share of the time.
_SHARE_FOR_LOOKS = 0.05
_COLUMNS = "index,shard,target_node,stage,bytes_recovered,translog_ops_recovered"
_STAGES = {
    "init": "its recovery waits to begin",
    "index": f"its files are being copied, under {THROTTLE}",
    "verify_index": "the target is checking its files",
    "translog": "the target is replaying recent writes",
    "finalize": "its recovery is being finalized",
}


class Recoveries:
    def __init__(self, client: Client, cluster: Cluster) -> None:
        self._client, self._copied_before = client, cluster.copied
        self._next_look = time.monotonic() + _SECONDS_BETWEEN_LOOKS
        self.causes: dict[int, str] = {}
        """What each move was doing at the last look."""

    def moved(self, moves: Mapping[int, Move]) -> dict[int, float]:
        """The bytes of each since the survey, if a look is due. Moves go on without these."""
        if (began := time.monotonic()) < self._next_look or not moves:
            return {}
        try:
            rows = self._rows({move.index_name for move in moves.values()})
        except (Rejected, Unavailable) as error:
            self.causes = dict.fromkeys(moves, f"its progress is unknown, since {error}")
            return {}
        finally:
            rest = (time.monotonic() - began) / _SHARE_FOR_LOOKS
            self._next_look = time.monotonic() + max(rest, _SECONDS_BETWEEN_LOOKS)
        counts: dict[int, float] = {}
        self.causes = dict.fromkeys(moves, "the cluster lists no recovery for it")
        for job, move in moves.items():
            if (row := rows.get(copy := (move.index_name, move.shard, move.target))) is not None:
                files = max(int(row["bytes_recovered"]) - self._copied_before.get(copy, 0), 0)
                # The size of replayed writes is not listed. At a byte each, they show progress.
                counts[job] = files + int(row["translog_ops_recovered"])
                self.causes[job] = _STAGES.get(row["stage"], "its recovery is ending")
        return counts

    def _rows(self, indices: set[str]) -> dict[tuple[str, int, str], dict[str, str]]:
        query = {"h": _COLUMNS, "active_only": "true", "format": "json", "bytes": "b"}
        return {
            (row["index"], int(row["shard"]), row["target_node"]): row
            for listed in in_paths(indices)
            for row in self._client.ask_once("GET", f"/_cat/recovery/{listed}", **query)
        }
