"""Making sure before the start that a login may do all that a run will ask."""

from __future__ import annotations

from collections.abc import Collection

from ...._messages import abridged
from .client import Client, missing_right

_CODES = {"Alter": 7, "DescribeConfigs": 10, "AlterConfigs": 11}


def check_rights(client: Client, topics: Collection[str]) -> None:
    """Otherwise a run might set a throttle that it cannot use, or stop at a topic days later."""
    allowed = client.cluster_rights()
    if lacking := [right for right, code in _CODES.items() if code not in allowed]:
        raise missing_right(" and ".join(lacking), "the cluster")
    found = client.metadata(topics, with_rights=True).topics
    code = _CODES["AlterConfigs"]
    if closed := sorted(it.name for it in found if code not in it.authorized_operations):
        raise missing_right("AlterConfigs", f"the topic {abridged(closed)}")
