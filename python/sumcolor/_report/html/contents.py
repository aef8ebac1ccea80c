"""What a report is made from. A journal stores `About` and the tables of a `Timeline`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum, StrEnum

import polars as pl


class Role(IntEnum):
    """What a node is to a job. The values are written to journals, and known to the script."""

    SENDS = 0
    RECEIVES = 1
    HELD = 2
    VACATED = 3


class State(StrEnum):
    WAITING = "waiting"
    RUNNING = "under way"
    DONE = "done"
    FAILED = "failed"
    SKIPPED = "skipped"
    UNLISTED = "no longer listed"
    """A later plan lacks it, and no end is recorded."""


@dataclass(frozen=True)
class Baseline:
    """How the same jobs would go without a plan."""

    name: str
    rule: str
    """A sentence on how that was worked out."""
    percentiles: list[float]
    """When 0%, 1%... 100% of the jobs are done."""
    mean: float
    weighted_mean: float | None = None


@dataclass(frozen=True)
class About:
    """All that is not by job or by node. Times count from the plan's origin."""

    system: str | None = None
    noun: str = "job"
    in_seconds: bool = True
    in_bytes: bool = True
    program: str | None = None
    """The name of the command or the function, and no more of it."""
    limits: list[tuple[str, str]] = field(default_factory=list)
    windows: str | None = None
    parallel_work: float = 0.0
    """How long the jobs take for the limit on jobs at once alone."""
    earliest_end: float | None = None
    finish_by: float | None = None
    weighted_mean: tuple[str, float] | None = None
    """Its title and its value, where weights or groups make it what the plan aims for."""
    is_optimal: bool = False
    baseline: Baseline | None = None
    leaving: list[str] = field(default_factory=list)
    staying: dict[str, str] = field(default_factory=dict)
    """Why a leaving node will not be empty."""
    changes: list[str] | None = field(default_factory=list)
    """`None` if they are unknown."""
    way_back: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    obstacles: list[str] = field(default_factory=list)
    blocked: list[str] = field(default_factory=list)
    """The ids of the obstacles."""
    regroups: bool = False
    """Whether a new plan gives what is left other ids, so that a job it lacks was not done."""
    can_pause: bool = True
    hazards: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Backdrop:
    """What a report needs beside the jobs. A system knows more than its `Jobs` say."""

    about: About
    ends: pl.DataFrame | None = None
    """The `source`, `target` and `vacates` of each job, each a node or a list of nodes."""
    free: Mapping[str, float] | None = None
    disks: Mapping[str, str] = field(default_factory=dict)
    """Nodes with the same label share their free space."""
    takes: Sequence[int] | None = None


@dataclass(frozen=True, eq=False)
class Timeline:
    """Jobs and nodes go by their rows. What is unknown is null."""

    jobs: pl.DataFrame
    """`id`, `size`, the space that it `takes` if that differs, and its `start` and `finish`."""
    nodes: pl.DataFrame
    """`name`, `free` space before any job, the number of its `disk`, and the `work`, in time, of
    its busier `role`.
    """
    links: pl.DataFrame
    """`job`, `node` and `role`."""


@dataclass(frozen=True)
class Gap:
    """A time in which nothing was to start."""

    since: float
    until: float
    kind: str
    """"closed" for a window, "paused", or "stopped" between two sittings."""


@dataclass(frozen=True)
class Outcome:
    """What has come of a run so far."""

    state: str
    """As `Status` has it."""
    until: float | None
    """Now, or the last record of a run that is not at work. `None` if the journal has no times."""
    total: int | None
    expected_end: float | None = None
    is_paused: bool = False
    hold: str | None = None
    events: Sequence[tuple[float, str]] = ()
    stalls: Sequence[str] = ()
    changed: Sequence[str] = ()
    """What is still to be put back."""


@dataclass(frozen=True, eq=False)
class Contents:
    """With an `outcome`, each job also has `state`, `cause`, `attempts`, the `real_start` and
    `real_finish` of its last attempt, when it was `gone` from the work left, and when it is
    `expected` to be.
    """

    timeline: Timeline
    about: About
    origin: float | None
    """The moment of time 0, in seconds since 1970."""
    gaps: Sequence[Gap] = ()
    outcome: Outcome | None = None
