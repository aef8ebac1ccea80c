"""What a report reads of an answer. The results offer reports, so these cannot import them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

from .._problems.columns import Column
from .._problems.graphs import ConflictGraph
from .._problems.jobs import Jobs
from .._problems.open_hours import OpenHours


@dataclass(frozen=True)
class Effort:
    """How the search for an answer went."""

    seconds: float | None = None
    time_limit: float | None = None
    threads: int | None = None
    interrupted: bool = False


class Answer(Protocol):
    @property
    def ids(self) -> Column: ...
    @property
    def cost(self) -> int | float: ...
    @property
    def lower_bound(self) -> int | float: ...
    @property
    def gap(self) -> float: ...
    @property
    def optimal(self) -> bool: ...
    @property
    def guarantee(self) -> float | None: ...
    @property
    def method(self) -> str: ...
    @property
    def _effort(self) -> Effort: ...


class Colored(Answer, Protocol):
    @property
    def colors(self) -> Column: ...
    @property
    def num_colors(self) -> int: ...
    @property
    def _problem(self) -> ConflictGraph: ...


class Timed(Answer, Protocol):
    """A schedule, with or without preemption."""

    @property
    def finish(self) -> Column: ...
    @property
    def makespan(self) -> int | float: ...
    @property
    def _problem(self) -> Jobs: ...

    def _pieces(self) -> tuple[Column, Column, Column]: ...


class Plan(Timed, Protocol):
    """A schedule without preemption."""

    @property
    def start(self) -> Column: ...
    @property
    def makespan_bound(self) -> int | float: ...
    @property
    def mean_flow_time(self) -> float: ...
    @property
    def _finish_by(self) -> object: ...
    @property
    def _beginning(self) -> float: ...
    @property
    def _hours(self) -> OpenHours | None: ...

    def _ends_after(self, time: float) -> bool: ...
