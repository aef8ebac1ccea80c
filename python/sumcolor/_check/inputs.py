"""What the checker needs to know of a file of jobs and of a plan, whoever read them."""

from __future__ import annotations

from typing import Protocol

import polars as pl

from .._errors import InputError
from .._problems.columns import Column
from .._problems.dependencies import Dependencies
from .._problems.groups import Groups
from .._problems.resources import Holdings
from .._problems.space import Space


class Rows(Protocol):
    """A table that can say where each of its rows came from."""

    @property
    def name(self) -> str: ...
    def __contains__(self, role: str) -> bool: ...
    def __getitem__(self, role: str) -> pl.Series: ...
    def place(self, row: int) -> str: ...
    def error(self, role: str, row: int, remedy: str) -> InputError: ...


class Neighbors(Protocol):
    """The pairs of jobs that conflict, numbered from 1."""

    @property
    def edges(self) -> Column: ...


class GivenJobs(Protocol):
    """Jobs before any limits. `sharing` is why they conflict."""

    @property
    def table(self) -> Rows: ...
    @property
    def sharing(self) -> Holdings | Neighbors: ...
    @property
    def length(self) -> Column: ...
    @property
    def weight(self) -> Column | None: ...
    @property
    def release(self) -> Column | None: ...
    @property
    def groups(self) -> Groups | None: ...
    @property
    def dependencies(self) -> Dependencies | None: ...
    @property
    def space(self) -> Space | None: ...


class GivenPlan(Protocol):
    """`start` and `finish` are by row of the plan. `rows` has each job's row, or -1."""

    @property
    def table(self) -> Rows: ...
    @property
    def start(self) -> Column: ...
    @property
    def finish(self) -> Column | None: ...
    @property
    def rows(self) -> Column: ...
    def missing_jobs(self) -> Column: ...
    def spare_rows(self) -> Column: ...
