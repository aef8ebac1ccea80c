"""The output of `kafka-topics --describe`."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NamedTuple

from ..._files.source import Source
from ..._messages import quoted
from .pasted import text_of

# White space is taken out first, since pasting turns tabs into spaces and breaks lines anywhere.
_PARTITION = re.compile(
    r"(?P<topic>[\w.-]+?)(?:TopicId:[\w-]+?)?Partition:(?P<number>\d{1,10})"
    r"Leader:(?:none|-1|(?P<leader>\d{1,10}))Replicas:(?P<replicas>\d{1,10}(?:,\d{1,10})*)Isr:",
    re.ASCII,
)
_MOVING = re.compile(r"(?:Adding|Removing)Replicas:\d")


class State(NamedTuple):
    replicas: tuple[int, ...]
    leader: int | None
    is_moving: bool = False


@dataclass(frozen=True)
class Topics:
    file: str
    states: dict[str, State]
    """By partition."""


def read_topics(source: Source) -> Topics:
    states: dict[str, State] = {}
    for record in "".join(text_of(source).split()).split("Topic:")[1:]:
        if "Partition:" not in record:
            continue
        if not (found := _PARTITION.match(record)) or record.count("Partition:") > 1:
            wanted = "a partition has Topic, Partition, Leader, Replicas and Isr"
            raise source.error(f"cannot read {quoted(record.replace(':', ': '))}; {wanted}")
        name, leader = f"{found['topic']}-{int(found['number'])}", found["leader"]
        replicas = tuple(map(int, found["replicas"].split(",")))
        state = State(replicas, int(leader) if leader else None, bool(_MOVING.search(record)))
        if len(set(replicas)) < len(replicas) or state.leader not in (None, *replicas):
            raise source.error(f"{name} has a replica twice, or a leader that is no replica")
        if states.setdefault(name, state) != state:
            raise source.error(f"{name} is described twice, differently; keep the newer output")
    if not states:
        raise source.error("it describes no partition; give the output of kafka-topics --describe")
    return Topics(source.name, states)
