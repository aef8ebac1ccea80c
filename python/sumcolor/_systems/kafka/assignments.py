"""Reassignment files, the output of `--generate`, and Cruise Control's proposals."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from ..._files.source import Source
from ..._messages import quoted
from .pasted import Document, documents, is_whole

ANY_DIR = "any"
_TOPIC = re.compile(r"[A-Za-z0-9._-]{1,249}")
_LOG_DIR = re.compile(rf"{ANY_DIR}|(/|[A-Za-z]:[/\\]).*")
_CURRENT, _PROPOSED = "currentpartitionreplica", "proposedpartitionreassignment"


class Placement(NamedTuple):
    """Where a partition's replicas are. The first is the preferred leader."""

    replicas: tuple[int, ...]
    log_dirs: tuple[str, ...] | None = None
    """One for each replica, or `None` if any will do for all of them."""


# A partition goes by the name that Kafka gives it, such as "orders-3".
Assignment: TypeAlias = dict[str, Placement]


@dataclass(frozen=True)
class Reassignment:
    proposed: Assignment
    current: Assignment
    """Empty if the file is a plain reassignment."""


def read_reassignment(source: Source) -> Reassignment:
    found = documents(source, "partitions")
    current = [each for each in found if _is_current(each)]
    proposed = [each for each in found if not _is_current(each)]
    if not found and (proposals := documents(source, "proposals")):
        return _of_cruise_control(source, proposals)
    if not found:
        raise source.error(
            'it has no reassignment; give {"version":1,"partitions":[...]}, '
            "the output of kafka-reassign-partitions --generate, "
            "or Cruise Control's proposals with json=true and verbose=true"
        )
    if not proposed:
        raise source.error(
            "it has only the current assignment; give the proposed one too, "
            "or remove the heading if you mean to go back to this one"
        )
    if len(proposed) > 1 or len(current) > 1:
        raise source.error(
            f"it has {len(found)} assignments; keep only the proposed one, "
            "or one pair under the headings that --generate prints"
        )
    before = _assignment(source, current[0]) if current else {}
    return Reassignment(_assignment(source, proposed[0]), before)


def as_json(assignment: Mapping[str, Placement]) -> str:
    """A file for `--reassignment-json-file`, with a line for each partition."""
    lines = []
    for name, (replicas, log_dirs) in assignment.items():
        topic, _, number = name.rpartition("-")
        dirs = "" if log_dirs is None else f',"log_dirs":{json.dumps(log_dirs)}'
        brokers = ",".join(map(str, replicas))
        lines.append(f'{{"topic":"{topic}","partition":{number},"replicas":[{brokers}]{dirs}}}')
    return '{"version":1,"partitions":[\n' + ",\n".join(lines) + "\n]}\n"


def _of_cruise_control(source: Source, found: list[Document]) -> Reassignment:
    proposals = found[0].content["proposals"]
    if len(found) > 1 or not isinstance(proposals, list) or not proposals:
        raise source.error('it must have one list of "proposals", with at least one in it')
    for number, it in enumerate(proposals, 1):
        if not isinstance(it, dict) or not isinstance(it.get("topicPartition"), dict):
            wanted = 'it needs "topicPartition", "oldReplicas" and "newReplicas"'
            raise source.error(f"proposal {number} is {quoted(json.dumps(it))}; {wanted}")

    def assignment(field: str) -> Assignment:
        entries = [it["topicPartition"] | {"replicas": it.get(field)} for it in proposals]
        return _assignment(source, Document("", {"partitions": entries}))

    return Reassignment(assignment("newReplicas"), assignment("oldReplicas"))


def _is_current(document: Document) -> bool:
    return document.heading.rfind(_CURRENT) > document.heading.rfind(_PROPOSED)


def _assignment(source: Source, document: Document) -> Assignment:
    version, entries = document.content.get("version", 1), document.content["partitions"]
    if version != 1:
        raise source.error(f"its version is {quoted(json.dumps(version))}; it must be the number 1")
    if not isinstance(entries, list) or not entries:
        raise source.error('"partitions" must be a list of at least one partition')
    assignment: Assignment = {}
    for number, entry in enumerate(entries, 1):
        name = _name(source, number, entry)
        if name in assignment:
            raise source.error(f"{name} is listed twice; keep one")
        assignment[name] = _placement(source, name, entry)
    return assignment


def _name(source: Source, number: int, entry: Any) -> str:
    if not isinstance(entry, dict) or not {"topic", "partition", "replicas"} <= entry.keys():
        wanted = 'it needs "topic", "partition" and "replicas"'
        raise source.error(f"entry {number} is {quoted(json.dumps(entry))}; {wanted}")
    topic, partition = entry["topic"], entry["partition"]
    if not isinstance(topic, str) or not _TOPIC.fullmatch(topic):
        legal = "a name has only letters, digits, dots, underscores and dashes"
        raise source.error(f"entry {number} has the topic {quoted(topic)}; {legal}")
    if not is_whole(partition):
        given = quoted(json.dumps(partition))
        raise source.error(f"entry {number} has the partition {given}; give a number, 0 or more")
    return f"{topic}-{partition}"


def _placement(source: Source, name: str, entry: dict[str, Any]) -> Placement:
    replicas, dirs = entry["replicas"], entry.get("log_dirs")
    if not isinstance(replicas, list) or not replicas or not all(map(is_whole, replicas)):
        given = quoted(json.dumps(replicas))
        raise source.error(f"{name} has the replicas {given}; give broker ids, as in [1,2,3]")
    if len(set(replicas)) < len(replicas):
        raise source.error(f"{name} has the replicas {quoted(replicas)}; name each broker once")
    if dirs is None or dirs == [ANY_DIR] * len(replicas):
        return Placement(tuple(replicas))
    is_list = isinstance(dirs, list) and all(map(_is_log_dir, dirs))
    if not is_list or len(dirs) != len(replicas):
        wanted = f'give an absolute path or "any" for each of its {len(replicas)} replicas'
        raise source.error(f"{name} has the log_dirs {quoted(json.dumps(dirs))}; {wanted}")
    return Placement(tuple(replicas), tuple(dirs))


def _is_log_dir(value: object) -> bool:
    return isinstance(value, str) and _LOG_DIR.fullmatch(value) is not None
