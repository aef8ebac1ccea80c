"""Filling in the model of a cluster from what its brokers say."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ...outages import Unavailable
from ..cluster import Broker, Cluster, Log, LogFolder, Partition, split
from .client import Client, by_name

_MIN_IN_SYNC = "min.insync.replicas"


@dataclass(frozen=True)
class LiveCluster(Cluster):
    futures: Mapping[tuple[str, int], Log] = field(default_factory=dict)
    """By partition and broker: the copy that is being made in another of that broker's folders."""
    silent: frozenset[int] = frozenset()
    """The brokers that count as up, but did not tell their folders."""


def whole_cluster(client: Client, needed: Iterable[str], leaving: Collection[int]) -> LiveCluster:
    """Kafka hides the topics that a login may not see. That is an error if they are to move."""
    before = client.reassignments()
    metadata = client.metadata(None)
    # A move that has just ended still counts, since the metadata may not show its end.
    moving = before | client.reassignments()
    logs = client.log_dirs({it.node_id: None for it in metadata.brokers})
    cluster = _with_logs(_cluster(metadata, moving), logs, asked=None)
    if cluster.silent:
        raise Unavailable(f"broker {min(cluster.silent)} does not answer")
    topics = {it.name for it in metadata.topics}
    # What a broker holds that is down shows only on the others.
    holders = leaving if set(leaving) <= logs.keys() else logs
    held = {it.name for at in holders for folder in logs[at] for it in folder.topics}
    if unlisted := (held | topics_of(needed)) - topics:
        client.metadata(unlisted)
    settings = client.topic_settings(topics, [_MIN_IN_SYNC])
    least = {topic: int(it[_MIN_IN_SYNC].value or 1) for topic, it in settings.items()}
    partitions = {
        name: replace(it, min_in_sync=least[topic])
        for name, it in cluster.partitions.items()
        if (topic := split(name)[0]) in least
    }
    return replace(cluster, partitions=partitions)


def partitions_of(client: Client, names: Collection[str]) -> LiveCluster:
    """The brokers, and these partitions without their logs."""
    moving = client.reassignments()
    cluster = _cluster(client.metadata(topics_of(names)), moving)
    found = {name: cluster.partitions[name] for name in names if name in cluster.partitions}
    return replace(cluster, partitions=found)


def with_logs(
    client: Client, cluster: LiveCluster, targets: Mapping[str, Iterable[int]]
) -> LiveCluster:
    """Asks the leaders of these partitions, and their targets."""
    asked = defaultdict(list)
    for name in targets.keys() & cluster.partitions.keys():
        for broker in cluster.brokers.keys() & {cluster.partitions[name].leader, *targets[name]}:
            asked[broker].append(name)
    return _with_logs(cluster, client.log_dirs(asked), asked)


def confirmed(client: Client, partitions: Mapping[str, Partition]) -> dict[str, Partition]:
    """Those whose leaders know of the same replicas, with the ISR as the leader knows it.

    A move may have ended that our broker has not heard of, and a list made without it would undo
    it. But no replica gets in sync without its leader's knowledge.
    """
    topics = defaultdict(set)
    for name, partition in partitions.items():
        if partition.leader is not None:
            topics[partition.leader].add(split(name)[0])
    return {
        name: replace(partitions[name], in_sync=frozenset(it.isr_nodes))
        for broker, answer in client.metadata_of(topics).items()
        for name, it in by_name(answer.topics)
        if name in partitions
        and it.leader_id == broker == partitions[name].leader
        and tuple(it.replica_nodes) == partitions[name].replicas
    }


def topics_of(names: Iterable[str]) -> set[str]:
    return {split(name)[0] for name in names}


def _cluster(metadata: Any, moving: Mapping[str, Any]) -> LiveCluster:
    brokers = {it.node_id: Broker(it.rack) for it in metadata.brokers}
    partitions = {}
    for name, it in by_name(metadata.topics):
        leader = it.leader_id if it.leader_id in brokers else None
        in_sync = frozenset(brokers.keys() & it.isr_nodes)
        if (move := moving.get(name)) is None:
            partitions[name] = Partition(tuple(it.replica_nodes), leader, in_sync)
        else:
            changes = frozenset(move.adding_replicas), frozenset(move.removing_replicas)
            partitions[name] = Partition(tuple(move.replicas), leader, in_sync, *changes)
    return LiveCluster(brokers, partitions)


def _with_logs(
    cluster: LiveCluster, answers: Mapping[int, Any], asked: Collection[int] | None
) -> LiveCluster:
    brokers, futures = dict(cluster.brokers), {}
    logs: dict[str, dict[int, Log]] = defaultdict(dict)
    for broker, folders in answers.items():
        sound = [it for it in folders if not it.error_code]
        brokers[broker] = replace(brokers[broker], folders={it.log_dir: _space(it) for it in sound})
        for folder in sound:
            for name, it in by_name(folder.topics):
                log = Log(it.partition_size, folder.log_dir)
                if it.is_future_key:
                    futures[name, broker] = log
                else:
                    logs[name][broker] = log
    partitions = {name: replace(it, logs=logs[name]) for name, it in cluster.partitions.items()}
    silent = frozenset(cluster.brokers if asked is None else asked).difference(answers)
    return LiveCluster(brokers, partitions, futures, silent)


def _space(folder: Any) -> LogFolder:
    """A cordoned folder is to get no new replica."""
    if folder.total_bytes <= 0:
        return LogFolder()
    return LogFolder(folder.total_bytes, 0 if folder.is_cordoned else folder.usable_bytes)
