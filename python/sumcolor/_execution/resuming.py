"""Which jobs a journal has as done, and whether it is about these jobs at all."""

from __future__ import annotations

import shlex
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.scheduling import Dependencies
from .._errors import InputError
from .._messages import counted, quoted, warn
from .._problems.columns import Column
from .journal.history import History
from .journal.writing import Journal
from .work import Work

_NAMED = 10


@dataclass(frozen=True, eq=False)
class Resumption:
    """A list of jobs, set beside a journal."""

    done: NDArray[np.intp]
    outdated: NDArray[np.intp]
    """Finished jobs that run again only because they wait for a changed one."""
    checksums: NDArray[np.int64] | None
    header: dict[str, Any]
    """For the journal, if it is new or of an older version."""


def resumed(work: Work, journal: Journal) -> Resumption:
    """Refuses a journal that is about other jobs."""
    history = journal.history
    _check_input(work, history, journal)
    checksums = work.checksums(work.columns) if work.checksums and work.columns else None
    done = outdated = np.empty(0, np.intp)
    if history.ends is not None and not work.is_all_pending:
        done, changed = _finished(work, history, checksums)
        outdated = _finished_after(work, changed, done)
        done = np.setdiff1d(done, outdated, assume_unique=True)
        if len(changed):
            what = counted(len(changed), "finished job")
            warn(f"the row has changed for {what}, which will run again: {_names(work, changed)}")
        if len(outdated):
            what = counted(len(outdated), "finished job")
            warn(f"{what} will run again after a changed one: {_names(work, outdated)}")
    _check_after(work, history, journal, len(done))
    _check_command(work, history, journal, len(done))
    header: dict[str, Any] = (
        {"sha256": work.digest} if work.ids is None else {"columns": work.columns}
    )
    if history.version == 1:
        rows = [None] * len(done) if checksums is None else checksums[done].tolist()
        header["done"] = dict(zip(work.id_column[done], rows, strict=True))
    return Resumption(done, outdated, checksums, header)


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


def _finished(
    work: Work, history: History, checksums: NDArray[np.int64] | None
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The finished jobs whose rows are as they were, and those whose rows have changed."""
    import polars as pl

    assert history.ends is not None
    finished, none = history.ends.filter(pl.col("outcome") == "done"), np.empty(0, np.intp)
    if history.digest is not None:
        rows: Column = finished["id"].cast(pl.Int64, strict=False).drop_nulls().sort().to_numpy()
        return np.array(rows[(rows >= 1) & (rows <= len(work.jobs))] - 1, np.intp), none
    listed = work.id_column.to_frame("id").with_row_index("job")
    found = listed.join(finished.select("id", "row", "line"), on="id", maintain_order="left")
    jobs = found["job"].to_numpy().astype(np.intp)
    if checksums is None or work.checksums is None:
        return jobs, none
    # A checksum covers the columns of the sitting that recorded it.
    lines, columns = history.columns_by_line()
    period = np.searchsorted(lines, found["line"].fill_null(0).to_numpy(), "right") - 1
    expected = checksums[jobs]
    for at, titles in enumerate(columns):
        if titles is not None and titles != work.columns:
            expected[period == at] = work.checksums(titles)[jobs[period == at]]
    is_changed = found["row"].fill_null(-1).to_numpy() != expected
    return jobs[~is_changed], jobs[is_changed]


def _finished_after(
    work: Work, changed: NDArray[np.intp], done: NDArray[np.intp]
) -> NDArray[np.intp]:
    """If a copy is made again, the old verification must not let the deletion start."""
    if (waits := work.jobs._dependencies) is None or not len(changed):
        return done[:0]
    is_changed = np.zeros(len(work.jobs), bool)
    is_changed[changed] = True
    return done[Dependencies(waits.offsets, waits.earlier).with_descendants(is_changed)[done]]


def _names(work: Work, jobs: NDArray[np.intp]) -> str:
    names = ", ".join(quoted(work.id(job)) for job in jobs[:_NAMED].tolist())
    return names + (f" and {len(jobs) - _NAMED:,} more" if len(jobs) > _NAMED else "")


def _check_after(work: Work, history: History, journal: Journal, done: int) -> None:
    """A forgotten option would start the jobs that were held back for a failed one."""
    former = history.sittings[-1].get("after") if history.sittings else None
    if former is not None and work.after is None and done < len(work.jobs):
        raise InputError(
            f"{journal.path} is of a run with --after {shlex.quote(str(former))}; give it again. "
            "To let a job start without waiting, empty its cell in that column"
        )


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
