"""What a reassignment changes, and which data that copies from where."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NoReturn

import polars as pl

from ..._errors import InputError
from ..._messages import counted
from ..moves import Moves
from .assignments import ANY_DIR, Assignment, Placement, Reassignment
from .log_dirs import LogDirs
from .topics import State, Topics

_COLUMNS = {
    "id": pl.String,
    "source": pl.String,
    "target": pl.String,
    "size": pl.Int64,
    "topic": pl.String,
    "partition": pl.Int64,
}
# Each is said of some partitions, whose number and first name follow.
_NO_LEADER_KNOWN = "Without --topics, the first replica is taken for the leader"
_NOT_IN_TOPICS = "The first replica is taken for the leader where --topics does not name one"
_ORDER_UNKNOWN = (
    "The current replicas are taken from --log-dirs, in a guessed order. So rollback.json may "
    "restore another preferred leader, and lacks any replica on a broker that did not answer"
)
_NO_WAY_BACK = (
    "rollback.json cannot undo a mere reordering of replicas, since their current order is "
    "unknown; give --topics"
)
_CONTRADICTED = "--topics has other current replicas than the reassignment file, and is believed"
_NOT_AS_LOGGED = "--log-dirs shows other replicas than the current ones, so a file may be old"
_TO_A_FOLDER = "A move between the folders of one broker is kept, but not forecast"


@dataclass(frozen=True, eq=False)
class Differences:
    proposed: Assignment
    """The partitions that change."""
    rollback: Assignment
    moves: Moves
    """A row for each new replica. The rows of one partition follow each other."""
    copied: list[str]
    """The partitions that have moves, in the order of those."""
    unchanged: int
    notes: list[str]
    obstacles: list[str]
    """A line for each partition that is left out."""


@dataclass
class _Cluster:
    """What the files say of the cluster as it is now."""

    current: Assignment
    log_dirs: LogDirs
    topics: Topics | None
    remarks: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def state(self, name: str, wanted: Placement) -> tuple[State, bool]:
        """Also says whether the order of the replicas is known."""
        listed, logs = self.current.get(name), self.log_dirs.replicas.get(name, {})
        if self.topics is not None and (state := self.topics.states.get(name)):
            if listed is not None and listed.replicas != state.replicas:
                self.remarks[_CONTRADICTED].append(name)
        elif listed is None and self.topics is not None:
            remedy = "check the name, or describe all topics"
            raise InputError(
                f"{name} is to be reassigned, but is not in {self.topics.file}; {remedy}"
            )
        else:
            self.remarks[_NOT_IN_TOPICS if self.topics else _NO_LEADER_KNOWN].append(name)
            replicas = listed.replicas if listed else self._guessed_replicas(name, wanted)
            state = State(replicas, replicas[0])
            if listed is None:
                is_reordered = replicas == wanted.replicas
                self.remarks[_NO_WAY_BACK if is_reordered else _ORDER_UNKNOWN].append(name)
                return state, False
        if logs and logs.keys() != self.log_dirs.brokers.intersection(state.replicas):
            self.remarks[_NOT_AS_LOGGED].append(name)
        return state, True

    def size(self, name: str, leader: int) -> int:
        """That of the leader's log, which is the one copied, or else of the largest."""
        logs = self.log_dirs.replicas.get(name) or self._missing(name)
        return (logs.get(leader) or max(logs.values())).size

    def way_back(self, name: str, state: State, wanted: Placement) -> Placement:
        """It names folders only if the way there does."""
        if wanted.log_dirs is None:
            return Placement(state.replicas)
        logs = self.log_dirs.replicas.get(name, {})
        old = {at: logs[at].log_dir if at in logs else ANY_DIR for at in state.replicas}
        new = zip(wanted.replicas, wanted.log_dirs, strict=True)
        if any(folder not in (ANY_DIR, old.get(broker, folder)) for broker, folder in new):
            self.remarks[_TO_A_FOLDER].append(name)
        return Placement(state.replicas, tuple(old.values()))

    def _guessed_replicas(self, name: str, wanted: Placement) -> tuple[int, ...]:
        """Kafka spreads its leaders evenly, so the guess rotates with the partition's number."""
        holders = sorted(self.log_dirs.replicas.get(name) or self._missing(name))
        if set(holders) == set(wanted.replicas):
            return wanted.replicas
        preferred, number = wanted.replicas[0], int(name.rpartition("-")[2])
        first = holders.index(preferred) if preferred in holders else number % len(holders)
        return (*holders[first:], *holders[:first])

    def _missing(self, name: str) -> NoReturn:
        remedy = "check the name, or run kafka-log-dirs for all brokers and topics"
        raise InputError(
            f"{name} is to be reassigned, but is not in {self.log_dirs.file}; {remedy}"
        )


def changes_of(reassignment: Reassignment, log_dirs: LogDirs, topics: Topics | None) -> Differences:
    cluster = _Cluster(reassignment.current, log_dirs, topics)
    proposed, rollback, rows, copied, obstacles = {}, {}, [], [], []
    for name, wanted in reassignment.proposed.items():
        state, is_order_known = cluster.state(name, wanted)
        if state.is_moving:
            obstacles.append(f"{name} is being reassigned already")
        elif is_order_known and wanted == Placement(state.replicas):
            continue
        elif state.leader is None:
            obstacles.append(f"{name} has no leader to copy from")
        else:
            proposed[name], rollback[name] = wanted, cluster.way_back(name, state, wanted)
            if targets := [broker for broker in wanted.replicas if broker not in state.replicas]:
                topic, _, number = name.rpartition("-")
                source, about = (
                    str(state.leader),
                    (cluster.size(name, state.leader), topic, int(number)),
                )
                rows += [(f"{name}:{target}", source, str(target), *about) for target in targets]
                copied.append(name)
    moves = Moves(pl.DataFrame(rows, schema=_COLUMNS, orient="row"))
    unchanged = len(reassignment.proposed) - len(proposed) - len(obstacles)
    notes = [_remark(text, names) for text, names in cluster.remarks.items()]
    notes += [*log_dirs.failures, *_about_the_cluster(proposed, log_dirs, topics)]
    return Differences(proposed, rollback, moves, copied, unchanged, notes, obstacles)


def _remark(text: str, names: list[str]) -> str:
    if text == _NO_LEADER_KNOWN:
        return f"{text}."
    return f"{text} ({names[0]}{f' and {len(names) - 1:,} more' if names[1:] else ''})."


def _about_the_cluster(proposed: Assignment, log_dirs: LogDirs, topics: Topics | None) -> list[str]:
    notes = []
    used = {broker for placement in proposed.values() for broker in placement.replicas}
    if unknown := sorted(used - log_dirs.brokers):
        names = ", ".join(map(str, unknown[:10])) + ", ..." * (len(unknown) > 10)
        refusal = "Kafka refuses a wave that names a broker which is not running"
        notes.append(f"--log-dirs does not list broker {names}. {refusal}.")
    if topics and (moving := sum(state.is_moving for state in topics.states.values())):
        refusal = "Kafka refuses the first wave until that has ended"
        notes.append(f"A reassignment of {counted(moving, 'partition')} is under way. {refusal}.")
    return notes
