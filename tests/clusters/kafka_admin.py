"""Setting a Kafka cluster up and looking at it, with none of sumcolor's code."""

import json
import os
import re
import time
from collections import defaultdict
from functools import cache, partial
from pathlib import Path

from kafka import KafkaAdminClient, TopicPartition
from kafka.protocol.admin import DescribeConfigsRequest, IncrementalAlterConfigsRequest
from kafka.protocol.metadata import MetadataRequest
from kafka.protocol.producer import ProduceRequest
from kafka.record import MemoryRecordsBuilder

from clusters.servers import wait_until

RATES = ("leader.replication.throttled.rate", "follower.replication.throttled.rate")
LISTS = ("leader.replication.throttled.replicas", "follower.replication.throttled.replicas")
# For `configure` and `throttles`: the default of all brokers.
EVERY_BROKER = ""
# Under any throttle a broker sends one batch of 1 MiB in 2 s. This size thus takes minutes.
LONG = 80_000_000
RECORD, _BATCH = 50_000, 10
_LOG = re.compile(r"(?!__cluster_metadata).*-\d+")
_TOPIC, _BROKER = 2, 4
_OF_A_TOPIC, _OF_A_BROKER, _OF_EVERY_BROKER = 1, 2, 3


def partition_of(name):
    topic, _, number = name.rpartition("-")
    return TopicPartition(topic, int(number))


def reassignment(lists, folders=None, path="reassignment.json"):
    """Writes the file that Kafka's tool takes, and returns its name."""
    entries = [
        partition_of(name)._asdict()
        | {"replicas": replicas, "log_dirs": (folders or {}).get(name, ["any"] * len(replicas))}
        for name, replicas in lists.items()
    ]
    Path(path).write_text(json.dumps({"version": 1, "partitions": entries}))
    return path


@cache
def _batch(records):
    """A batch is sent again and again, since Python is slow at its checksum."""
    builder = MemoryRecordsBuilder(magic=2, compression_type=0, batch_size=2**20)
    for _ in range(records):
        builder.append(int(1000 * time.time()), None, os.urandom(RECORD))
    builder.close()
    return bytes(builder.buffer())


def _resource(owner):
    is_broker = owner == EVERY_BROKER or isinstance(owner, int)
    return _BROKER if is_broker else _TOPIC, str(owner)


