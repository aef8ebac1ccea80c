"""Which jobs a journal has as done, and whether it is about these jobs and this action at all."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from .._core.scheduling import Dependencies
from .._errors import InputError
from .._hazards import Hazard, Kind, refuse
from .._messages import counted, option, quoted, warn
from .._problems.columns import Column
from .._secrets import digest
from .identities import by_value
from .journal.history import History, Terms, Workers
from .journal.writing import Journal
from .leftovers import unseen
from .work import Work

if TYPE_CHECKING:
    import polars as pl

_NAMED = 10
_Jobs = NDArray[np.intp]


def _no_jobs() -> _Jobs:
    return np.empty(0, np.intp)


@dataclass(frozen=True, eq=False)
class Resumption:
    """A list of jobs, set beside a journal."""

    checksums: NDArray[np.int64] | None
    action: str | None
    context: dict[str, str]
    """Both are the digests of this sitting's."""
    done: _Jobs = field(default_factory=_no_jobs)
    outdated: _Jobs = field(default_factory=_no_jobs)
    """Finished jobs that run again only because they wait for a changed one."""


def resumed(work: Work, journal: Journal) -> Resumption:
    """Refuses the hazards of the work and of the journal, and a journal about other jobs."""
    history = journal.history
    checksums = next(work.checksums(work.columns or [])) if work.checksums else None
    former, action = history.terms, None
    if work.action is not None and journal.path is not None:
        action = work.action.digest(like=None if former is None else former.action)
    known = {} if former is None else former.context
    context = {name: digest(text, known.get(name)) for name, text in work.context.items()}
    if former is None:
        refuse(work.hazards, work.allowed)
        return Resumption(checksums, action, context)
    _check_input(work, former, history, journal)
    done = changed = doubtful = _no_jobs()
    if not work.is_all_pending:
        done, changed, doubtful = _finished(work, history, checksums)
    if work.redone:
        done, changed = np.setdiff1d(done, work.redone), np.union1d(changed, work.redone)
    hazards = [
        *_other_action(work, action, former, journal),
        *(_other_context(context, former, journal) if action == former.action else ()),
        *_forgotten_order(work, former, journal, len(done)),
        *_doubtful_rows(work, doubtful, journal),
        *unseen(journal),
    ]
    refuse([*work.hazards, *hazards], work.allowed)
    outdated = _finished_after(work, changed, done)
    if len(changed):
        what = counted(len(changed), "finished job")
        warn(f"the row has changed for {what}, which will run again: {_names(work, changed)}")
    if len(outdated):
        what = counted(len(outdated), "finished job")
        warn(f"{what} will run again after a changed one: {_names(work, outdated)}")
    return Resumption(
        checksums, action, context, np.setdiff1d(done, outdated, assume_unique=True), outdated
    )


def finished(work: Work, journal: Journal) -> _Jobs:
    """The jobs that are done, before any hazard is looked at."""
    if (former := (history := journal.history).terms) is None:
        return _no_jobs()
    _check_input(work, former, history, journal)
    checksums = next(work.checksums(work.columns or [])) if work.checksums else None
    return _finished(work, history, checksums)[0]


def _check_input(work: Work, former: Terms, history: History, journal: Journal) -> None:
    """Rows can be told apart by their numbers only while the input stays the same."""
    if former.sha256 is None and work.ids is not None:
        return
    # Before there were sittings, jobs went by their rows even if they had ids.
    has_gained_ids = work.ids is not None and history.sittings
    if has_gained_ids or work.digest is None or former.sha256 != work.digest(former.columns):
        raise InputError(
            f"{journal.path} is the journal of a different input; to resume, restore that input "
            f"and its {option('columns')}, and to run every job, delete the journal or name "
            "another. Only a list that had ids from its first run on may gain, lose or change jobs"
        )


