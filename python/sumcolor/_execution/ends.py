"""Choosing the sources and the targets for a sitting. A job that has started keeps its own."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .._hazards import Hazard, Kind
from .._messages import abridged, counted, quoted
from .._problems.choice import choice_of
from .._problems.jobs import Jobs, with_ends
from .._problems.node_sets import Choice
from .._problems.remaining import remaining
from .._solvers.schedule import schedule
from .journal.writing import Journal
from .ledger import Accounts, names_as_text, placements
from .resuming import finished
from .work import Work

_Ends = NDArray[np.int64]
_Marks = NDArray[np.bool_]


def with_chosen_ends(work: Work, journal: Journal) -> Work:
    """The work without a choice. An end that a job may no longer use is chosen anew."""
    if not work.records_ends or (holdings := work.jobs._holdings) is None:
        return work
    choice, (is_started, recorded) = choice_of(holdings), _recorded(work, journal)
    is_kept = np.array([sets.allows(codes) for sets, codes in zip(choice, recorded, strict=True)])
    is_kept[0] &= is_kept[1]
    is_done = np.zeros(len(work.jobs), bool)
    is_done[finished(work, journal)] = True
    # Which source a finished job had no longer matters.
    if len(redone := np.flatnonzero(is_done & is_started & ~is_kept[1])):
        work = replace(work, redone=redone.tolist(), hazards=[*work.hazards, _moved(work, redone)])
        is_done[redone] = False
    usual = holdings.codes.reshape(-1, 2).T if work.planned_ends is None else work.planned_ends
    ends = np.where(is_kept, recorded, usual)
    if work.planned_ends is None:
        sides = zip(choice, is_kept | is_done, ends, strict=True)
        left = Choice(*(sets.pinned(is_pinned, codes) for sets, is_pinned, codes in sides))
        _choose(
            replace(work, jobs=with_ends(work.jobs, ends[0], ends[1], left)), journal, is_done, ends
        )
    return replace(work, jobs=with_ends(work.jobs, *ends))


def _recorded(work: Work, journal: Journal) -> tuple[_Marks, _Ends]:
    """Which jobs have started, and the codes of their two ends, or -1."""
    is_started, ends = np.zeros(len(work.jobs), bool), np.full((2, len(work.jobs)), -1)
    if (last := placements(work, journal)) is not None:
        job, names = last["job"].to_numpy(), names_as_text(work.jobs).to_list()
        is_started[job], code = True, dict(zip(names, range(len(names)), strict=True))
        for side, end in zip(ends, ("source", "target"), strict=True):
            side[job] = last[end].replace_strict(code, default=-1).to_numpy()
    return is_started, ends


def _choose(work: Work, journal: Journal, is_done: _Marks, ends: _Ends) -> None:
    """Fills in the `ends` of the jobs that are left."""
    accounts = Accounts(work, journal, np.flatnonzero(is_done))
    jobs, is_gone = accounts.jobs, is_done.copy()
    if jobs._choice is None:
        return
    if jobs._space is not None and (jobs._space.vacates >= 0).any():
        # A plan might put these late, and lend out the space that they hold already.
        is_gone[accounts.holding] = ~jobs._choice.is_open()[accounts.holding]
    rest = remaining(jobs, is_gone, jobs.length, jobs.release)
    with accounts.explaining():
        chosen: Jobs = schedule(
            rest, finish_by=None if work.finish_by is None else "earliest"
        )._problem
    assert chosen._holdings is not None
    ends[:, rest.ids] = chosen._holdings.codes.reshape(-1, 2).T


def _moved(work: Work, jobs: NDArray[np.intp]) -> Hazard:
    ids = abridged([quoted(work.id(job)) for job in jobs[:20].tolist()])
    return Hazard(
        Kind.CHANGED_ROW,
        f"{counted(len(jobs), 'finished job')} ({ids}) went to a target that is no longer among "
        "the choices; unless they are to run again, list it, with no free space if it is full",
    )