class Admin:
    """Partitions go by names such as "orders-3". All is asked of broker 1, the controller."""

    def __init__(self, server):
        self.server, self.bootstrap = server, server.bootstrap
        self.client = KafkaAdminClient(bootstrap_servers=self.bootstrap)
        self._leaders = {}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.client.close()

    def _ask(self, request, broker=1):
        manager = self.client._manager

        async def send():
            if manager.cluster.broker_metadata(broker) is None:
                await manager.cluster.refresh_metadata(1)
            return await manager.send(request, node_id=broker)

        return manager.run(send)

    def _call(self, name, *arguments, **options):
        self.client._controller_id = 1
        return getattr(self.client, name)(*arguments, **options)

    def _metadata(self):
        return self._ask(MetadataRequest(topics=None))

    def brokers(self):
        """Those that are up."""
        return sorted(broker.node_id for broker in self._metadata().brokers)

    def topics(self):
        return [topic.name for topic in self._metadata().topics]

    def reset(self):
        wait_until(lambda: self.brokers() == self.server.ids, "all brokers")
        self.delete(*self.topics())
        for owner in self.throttles():
            self.configure(owner, dict.fromkeys(RATES))
        wait_until(lambda: not self.throttles(), "the throttles to go")

    def delete(self, *topics):
        if topics:
            self._call("delete_topics", list(topics))
            wait_until(lambda: not set(topics) & set(self.topics()), "the topics to go")

    def create(self, topic, replicas, sizes=(), settings=None):
        """`replicas` has a list of brokers for each partition, and `sizes` its bytes."""
        configs = {name: str(value) for name, value in (settings or {}).items()}
        # Kafka makes a topic only with lists of one length.
        shortest = min(map(len, replicas))
        layout = {
            "assignments": {at: it[:shortest] for at, it in enumerate(replicas)},
            "configs": configs,
        }
        self._call("create_topics", {topic: layout})
        wait_until(lambda: topic in self.topics(), topic)
        if longer := {f"{topic}-{at}": it for at, it in enumerate(replicas) if len(it) > shortest}:
            self.reassign(longer)
            wait_until(
                lambda: all(len(self.in_sync()[it]) == len(longer[it]) for it in longer), topic
            )
        self.fill({f"{topic}-{number}": size for number, size in enumerate(sizes)})

    def fill(self, sizes):
        """Adds so many bytes to each partition, in whole records."""
        for name, size in sizes.items():
            for first in range(0, size // RECORD, _BATCH):
                batch = _batch(min(size // RECORD - first, _BATCH))
                wait_until(partial(self._produce, name, batch), f"a write to {name}")

    def _produce(self, name, batch):
        topic, number = partition_of(name)
        request = ProduceRequest(
            acks=-1, timeout_ms=30_000, topic_data=[(topic, [(number, batch)])], max_version=9
        )
        if name not in self._leaders:
            self._leaders = self.leaders()
        answer = self._ask(request, self._leaders[name])
        if answer.responses[0].partition_responses[0].error_code:
            self._leaders = {}
            return False
        return True

    def _of_partitions(self, field):
        return {
            f"{topic.name}-{partition.partition_index}": getattr(partition, field)
            for topic in self._metadata().topics
            for partition in topic.partitions
        }

    def replicas(self):
        return self._of_partitions("replica_nodes")

    def in_sync(self):
        return self._of_partitions("isr_nodes")

    def leaders(self):
        return self._of_partitions("leader_id")

    def moving(self):
        """The brokers that are being added to each partition that is being reassigned."""
        found = self._call("list_partition_reassignments")
        return {f"{it.topic}-{it.partition}": move["adding_replicas"] for it, move in found.items()}

    def reassign(self, replicas):
        """`None` in place of a list cancels."""
        wanted = {partition_of(name): brokers for name, brokers in replicas.items()}
        errors = self._call("alter_partition_reassignments", wanted)
        assert not any(errors.values()), errors

    def elect(self, *names):
        numbers = defaultdict(list)
        for topic, number in map(partition_of, names):
            numbers[topic].append(number)
        self._call("elect_leaders", 0, dict(numbers))

    def folders(self, broker):
        """The folder of each log on the broker, as its disk has it."""
        logs = (log for folder in self.server.log_dirs[broker] for log in folder.glob("*-*/"))
        return {log.name: str(log.parent) for log in logs if _LOG.fullmatch(log.name)}

    def alter(self, owner, settings):
        """Of a topic by its name, a broker by its id, or `EVERY_BROKER`. `None` deletes."""
        changes = [
            (name, int(value is None), None if value is None else str(value))
            for name, value in settings.items()
        ]
        request = IncrementalAlterConfigsRequest(resources=[(*_resource(owner), changes)])
        (answer,) = self._ask(request, owner if isinstance(owner, int) else 1).responses
        assert not answer.error_code, answer
        return {name: value for name, _, value in changes}

    def configure(self, owner, settings):
        """Like `alter`, but waits until the change shows."""
        wanted = self.alter(owner, settings)
        wait_until(
            lambda: {name: self.settings(owner).get(name) for name in wanted} == wanted, "a setting"
        )

    def settings(self, owner):
        """Those that are set for this very owner, while the cluster runs."""
        request = DescribeConfigsRequest(resources=[(*_resource(owner), None)])
        (result,) = self._ask(request, owner if isinstance(owner, int) else 1).results
        own = {_OF_EVERY_BROKER} if owner == EVERY_BROKER else {_OF_A_TOPIC, _OF_A_BROKER}
        return {it.name: it.value for it in result.configs if it.config_source in own}

    def throttles(self):
        """The rates and lists of each owner that has any."""
        found = {}
        for owner in [EVERY_BROKER, *self.brokers(), *self.topics()]:
            settings = self.settings(owner)
            if own := {name: settings[name] for name in (*RATES, *LISTS) if name in settings}:
                found[owner] = own
        return found