def _finished(
    work: Work, history: History, checksums: NDArray[np.int64] | None
) -> tuple[_Jobs, _Jobs, _Jobs]:
    """The finished jobs whose rows are as they were, and those whose rows have changed.

    The last are those of the changed ones whose checksums cover other columns than matter now.
    """
    import polars as pl

    assert history.ends is not None
    assert history.terms is not None
    finished = history.ends.filter(outcome="done")
    if history.terms.sha256 is not None:
        rows: Column = finished["id"].cast(pl.Int64, strict=False).drop_nulls().sort().to_numpy()
        jobs = np.array(rows[(rows >= 1) & (rows <= len(work.jobs))] - 1, np.intp)
        return jobs, _no_jobs(), _no_jobs()
    listed = _as_recorded(work.id_column, finished["id"], history).to_frame("id")
    listed = listed.with_row_index("job")
    found = listed.join(finished.select("id", "row", "line"), on="id", maintain_order="left")
    jobs = found["job"].to_numpy().astype(np.intp)
    if checksums is None or work.checksums is None:
        return jobs, _no_jobs(), _no_jobs()
    recorded = found["row"].fill_null(-1).to_numpy()
    period = np.searchsorted(list(history.terms_by_line), found["line"].to_numpy(), "right") - 1
    is_same, is_exact = recorded == checksums[jobs], np.ones(len(jobs), bool)
    for at, terms in enumerate(history.terms_by_line.values()):
        if _has_other_columns(terms, work) and (then := period == at).any():
            is_exact[then] = is_same[then] = False
            for spelling in work.checksums(terms.columns or []):
                is_same |= then & (recorded == spelling[jobs])
                if is_same[then].all():
                    break
    return jobs[is_same], jobs[~is_same], jobs[~is_same & ~is_exact]


def _has_other_columns(terms: Terms, work: Work) -> bool:
    then, now = (list(map(str.casefold, each or [])) for each in (terms.columns, work.columns))
    return terms.columns is not None and then != now


def _as_recorded(ids: pl.Series, recorded: pl.Series, history: History) -> pl.Series:
    """Version 2 has an id that JSON spells 7.0 as 7."""
    if history.version != 2 or (numbers := by_value(ids)).is_duplicated().any():
        return ids
    return ids.zip_with(ids.is_in(recorded.implode()), numbers)


def _finished_after(work: Work, changed: _Jobs, done: _Jobs) -> _Jobs:
    """If a copy is made again, the old verification must not let the deletion start."""
    if (waits := work.jobs._dependencies) is None or not len(changed):
        return done[:0]
    is_changed = np.zeros(len(work.jobs), bool)
    is_changed[changed] = True
    return done[Dependencies(waits.offsets, waits.earlier).with_descendants(is_changed)[done]]


def _names(work: Work, jobs: _Jobs) -> str:
    names = ", ".join(quoted(work.id(job)) for job in jobs[:_NAMED].tolist())
    return names + (f" and {len(jobs) - _NAMED:,} more" if len(jobs) > _NAMED else "")


def _other_action(
    work: Work, action: str | None, former: Terms, journal: Journal
) -> Iterator[Hazard]:
    """It would run on just the jobs that the other left undone, as a deletion on a failed copy."""
    is_command = work.workers in (Workers.COMMANDS, Workers.REMOTE_COMMANDS)
    was_unrecorded = former.action is None and not (is_command and journal.history.sittings)
    if former.action != action and not was_unrecorded:
        what = "command" if is_command else "action"
        other = f"another {what} ({former.name})" if former.name else "a program or a cluster"
        yield Hazard(
            Kind.NEW_COMMAND,
            f"{journal.path} belongs to {other}, so this one would get only the jobs that are not "
            "done there; name another journal for it, unless it is the same work, mended",
        )


def _other_context(context: dict[str, str], former: Terms, journal: Journal) -> Iterator[Hazard]:
    for name, now in context.items():
        if former.context.get(name, now) != now:
            yield Hazard(
                Kind.NEW_COMMAND,
                f"{journal.path} is of a run with another {name}, so this one would get only the "
                "jobs that are not done there; name another journal, unless it is the same work",
            )


def _forgotten_order(work: Work, former: Terms, journal: Journal, done: int) -> Iterator[Hazard]:
    """A forgotten option would start the jobs that were held back for a failed one."""
    if former.after is not None and work.after is None and done < len(work.jobs):
        given = option("after", former.after or None)
        yield Hazard(Kind.NO_AFTER, f"{journal.path} is of a run with {given}; give it again")


def _doubtful_rows(work: Work, jobs: _Jobs, journal: Journal) -> Iterator[Hazard]:
    if len(jobs):
        yield Hazard(
            Kind.CHANGED_ROW,
            f"the row has changed for {counted(len(jobs), 'finished job')} ({_names(work, jobs)}), "
            f"and {journal.path} cannot tell whether in more than an estimate; undo the change "
            "until the run has resumed once, unless those jobs are to run again",
        )
