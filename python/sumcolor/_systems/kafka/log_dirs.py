"""The output of `kafka-log-dirs --describe`."""

from __future__ import annotations

import json
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

from ..._files.source import Source
from ..._messages import quoted
from .cluster import Log
from .pasted import documents, is_whole

_MAX_SIZE = 2**63


@dataclass(frozen=True)
class LogDirs:
    file: str
    replicas: dict[str, dict[int, Log]]
    """By partition, and then by broker."""
    folders: dict[int, set[str]]
    """Those that can be read, of each broker that answered."""
    failures: list[str]
    """A line for each folder that a broker could not read."""

    def stored(self) -> Counter[int]:
        """The bytes on each broker."""
        stored: Counter[int] = Counter()
        for logs in self.replicas.values():
            for broker, log in logs.items():
                stored[broker] += log.size
        return stored


def read_log_dirs(source: Source) -> LogDirs:
    """The outputs of several calls, such as one for each broker, may follow each other."""
    found = documents(source, "brokers")
    if not found:
        raise source.error('it has no "brokers"; give the output of kafka-log-dirs --describe')
    replicas: dict[str, dict[int, Log]] = defaultdict(dict)
    folders: dict[int, set[str]] = {}
    failures = []
    for entry in (it for each in found for it in _objects(source, each.content, "brokers")):
        if not is_whole(broker := entry.get("broker", "")):
            raise source.error(f"a broker has the id {quoted(broker)}; it must be a number")
        folders.setdefault(broker, set())
        for folder in _objects(source, entry, "logDirs"):
            path = str(folder.get("logDir", "any"))
            if folder.get("error"):
                failures.append(f"Broker {broker} cannot read {path}: {quoted(folder['error'])}.")
                continue
            folders[broker].add(path)
            for log in _objects(source, folder, "partitions"):
                name, size = log.get("partition"), log.get("size", -1)
                if not isinstance(name, str) or not is_whole(size, _MAX_SIZE):
                    wanted = 'it needs a "partition", and a "size" in bytes'
                    raise source.error(f"broker {broker} has {quoted(json.dumps(log))}; {wanted}")
                # A future log is a copy on its way to another folder of the same broker.
                if log.get("isFuture") is not True:
                    replicas[name][broker] = Log(size, path)
    return LogDirs(source.name, dict(replicas), folders, failures)


def _objects(source: Source, parent: dict[str, Any], key: str) -> list[dict[str, Any]]:
    items = parent.get(key)
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        remedy = "give the output of kafka-log-dirs --describe"
        raise source.error(f'"{key}" is missing, or is not a list of objects; {remedy}')
    return items
