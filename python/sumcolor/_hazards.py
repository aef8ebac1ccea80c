"""What could make a run lose data or break a limit, and how a run refuses it.

A run gathers every hazard before it starts anything, and goes on only if each one's kind has been
allowed. A command that only plans warns instead.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from ._errors import InputError
from ._messages import option


class Kind(StrEnum):
    """The values are what users give to `allow`. docs/reference/safety.md has a row for each."""

    # In the list of jobs
    NO_AFTER = "no-after"
    ALIKE_NODES = "alike-nodes"
    FAILED_EXPORT = "failed-export"
    TIME_OF_DAY = "time-of-day"
    DOUBTFUL_CELL = "doubtful-cell"
    SKIPPED_ROWS = "skipped-rows"
    UNUSED_LIMIT = "unused-limit"
    MIXED_UNITS = "mixed-units"
    # In the commands
    EMPTY_CELL = "empty-cell"
    OUTSIDE_PATH = "outside-path"
    SHELL_TEXT = "shell-text"
    SAME_COMMAND = "same-command"
    SAME_DESTINATION = "same-destination"
    OVERWRITTEN_SOURCE = "overwritten-source"
    # In the journal
    NEW_COMMAND = "new-command"
    CHANGED_ROW = "changed-row"
    MAYBE_RUNNING = "maybe-running"
    MORE_ROOM = "more-room"
    # In a cluster
    DRIFT = "drift"
    OTHER_RUN = "other-run"
    NO_ROOM = "no-room"
    ALLOCATION_OFF = "allocation-off"
    CLEAR_PASSWORD = "clear-password"
    # In folders
    NOT_MOUNTED = "not-mounted"
    LOST_METADATA = "lost-metadata"


@dataclass(frozen=True)
class Hazard:
    kind: Kind
    message: str
    """Names the rows, the cause and the remedy."""
    unless_used: str | None = None
    """The title of a column. It is no hazard if the command uses that column."""


def allowed_kinds(allow: object) -> frozenset[Kind]:
    if isinstance(allow, str) or not isinstance(allow, Iterable):
        raise InputError(f"allow is {allow!r}; give a list of kinds, such as ['new-command']")
    names = list(allow)
    for name in names:
        if name not in list(Kind):
            raise InputError(f"there is no kind {name!r} to allow; the kinds are {', '.join(Kind)}")
    return frozenset(map(Kind, names))


class Refusal(InputError):
    """Names every hazard at once, so that one correction is enough."""

    def __init__(self, hazards: Iterable[Hazard]) -> None:
        self.hazards = list(hazards)
        super().__init__(self.hazards)

    def kinds(self) -> list[str]:
        return list(dict.fromkeys(hazard.kind.value for hazard in self.hazards))

    def lines(self) -> list[str]:
        permission = option("allow", self.kinds())
        found = (f"  {hazard.kind}: {hazard.message}" for hazard in self.hazards)
        return ["refused, and nothing was started:", *found, f"If you mean it, add {permission}."]

    def __str__(self) -> str:
        return "\n".join(self.lines())


def refuse(hazards: Iterable[Hazard], allowed: frozenset[Kind]) -> None:
    if found := [hazard for hazard in dict.fromkeys(hazards) if hazard.kind not in allowed]:
        raise Refusal(found)
