"""Jobs that must finish before others start."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._core import scheduling
from .._errors import InputError, cell_error
from .columns import Column, frozen
from .labels import flattened, numbered, row_of

_CYCLE_SHOWN = 10
_LONGEST_CHAIN, _MOST_VISITS = 1000, 20_000_000


@dataclass(frozen=True, eq=False)
class Dependencies:
    """Job `i` waits for the jobs at `earlier[offsets[i]:offsets[i + 1]]`, rising and distinct."""

    offsets: NDArray[np.int64]
    earlier: NDArray[np.uint32]

    def later(self) -> NDArray[np.intp]:
        """The job that waits, for each entry of `earlier`."""
        return np.arange(len(self.offsets) - 1).repeat(np.diff(self.offsets))

    def are_ordered(self, one: Column, other: Column) -> NDArray[np.bool_]:
        """For each pair of jobs, whether a chain of waits was found from either to the other."""
        count, found = len(self.offsets) - 1, np.zeros(len(one), bool)
        goal = np.concatenate([other, one])
        search, job = np.arange(len(goal)), np.concatenate([one, other]).astype(np.int64)
        for _ in range(_LONGEST_CHAIN):
            first = self.offsets[job]
            counts = self.offsets[job + 1] - first
            if not 0 < counts.sum() <= _MOST_VISITS:
                break
            places = np.arange(counts.sum()) + (first + counts - counts.cumsum()).repeat(counts)
            visits = np.unique(search.repeat(counts) * count + self.earlier[places])
            search, job = np.divmod(visits, count)
            found[search[job == goal[search]] % len(found)] = True
            is_open = ~found[search % len(found)]
            search, job = search[is_open], job[is_open]
        return found

    def acyclic(self, name_of: Callable[[int], str]) -> scheduling.Dependencies:
        """The core's form. Raises for a cycle, with each of its jobs as `name_of` words it."""
        core = scheduling.Dependencies(self.offsets, self.earlier)
        if not (cycle := core.cycle):
            return core
        first = cycle.index(min(cycle))
        cycle = cycle[first:] + cycle[:first]
        if len(cycle) == 1:
            raise InputError(f"job {name_of(cycle[0])} is after itself; take it out of its list")
        names = list(map(name_of, cycle[:_CYCLE_SHOWN]))
        if len(cycle) > _CYCLE_SHOWN:
            names.append(f"{len(cycle) - _CYCLE_SHOWN:,} more in turn")
        chain = " after ".join([*names, names[0]])
        raise InputError(f"after has a cycle: {chain}; take one of these waits out")


def checked_dependencies(values: object, ids: Column) -> Dependencies | None:
    """Looks up a collection of `ids` for each job. `None` if no job waits."""
    offsets, wanted, _ = flattened("after", values, len(ids), may_be_empty=True)
    if wanted.dtype == ids.dtype == np.int64 and _are_positions(ids):
        earlier = wanted
    else:
        try:
            earlier = numbered("after", np.concatenate([ids, wanted]))[0][len(ids) :]
        except InputError as error:
            if error._cell is None:
                raise
            _, place, complaint = error._cell
            job = row_of(offsets, place - len(ids))
            raise cell_error("after", job, f"has a member that {complaint}") from None
    for place in np.flatnonzero((earlier < 0) | (earlier >= len(ids)))[:1].tolist():
        job = row_of(offsets, place)
        found = f"job {ids.item(job)!r} is after {wanted.item(place)!r}, which no job has as its id"
        raise InputError(f"{found}; give ids of these jobs")
    return dependencies_of(offsets, earlier)


def _are_positions(ids: Column) -> bool:
    return len(ids) == 0 or bool(
        ids[0] == 0 and ids[-1] == len(ids) - 1 and (ids[1:] > ids[:-1]).all()
    )


def dependencies_of(offsets: NDArray[np.int64], earlier: Column) -> Dependencies | None:
    """Sorts each job's list, since the order within a set must not steer a solver."""
    if len(earlier) == 0:
        return None
    begins_list = np.zeros(len(earlier) + 1, bool)
    begins_list[offsets] = True
    if not (begins_list[1:-1] | (earlier[1:] > earlier[:-1])).all():
        count = len(offsets) - 1
        pairs = np.sort(np.arange(count).repeat(np.diff(offsets)) << 32 | earlier)
        earlier = pairs[np.append(True, pairs[1:] != pairs[:-1])]
        offsets = np.append(0, np.bincount(earlier >> 32, minlength=count).cumsum())
    return Dependencies(frozen(offsets), frozen(earlier.astype(np.uint32)))
