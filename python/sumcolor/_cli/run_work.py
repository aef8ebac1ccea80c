"""What `sumcolor run` makes of a file of jobs."""

from __future__ import annotations

import re
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .._errors import InputError
from .._execution.identities import digest_of_file, row_checksums
from .._execution.plan_limits import differences
from .._execution.work import Work
from .._files.schemas.jobs import JobsFile
from .._files.schemas.plans import load_times
from .._files.source import Source, expanded
from .._files.table import Table
from .._files.values.clocks import like_times_of_day, times_of_day
from .._files.values.dates import dates, has_dates
from .._files.values.quantities import sizes
from .._messages import quoted, warn
from .._problems.columns import Column
from .._problems.jobs import Jobs

_NOT_STORED = "a plan does not store its limits or --after, so give them again"
_ENDS_IN_ZONE = re.compile(r":\d\d.*(?:Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)$", re.I)


def work_in(
    source: Source,
    given: JobsFile,
    jobs: Jobs,
    plan: str | None,
    columns: Mapping[str, str],
    command: Sequence[str],
) -> Work:
    table, start = given.table, None
    if plan is not None:
        start, finish = load_times(plan, given, columns)
        for difference in differences(jobs, start, finish):
            warn(f"{plan} {difference}; {_NOT_STORED}")
    is_dated = "release" in table and table["release"].count() and has_dates(table, "release")
    if "release" in table and not is_dated:
        _question_times_of_day(table)
    return Work(
        jobs,
        table.text("id") if given.ids is not None else None,
        start,
        sizes=_sizes(table),
        dates=_release_dates(table) if is_dated else None,
        command=command,
        digest=digest_of_file(source.data, columns),
        columns=[title.strip() for title in table.header] if given.ids is not None else None,
        checksums=partial(row_checksums, table),
    )


def _question_times_of_day(table: Table) -> None:
    """A plan can count from midnight, but a run counts from its own start."""
    remedy = "give a date with the time, as in 2025-03-14 23:00, or a duration, as in 1h30m"
    for row in times_of_day(table, "release").arg_true().head(1):
        found = f"{table.cell('release', row)} is a time of day, and a run cannot tell of which day"
        raise InputError(f"{found}; {remedy}")
    for row in like_times_of_day(table, "release").arg_true().head(1):
        found = f"{table.cell('release', row)} looks like a time of day"
        warn(f"{found}, and was read as a delay from the start of the run; {remedy}")


def _release_dates(table: Table) -> NDArray[np.float64]:
    """Seconds since 1970, or NaN. A date without a zone is in this machine's time."""
    (moments,) = dates(table, "release")
    if table["release"].dtype == pl.String:
        is_zoned = _ENDS_IN_ZONE.search(table.text("release").drop_nulls()[0]) is not None
    else:
        is_zoned = getattr(table["release"].dtype, "time_zone", None) is not None
    seconds = (moments.dt.epoch("ms") / 1000).to_numpy()
    if is_zoned:
        return seconds
    # Clocks change on a full quarter of an hour, so one look-up serves all dates within one.
    quarters, index = np.unique(np.nan_to_num(seconds) // 900 * 900, return_inverse=True)
    return np.asarray(seconds + np.array(list(map(_from_local, quarters.tolist())))[index])


def _from_local(wall_clock: float) -> float:
    """What to add to a local time, read as if it were UTC."""
    try:
        return time.mktime((*time.gmtime(wall_clock)[:8], -1)) - wall_clock
    except (OverflowError, ValueError, OSError):
        return 0.0


def _sizes(table: Table) -> Column | None:
    """Beside lengths, sizes serve only for the progress, so unreadable ones are left out."""
    if "size" in table:
        with suppress(InputError):
            column = sizes(table, "size").fill_null(0).to_numpy()
            if ((column >= 0) & (column < 1e30)).all():
                return column
    return None


def name_of(table: Table, job: int) -> str:
    if "id" in table:
        return f"{table.place(job)} (id {quoted(table['id'][job])})"
    if "source" in table:
        source, target = quoted(table["source"][job]), quoted(table["target"][job])
        return f"{table.place(job)} ({source} to {target})"
    return table.place(job)


def journal_path(file: str, journal: str | None) -> Path:
    if journal is not None:
        return expanded(journal)
    if file == "-" or file.startswith("/dev/") or not expanded(file).is_file():
        raise InputError("the jobs come from a pipe, so name the journal with --journal PATH")
    return expanded(file + ".journal")
