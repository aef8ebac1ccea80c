"""Columns whose cells name one node, or several of which any one will do."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Sequence, Set
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core.choice import tidy_sets
from .._core.columns import number_integers
from .._errors import InputError, cell_error
from .columns import Column, check_size
from .labels import cells, flattened, is_empty, numbered, row_of
from .resources import checked_names

# A tuple is not among them: it is a node's name.
_SEVERAL = (list, Set, np.ndarray)
# Cells that are larger on average may be one object, which is then read once.
_FEW = 8


@dataclass(frozen=True)
class Alternatives:
    """A column in which job `j` has the cell `sets[of_job[j]]`."""

    of_job: ArrayLike
    sets: Sequence[Collection[Hashable]]


class NodeSets(NamedTuple):
    """Job `j` may use `members[offsets[s]:offsets[s + 1]]`, where `s` is `of_job[j]`.

    These are codes of nodes, rising and distinct.
    """

    of_job: NDArray[np.uint32]
    offsets: NDArray[np.int64]
    members: NDArray[np.uint32]

    def counts(self) -> NDArray[np.int64]:
        """How many nodes each job may use."""
        return np.diff(self.offsets)[self.of_job]

    def of(self, job: int) -> NDArray[np.uint32]:
        at = self.of_job[job]
        return self.members[self.offsets[at] : self.offsets[at + 1]]

    def nth(self, turn: Column | int) -> NDArray[np.uint32]:
        """A node for each job, counting round its set."""
        nodes: NDArray[np.uint32] = self.members[self.offsets[self.of_job] + turn % self.counts()]
        return nodes

    def allows(self, codes: Column) -> NDArray[np.bool_]:
        """Whether each job may use the node with that code. No node has the code -1."""
        sets = np.arange(len(self.offsets) - 1, dtype=np.int64).repeat(np.diff(self.offsets))
        listed = np.append((sets << 32) + self.members, np.iinfo(np.int64).max)
        asked = (self.of_job.astype(np.int64) << 32) + codes
        is_listed: NDArray[np.bool_] = listed[np.searchsorted(listed, asked)] == asked
        return is_listed

    def of_jobs(self, is_kept: NDArray[np.bool_]) -> NodeSets:
        return self._replace(of_job=self.of_job[is_kept])

    def pinned(self, is_pinned: NDArray[np.bool_], codes: Column) -> NodeSets:
        """The marked jobs have only their node in `codes`, which has one for each job."""
        nodes, number = np.unique(codes[is_pinned], return_inverse=True)
        of_job = self.of_job.copy()
        of_job[is_pinned] = len(self.offsets) - 1 + number
        offsets = np.append(self.offsets, self.offsets[-1] + 1 + np.arange(len(nodes)))
        return NodeSets(of_job, offsets, np.append(self.members, nodes.astype(np.uint32)))


class Choice(NamedTuple):
    """A job has the same node at both ends only if it has no other."""

    sources: NodeSets
    targets: NodeSets

    def is_open(self) -> NDArray[np.bool_]:
        """Which jobs have several sources or targets."""
        is_open: NDArray[np.bool_] = self.sources.counts() * self.targets.counts() > 1
        return is_open

    def allows(self, source: Column, target: Column) -> NDArray[np.bool_]:
        are_apart: NDArray[np.bool_] = (source != target) | ~self.is_open()
        return self.sources.allows(source) & self.targets.allows(target) & are_apart


class _Listed(NamedTuple):
    """Like `NodeSets`, with names as they were given. One set for all jobs has no `of_job`."""

    of_job: NDArray[np.uint32] | None
    offsets: NDArray[np.int64]
    members: Column
    unordered: bool = False


def is_several(cell: object) -> bool:
    return isinstance(cell, _SEVERAL)


def has_several(column: Column) -> bool:
    return any(issubclass(kind, _SEVERAL) for kind in set(map(type, column)))


def node_column(name: str, values: Any, count: int | None = None) -> Any:
    """A column of `cells` that can be read again. Any other form is left as it is."""
    is_table = isinstance(values, np.ndarray) and values.ndim == 2
    return values if is_table or _is_whole(values) else cells(name, values, count)


def node_sets(source: Any, target: Any, count: int | None) -> tuple[Column, Choice, Column | None]:
    """Reads two `node_column`s. There are `count` jobs if both are one set.

    Returns the names of all nodes, the choice, and each job's first source if they have an order.
    """
    sides = {"source": _listed("source", source), "target": _listed("target", target)}
    known = [len(side.of_job) for side in sides.values() if side.of_job is not None]
    count = known[0] if known else count or 0
    first, second = (side.members for side in sides.values())

    def blame(place: int, complaint: str) -> InputError:
        name, at = ("source", place) if place < len(first) else ("target", place - len(first))
        of_job, offsets = sides[name][:2]
        if of_job is None:
            return InputError(f"{name} has a member that {complaint}")
        row = int((of_job == row_of(offsets, at)).argmax())
        return cell_error(name, row, f"has a member that {complaint}")

    unordered = any(side.unordered for side in sides.values())
    names, codes = checked_names(np.concatenate([first, second]), blame, unordered)

    def tidy(name: str, members: NDArray[np.uint32]) -> NodeSets:
        of_job, offsets = sides[name][:2]
        of_job = np.zeros(count, np.uint32) if of_job is None else of_job
        check_size(name, len(of_job), count)
        return NodeSets(*tidy_sets((of_job, offsets, members)))

    choice = Choice(tidy("source", codes[: len(first)]), tidy("target", codes[len(first) :]))
    of_job, offsets, _, unordered = sides["source"]
    has_first = of_job is not None and not unordered and np.diff(offsets).all()
    return names, choice, codes[offsets[of_job]] if has_first else None


def _is_whole(values: object) -> bool:
    # The keys of a dict are a set too, but have an order, and so are a column.
    return isinstance(values, set | frozenset | Alternatives)


def _listed(name: str, values: Any) -> _Listed:
    if isinstance(values, Alternatives):
        return _Listed(np.asarray(values.of_job, np.uint32), *flattened(name, _boxed(values.sets)))
    if _is_whole(values):
        return _Listed(None, *flattened(name, [values]))
    if values.ndim == 2:
        return _Listed(np.arange(len(values), dtype=np.uint32), *flattened(name, values))
    kinds = set(map(type, values)) if values.dtype == object else set()
    several = {kind for kind in kinds if issubclass(kind, _SEVERAL)}
    if not several:
        of_job, names = numbered(name, values)
        for code in np.flatnonzero(is_empty(names) & np.not_equal(names, None))[:1]:  # type: ignore[call-overload]
            raise cell_error(name, int((of_job == code).argmax()), "is nan; give a name")
        return _Listed(of_job, np.arange(len(names) + 1, dtype=np.int64), names)
    if several != kinds or np.ndarray in kinds:
        values = _boxed([_as_list(cell) for cell in values])
    of_job = np.arange(len(values), dtype=np.uint32)
    if sum(map(len, values)) > _FEW * len(values):
        of_job, _ = number_integers(np.fromiter(map(id, values), np.int64, len(values)))
        # Numbers are given in order of first appearance.
        values = values[np.diff(np.maximum.accumulate(of_job), prepend=-1) > 0]
    return _Listed(of_job, *flattened(name, values))


def _as_list(cell: Any) -> Collection[Any]:
    if isinstance(cell, np.ndarray):
        return list(cell.ravel().tolist())
    return cell if is_several(cell) else [cell]


def _boxed(sets: Sequence[Collection[Any]]) -> Column:
    return np.fromiter(sets, object, len(sets))
