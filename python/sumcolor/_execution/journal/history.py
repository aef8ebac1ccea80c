"""What a journal says of earlier sittings."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import polars as pl

VERSION = 4
LONGEST_SILENCE = 60.0
"""A sitting records that it is alive at least every so many seconds."""


@dataclass
class History:
    """Jobs go by their ids, as text. If they have none, they go by their rows from 1."""

    version: int | None = None
    """Of the last lines. `None` if there is no journal yet."""
    began: float = field(default_factory=time.time)
    rows: int | None = None
    """The number of jobs, if the header has it."""
    terms_by_line: dict[int, Terms] = field(default_factory=dict)
    """Each holds from its line on."""
    ends: pl.DataFrame | None = None
    """The jobs whose last record is an end: its fields, with `id` and the number of its `line`."""
    under_way: dict[str, Attempt] = field(default_factory=dict)
    kept: dict[str, Any] = field(default_factory=dict)
    """The back end's own records."""
    sittings: list[dict[str, Any]] = field(default_factory=list)
    """Each one's opening record and `line`, with its last `forecast` and `seen`, and `closed`."""
    controls: list[Controls] = field(default_factory=list)
    placed: pl.DataFrame | None = None
    """A row for each transfer that has started under a choice or a limit on space, in order.

    It has `id`, `source` and `target`, and perhaps what it `takes` and the node that it `vacates`.
    A job gets another row for another target, or if it is done again. Its last one `is_done`, or
    else `is_open`.
    """

    @property
    def terms(self) -> Terms | None:
        """Those of the last sitting."""
        return next(reversed(self.terms_by_line.values()), None)


class Workers(StrEnum):
    """Where jobs are done, which says whether they can be found after their run has died."""

    COMMANDS = "commands"
    REMOTE_COMMANDS = "remote commands"
    THREADS = "threads"
    EXECUTOR = "executor"


@dataclass(frozen=True)
class Caps:
    """The most jobs at once. 0 stands for a limit that nobody has stated."""

    max_parallel: int = 0
    slots: int = 0
    by_node: dict[str, list[int]] = field(default_factory=dict)
    """One count for a node, or one for each direction and perhaps a third for both together."""


@dataclass(frozen=True)
class Terms:
    """What a sitting does with which jobs, and within which limits. Later ones are held to them."""

    action: str | None = None
    """The digest of the command or the function."""
    name: str | None = None
    workers: Workers | None = None
    sha256: str | None = None
    """Of the input. It is set if jobs have no ids of their own, and then the input is fixed."""
    columns: list[str] | None = None
    """Those that go into the checksum of a row, or into `sha256`."""
    after: str | None = None
    limits: Caps = field(default_factory=Caps)
    peaks: Caps = field(default_factory=Caps)
    """Of the last plan that was given."""
    context: dict[str, str] = field(default_factory=dict)
    """The digests of other things that say what the action does, each under its name."""


@dataclass(frozen=True)
class Controls:
    """All that `pause` and `set` have asked of a run, from the moment `at` on."""

    at: float = 0.0
    paused: bool = False
    slots: int | None = None
    max_parallel: int | None = None
    throttle: float | None = None
    """In bytes a second."""
    stated: dict[str, float] = field(default_factory=dict)
    """Those of the last three that the run's own options had."""

    def settings(self) -> dict[str, float]:
        each = {"slots": self.slots, "max_parallel": self.max_parallel, "throttle": self.throttle}
        return {name: value for name, value in each.items() if value is not None}

    def restated(self, options: Mapping[str, float | None]) -> Controls:
        """What was set outlasts the same options, but yields to one that has been changed since."""
        stated = {name: value for name, value in options.items() if value}
        lifted: dict[str, Any] = {
            name: None for name, value in stated.items() if value != self.stated.get(name)
        }
        return replace(self, stated=stated, **lifted)


@dataclass(frozen=True)
class Attempt:
    began: float | None
    handle: str | None = None
    log: int | None = None
    """The number of a command's log."""
