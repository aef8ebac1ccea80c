"""The jobs of a run, and which of them a journal has as done."""

from __future__ import annotations

import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._messages import counted, quoted, warn
from .._problems.columns import Column
from .._problems.jobs import Jobs
from .._results.schedules import FinishBy
from .journal.history import History
from .journal.writing import Journal

if TYPE_CHECKING:
    import polars as pl

_NAMED = 10


@dataclass(frozen=True, eq=False)
class Work:
    """What a run is to do. Times are seconds, and columns are in the order of `jobs`."""

    jobs: Jobs
    ids: Sequence[str] | pl.Series | None = None
    """What the journal calls the jobs. Without them it counts from 1, and `digest` must match."""
    plan: Column | None = None
    keeps_end: bool = True
    """Whether the end of the `plan` matters, or only its order."""
    finish_by: FinishBy = None
    """For a run that has no `plan`. A time counts from the first sitting."""
    sizes: Column | None = None
    """In bytes."""
    dates: NDArray[np.float64] | None = None
    """The releases in seconds since 1970, or NaN. Otherwise they count from the first run."""
    command: Sequence[str] | None = None
    digest: str | None = None
    """Of the whole input."""
    columns: Sequence[str] | None = None
    checksums: Callable[[Sequence[str]], NDArray[np.int64]] | None = None
    """Gives a checksum of some `columns` for each job. If it changes, the job is done again."""
    is_all_pending: bool = False
    """Whether every job is to be done, whatever the journal says, as when a cluster lists them."""

    def id(self, job: int) -> str:
        return str(job + 1) if self.ids is None else self.ids[job]

    @cached_property
    def id_column(self) -> pl.Series:
        import polars as pl

        if self.ids is None:
            return pl.int_range(1, len(self.jobs) + 1, eager=True).cast(pl.String)
        return pl.Series(self.ids, dtype=pl.String)


@dataclass(frozen=True, eq=False)
class Resumption:
    """A list of jobs, set beside a journal."""

    done: NDArray[np.intp]
    checksums: NDArray[np.int64] | None = None
    header: dict[str, Any] = field(default_factory=dict)
    """For the journal, if it is new or of an older version."""


def resumed(work: Work, journal: Journal) -> Resumption:
    """Refuses a journal that is about other jobs."""
    history = journal.history
    _check_input(work, history, journal)
    columns = history.columns or work.columns
    checksums = work.checksums(columns) if work.checksums and columns else None
    done = np.empty(0, np.intp)
    if history.ends is not None and not work.is_all_pending:
        done = _done(work, history.ends, checksums, by_row=history.digest is not None)
    _check_command(work, history, journal, len(done))
    header: dict[str, Any] = {"sha256": work.digest} if work.ids is None else {"columns": columns}
    if history.version == 1:
        rows = [None] * len(done) if checksums is None else checksums[done].tolist()
        header["done"] = dict(zip(work.id_column[done], rows, strict=True))
    return Resumption(done, checksums, header)


def _check_input(work: Work, history: History, journal: Journal) -> None:
    """Rows can be told apart by their numbers only while the input stays the same."""
    if history.version is None or (history.digest is None and work.ids is not None):
        return
    has_gained_ids = history.version != 1 and work.ids is not None
    if history.digest != work.digest or has_gained_ids:
        raise InputError(
            f"{journal.path} is the journal of a different input; to resume, restore that input "
            "and its --column options, and to run every job, delete the journal or name another. "
            "Only a list that had ids from its first run on may change"
        )


def _done(
    work: Work, ends: pl.DataFrame, checksums: NDArray[np.int64] | None, by_row: bool
) -> NDArray[np.intp]:
    import polars as pl

    finished = ends.filter(pl.col("outcome") == "done")
    if by_row:
        rows: Column = finished["id"].cast(pl.Int64, strict=False).drop_nulls().sort().to_numpy()
        return np.array(rows[(rows >= 1) & (rows <= len(work.jobs))] - 1, np.intp)
    listed = work.id_column.to_frame("id").with_row_index("job")
    found = listed.join(finished.select("id", "row"), on="id", maintain_order="left")
    done = found["job"].to_numpy().astype(np.intp)
    if checksums is None:
        return done
    is_changed = found["row"].fill_null(-1).to_numpy() != checksums[done]
    if len(changed := done[is_changed]):
        names = ", ".join(quoted(work.id(job)) for job in changed[:_NAMED].tolist())
        more = f" and {len(changed) - _NAMED:,} more" if len(changed) > _NAMED else ""
        what = counted(len(changed), "finished job")
        warn(f"the row has changed for {what}, which will run again: {names}{more}")
    return np.array(done[~is_changed])


def _check_command(work: Work, history: History, journal: Journal, done: int) -> None:
    """A mended command may resume. One that would run nothing must not pass for a success."""
    if work.command is None or history.command in (None, list(work.command)) or not done:
        return
    former = shlex.join(history.command or [])
    other = f"{journal.path} has {counted(done, 'job')} done by {former}"
    remedy = "to run this command on every job, name another journal with --journal"
    if done == len(work.jobs):
        raise InputError(f"{other}, and none is left; {remedy}")
    warn(f"{other}, which are skipped; {remedy}")
