"""What goes on beside a migration: a producer, and somebody who watches the throttles."""

import itertools
import os
import threading
import time
from collections import defaultdict
from contextlib import contextmanager

from kafka import KafkaConsumer, KafkaProducer, TopicPartition

from clusters.kafka_admin import LISTS, RATES, Admin, partition_of
from clusters.servers import wait_until


@contextmanager
def repeating(step, pause):
    """Calls `step` on a thread of its own, and raises what that raised."""
    is_over, errors = threading.Event(), []

    def repeat():
        try:
            while not is_over.wait(pause):
                step()
        except Exception as error:
            errors.append(error)

    thread = threading.Thread(target=repeat)
    thread.start()
    try:
        yield
    finally:
        is_over.set()
        thread.join()
    if errors:
        raise errors[0]


class Writes:
    """Numbered records, to each partition in turn, with acks=all and a producer's usual retries."""

    def __init__(self, bootstrap, names, bytes_per_second):
        self.acknowledged, self.failed = defaultdict(set), []
        self._bootstrap, self._turns = bootstrap, itertools.cycle(map(partition_of, names))
        self._per_second, self._value, self._sent = bytes_per_second / 1000, os.urandom(1000), 0

    def __enter__(self):
        self._producer = KafkaProducer(bootstrap_servers=self._bootstrap, acks="all", linger_ms=50)
        self._began, self._running = time.monotonic(), repeating(self._write, 0.1)
        self._running.__enter__()
        return self

    def __exit__(self, *_):
        try:
            self._running.__exit__(None, None, None)
            self._producer.flush(120)
        finally:
            self._producer.close(0)

    def _write(self):
        while self._sent < (time.monotonic() - self._began) * self._per_second:
            to, key, self._sent = next(self._turns), b"%d" % self._sent, self._sent + 1
            sent = self._producer.send(to.topic, self._value, key, partition=to.partition)
            sent.add_callback(lambda _, to=to, key=key: self.acknowledged[to].add(key))
            sent.add_errback(self.failed.append)

    def lost(self):
        """The acknowledged records that cannot be read back."""
        assert self.acknowledged
        missing = {to: set(keys) for to, keys in self.acknowledged.items()}
        consumer = KafkaConsumer(bootstrap_servers=self._bootstrap, check_crcs=False)
        try:
            consumer.assign(list(missing))
            consumer.seek_to_beginning()
            ends = consumer.end_offsets(list(missing))

            def has_read_all():
                for to, records in consumer.poll(200, 5000).items():
                    missing[to].difference_update(record.key for record in records)
                return all(consumer.position(to) >= end for to, end in ends.items())

            wait_until(has_read_all, "all records", seconds=300, pause=0)
        finally:
            consumer.close()
        return [(to, key) for to, keys in missing.items() for key in keys]


class Witness:
    """Looks at every move under way, and at who leads."""

    def __init__(self, server):
        self._server = server
        self.moves, self.unthrottled, self.rates = [], set(), defaultdict(set)
        """The partitions in the order in which they were seen to move."""
        self.leaders, self.most_listed = defaultdict(set), 0
        self.senders = {}

    def __enter__(self):
        self._admin, self._running = Admin(self._server), repeating(self._look, 0.1)
        self._running.__enter__()
        return self

    def __exit__(self, *_):
        with self._admin:
            self._running.__exit__(None, None, None)

    def _look(self):
        admin = self._admin
        moving, leaders, throttles = admin.moving(), admin.leaders(), admin.throttles()
        for name, leader in leaders.items():
            self.leaders[name].add(leader)
        receivers = ",".join(it.get(LISTS[1], "") for it in throttles.values())
        self.most_listed = max(self.most_listed, receivers.count(":"))
        still, leading = admin.moving(), admin.leaders()
        for name, adding in moving.items():
            if not adding or still.get(name) != adding or leading.get(name) != leaders.get(name):
                continue
            self.moves += [name] * (name not in self.moves)
            self.senders[name] = leaders[name]
            topic, number = partition_of(name)
            for broker, rate, key in zip((leaders[name], adding[0]), RATES, LISTS, strict=True):
                entries = throttles.get(topic, {}).get(key, "").split(",")
                value = throttles.get(broker, {}).get(rate)
                self.rates[broker, rate].add(value)
                if value is None or not {"*", f"{number}:{broker}"} & set(entries):
                    self.unthrottled.add(name)


def commit_an_offset(bootstrap, topic):
    """That makes the internal topic __consumer_offsets."""
    consumer = KafkaConsumer(bootstrap_servers=bootstrap, group_id="readers")
    try:
        consumer.assign([TopicPartition(topic, 0)])
        consumer.seek(TopicPartition(topic, 0), 0)
        consumer.commit()
    finally:
        consumer.close()
