"""The output of `kafka-topics --describe`."""

from __future__ import annotations

import re
from dataclasses import dataclass

from ..._files.source import Source
from ..._messages import quoted
from .cluster import Partition
from .pasted import text_of

# White space is taken out first, since pasting turns tabs into spaces and breaks lines anywhere.
_BROKERS = r"\d{1,10}(?:,\d{1,10})*"
_NAME = r"(?P<topic>[\w.-]+?)(?:TopicId:[\w-]+?)?"
_PARTITION = re.compile(
    _NAME + r"Partition:(?P<number>\d{1,10})Leader:(?:none|-1|(?P<leader>\d{1,10}))"
    rf"Replicas:(?P<replicas>{_BROKERS})Isr:(?P<in_sync>{_BROKERS})?"
    rf"(?:AddingReplicas:(?P<adding>{_BROKERS})?)?(?:RemovingReplicas:(?P<removing>{_BROKERS})?)?",
    re.ASCII,
)
_MIN_IN_SYNC = re.compile(
    _NAME + r"PartitionCount:.*?[:,]min\.insync\.replicas=(?P<count>\d{1,10})", re.ASCII
)


@dataclass(frozen=True)
class Topics:
    file: str
    partitions: dict[str, Partition]
    """They have no logs."""


def read_topics(source: Source) -> Topics:
    partitions: dict[str, Partition] = {}
    min_in_sync: dict[str, int] = {}
    for record in "".join(text_of(source).split()).split("Topic:")[1:]:
        if "Partition:" not in record:
            if found := _MIN_IN_SYNC.match(record):
                min_in_sync[found["topic"]] = int(found["count"])
            continue
        if not (found := _PARTITION.match(record)) or record.count("Partition:") > 1:
            wanted = "a partition has Topic, Partition, Leader, Replicas and Isr"
            raise source.error(f"cannot read {quoted(record.replace(':', ': '))}; {wanted}")
        name = f"{found['topic']}-{int(found['number'])}"
        partition = _partition(found, min_in_sync.get(found["topic"], 1))
        replicas = partition.replicas
        if len(set(replicas)) < len(replicas) or partition.leader not in (None, *replicas):
            raise source.error(f"{name} has a replica twice, or a leader that is no replica")
        if not partition.in_sync.issubset(replicas):
            raise source.error(f"{name} has a broker in its Isr that is no replica")
        if partitions.setdefault(name, partition) != partition:
            raise source.error(f"{name} is described twice, differently; keep the newer output")
    if not partitions:
        raise source.error("it describes no partition; give the output of kafka-topics --describe")
    return Topics(source.name, partitions)


def _partition(found: re.Match[str], min_in_sync: int) -> Partition:
    replicas, in_sync, adding, removing = (
        tuple(map(int, found[field].split(","))) if found[field] else ()
        for field in ("replicas", "in_sync", "adding", "removing")
    )
    leader = int(found["leader"]) if found["leader"] else None
    return Partition(
        replicas, leader, frozenset(in_sync), frozenset(adding), frozenset(removing), min_in_sync
    )
