"""The outputs of Kafka's tools for made-up clusters, and an independent replay of wave files."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flow_lists import flows_of
from sumcolor._check.sharing import replay


class Partition(NamedTuple):
    topic: str
    number: int
    size: int
    old: list
    new: list
    leader: int

    @property
    def name(self):
        return f"{self.topic}-{self.number}"

    @property
    def added(self):
        return [broker for broker in self.new if broker not in self.old]


def migration(count, old=24, new=8, moved=3, seed=0, skew=1.5):
    """Each partition has three replicas on old brokers, of which `moved` go to new ones."""
    rng = np.random.default_rng(seed)
    sizes = (1e9 * rng.lognormal(0, skew, count)).astype(int).tolist()
    holders = rng.random((count, old)).argsort()[:, :3].tolist()
    targets = (old + rng.random((count, new)).argsort()[:, :moved]).tolist()
    return [
        Partition(f"topic-{at // 50}", at % 50, size, was, was[: 3 - moved] + added, was[at % 3])
        for at, (size, was, added) in enumerate(zip(sizes, holders, targets, strict=True))
    ]


def compact(content):
    return json.dumps(content, separators=(",", ":"))


def assignment(partitions, field="new"):
    entries = [
        {"topic": it.topic, "partition": it.number, "replicas": getattr(it, field)}
        | {"log_dirs": ["any"] * len(getattr(it, field))}
        for it in partitions
    ]
    return compact({"version": 1, "partitions": entries})


def generated(partitions):
    return (
        f"Current partition replica assignment\n{assignment(partitions, 'old')}\n\n"
        f"Proposed partition reassignment configuration\n{assignment(partitions)}\n"
    )


def log_dirs(partitions):
    logs = {broker: [] for it in partitions for broker in it.old + it.new}
    for it in partitions:
        for broker in it.old:
            size = it.size if broker == it.leader else it.size * 9 // 10
            log = {"partition": it.name, "size": size, "offsetLag": 0, "isFuture": False}
            logs[broker].append(log)
    brokers = [
        {"broker": broker, "logDirs": [{"logDir": "/data", "error": None, "partitions": held}]}
        for broker, held in sorted(logs.items())
    ]
    return (
        "Querying brokers for log directories information\n"
        f"Received log directory information from brokers {','.join(map(str, sorted(logs)))}\n"
        f"{compact({'version': 1, 'brokers': brokers})}\n"
    )


def topics(partitions):
    lines = []
    for it in partitions:
        if it.number == 0:
            lines.append(f"Topic: {it.topic}\tTopicId: a-B_c\tPartitionCount: 50\tConfigs: a=1\n")
        replicas = ",".join(map(str, it.old))
        lines.append(
            f"\tTopic: {it.topic}\tPartition: {it.number}\tLeader: {it.leader}"
            f"\tReplicas: {replicas}\tIsr: {replicas}\n"
        )
    return "".join(lines)


def save(partitions, folder):
    """Writes the three files, and returns the command's arguments."""
    paths = [Path(folder, name) for name in ("plan.txt", "log-dirs.txt", "topics.txt")]
    for path, output in zip(paths, (generated, log_dirs, topics), strict=True):
        path.write_text(output(partitions))
    return ["kafka", str(paths[0]), "--log-dirs", str(paths[1]), "--topics", str(paths[2])]


def replicas_in(path):
    entries = json.loads(Path(path).read_text())["partitions"]
    return {f"{it['topic']}-{it['partition']}": it["replicas"] for it in entries}


def play_waves(partitions, waves, throttle, wait):
    """When each new replica arrives, by its id. `waves` has each wave's partitions by name."""
    by_name, finish, now = {it.name: it for it in partitions}, {}, 0.0
    links = 2 + 2 * max(max(it.old + it.new) for it in partitions)
    for wave in waves:
        copies = [(by_name[name], target) for name in wave for target in by_name[name].added]
        flows = flows_of(
            [now] * len(copies),
            [float(it.size) for it, _ in copies],
            [(2 * it.leader, 2 * target + 1) for it, target in copies],
            [float(throttle)] * links,
            [np.inf] * len(copies),
        )
        ends = replay(flows).tolist()
        finish |= {f"{it.name}:{to}": end for (it, to), end in zip(copies, ends, strict=True)}
        now = max(ends, default=now) + wait
    return finish
