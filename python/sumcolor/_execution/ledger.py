"""What earlier sittings have left of the free space that the user states.

A stated value may be as old as the first run, or measured a moment ago. If it is the same as last
time, it is taken to be old, and the journal's jobs are counted against it. If it has changed, it
can only lower that count, unless the user allows `more-room`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from .._errors import NoRoom
from .._hazards import Hazard, Kind, Refusal, refuse
from .._messages import abridged, quoted
from .._problems.jobs import Jobs, altered
from .._problems.no_room import naming_left_out
from .._problems.space import Space
from .journal.writing import Journal
from .work import Work

if TYPE_CHECKING:
    import polars as pl

RECORD = "free space"
_Jobs = NDArray[np.intp]


@dataclass(frozen=True)
class Balance:
    """Nodes go by their names as text."""

    free: dict[str, float]
    """What each can take, as if no job that is still to do had begun."""
    doubted: list[str]
    """The nodes that are now said to have more than that."""
    record: dict[str, list[float | None]]
    """For the journal: each one's stated value, and its free space before all recorded jobs."""
    filled: Sequence[str] = ()
    """The nodes that have lost more than unfinished attempts explain, and may not hold those."""

    def keep(self, journal: Journal) -> None:
        if self.record and journal.is_recording and self.record != journal.kept.get(RECORD):
            journal.keep(RECORD, self.record)

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Says so, if the jobs might fit the space as it is stated now."""
        try:
            yield
        except NoRoom as error:
            if not self.doubted:
                raise
            names = abridged(list(map(quoted, self.doubted)))
            found = f"more is stated for {names} than earlier runs have left there"
            remedy = "allow it only if that was measured after they ended"
            message = f"{found}, and without that {error}; {remedy}"
            raise Refusal([Hazard(Kind.MORE_ROOM, message)]) from None


def balance(
    stated: Mapping[str, float],
    journal: Journal,
    pending: pl.DataFrame | None,
    allowed: frozenset[Kind],
    unrecorded: Mapping[str, float] | None = None,
) -> Balance:
    """`pending` has the rows of `History.placed` whose jobs are to be done again.

    `unrecorded` is what finished jobs have taken, of which the journal has no amounts.
    """
    recorded, placed = journal.kept.get(RECORD, {}), journal.history.placed
    used, held = Counter[str](unrecorded or {}), _taken(pending)
    used.update(_taken(placed))
    used.subtract(held)
    if placed is not None:
        used.subtract(_sums(placed.filter("is_done"), "vacates"))
    free, doubted, record, filled = {}, [], {}, []
    for node in {**recorded, **stated}:
        before, first = recorded[node] if node in recorded else (None, stated[node])
        left, believed = first - used[node], before
        if (now := stated.get(node)) is not None and now != before:
            if Kind.MORE_ROOM in allowed:
                # What an unfinished attempt has written is a part of its job's size.
                left, believed = max(now, min(left, now + held[node])), now
            elif now <= left:
                if now < min(held[node], left - held[node]):
                    filled.append(node)
                left = believed = now
            else:
                doubted.append(node)
        free[node], record[node] = left, [believed, left + used[node]]
    return Balance(free, doubted, record, filled)


def _taken(placed: pl.DataFrame | None) -> Counter[str]:
    return _sums(placed, "target")


def _sums(placed: pl.DataFrame | None, node: str) -> Counter[str]:
    if placed is None:
        return Counter()
    totals = placed.select(node, "takes").drop_nulls().group_by(node).sum()
    return Counter(dict(totals.iter_rows()))


def placements(work: Work, journal: Journal) -> pl.DataFrame | None:
    """The last row of `History.placed` for each job that has one, with its position as `job`."""
    if (placed := journal.history.placed) is None or placed.is_empty():
        return None
    jobs = work.id_column.to_frame("id").with_row_index("job")
    return jobs.join(placed.unique("id", keep="last"), on="id", maintain_order="left")


class Accounts:
    """The jobs of a sitting, with the free space that is really left for them."""

    def __init__(self, work: Work, journal: Journal, done: _Jobs) -> None:
        self.jobs, self._work = work.jobs, work
        self.begun: list[int] = []
        """The jobs that are not done, and whose target has an attempt of theirs."""
        self.holding: list[int] = []
        """The same, if that takes space."""
        self.amended: set[int] = set()
        """Those begun whose sender, size or vacated node is no longer the recorded one."""
        self.balance = Balance({}, [], {})
        # A system measures its own space, and its planner has counted the user's.
        space = None if work.is_all_pending else work.jobs._space
        self.records_ends = space is not None or work.records_ends
        is_forgotten = space is None and RECORD in journal.kept and not work.is_all_pending
        if is_forgotten and len(done) < len(work.jobs):
            found = f"{journal.path} is of a run with limits on free space; give them again"
            refuse([Hazard(Kind.UNUSED_LIMIT, found)], work.allowed)
        if not self.records_ends:
            return
        pending, is_unrecorded = None, np.zeros(len(work.jobs), bool)
        is_unrecorded[done] = True
        if (last := placements(work, journal)) is not None:
            import polars as pl

            job = last["job"].to_numpy()
            is_unrecorded[job[last["takes"].is_not_null().to_numpy()]] = False
            is_there = last["target"] == names_as_text(work.jobs)[_targets(work.jobs)[job]]
            pending = last.filter(is_there & last["is_open"] & pl.Series(~np.isin(job, done)))
        if space is not None and journal.path is not None:
            self._reckon(space, journal, pending, done, is_unrecorded)
            if pending is not None and (is_short := self._short_of_room(pending, done)).any():
                # They need room like new jobs, beside whatever their attempts have left.
                pending = pending.filter(~is_short)
                self._reckon(space, journal, pending, done, is_unrecorded)
        if pending is not None:
            self.begun = pending["job"].to_list()
            self.holding = [] if space is None else self.begun
            for row in () if work.is_all_pending else pending.iter_rows(named=True):
                if not placement(work.jobs, row["job"]).items() <= row.items():
                    self.amended.add(row["job"])

    def _short_of_room(self, pending: pl.DataFrame, done: _Jobs) -> NDArray[np.bool_]:
        """Which of them have outgrown the room that their attempts had, or have lost it."""
        space, job = self.jobs._space, pending["job"].to_numpy()
        assert space is not None
        left = space.after(np.isin(np.arange(len(space.size)), done)).free
        np.subtract.at(left, space.target[job], space.size[job])
        takes = np.array([space.amount(size) for size in space.size[job].tolist()])
        has_grown = takes > pending["takes"].fill_null(0).to_numpy()
        has_lost = pending["target"].is_in(self.balance.filled).to_numpy()
        is_short: NDArray[np.bool_] = (has_grown | has_lost) & (left[space.target[job]] < 0)
        return is_short

    def _reckon(
        self,
        space: Space,
        journal: Journal,
        pending: pl.DataFrame | None,
        done: _Jobs,
        is_unrecorded: NDArray[np.bool_],
    ) -> None:
        stated = {_text(node): free for node, free in space.stated.items()}
        unrecorded = _used(space, is_unrecorded)
        self.balance = balance(stated, journal, pending, self._work.allowed, unrecorded)
        # The planner counts the finished jobs of this list again.
        used = _used(space, done)
        names = {_text(node): node for node in [*space.names.tolist(), *space.stated]}
        free = {names.get(it, it): left + used.get(it, 0) for it, left in self.balance.free.items()}
        jobs = self._work.jobs
        self.jobs = jobs if free == space.stated else altered(jobs, space=space.with_free(free))

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """A hazard, such as a doubtful unit, may be why the jobs find no room."""
        with self.balance.explaining():
            try:
                with naming_left_out(lambda job: quoted(self._work.id(job))):
                    yield
            except NoRoom:
                refuse(self._work.hazards, self._work.allowed)
                raise


def placement(jobs: Jobs, job: int) -> dict[str, object]:
    """What the journal records of a transfer when it first starts on a target."""
    assert jobs._holdings is not None
    names = jobs._holdings.names
    source, target = names[jobs._holdings.codes[2 * job : 2 * job + 2]].tolist()
    record: dict[str, object] = {"source": _text(source), "target": _text(target)}
    if (space := jobs._space) is not None:
        vacated = space.vacates.item(job)
        record["takes"] = float(space.amount(space.size.item(job)))
        record["vacates"] = None if vacated < 0 else _text(names.item(vacated))
    return record


def _text(node: object) -> str:
    return str(node).encode(errors="backslashreplace").decode()


def names_as_text(jobs: Jobs) -> pl.Series:
    import polars as pl

    assert jobs._holdings is not None
    return pl.Series(list(map(_text, jobs._holdings.names.tolist())), dtype=pl.String)


def _targets(jobs: Jobs) -> NDArray[np.uint32]:
    assert jobs._holdings is not None
    return jobs._holdings.codes[1::2]


def _used(space: Space, jobs: _Jobs | NDArray[np.bool_]) -> dict[str, float]:
    """By how much these jobs lower each node's free space."""
    size, used = space.size[jobs], np.zeros(len(space.free) + 1, np.int64)
    np.add.at(used, space.target[jobs], size)
    np.subtract.at(used, space.vacates[jobs], size)
    amounts = zip(space.names.tolist(), used[:-1].tolist(), strict=True)
    return {_text(node): space.amount(units) for node, units in amounts if units}
