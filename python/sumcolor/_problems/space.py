"""The free space of the nodes, and what each transfer takes of it and gives back."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .._hazards import Hazard
from .._units import byte_count
from .columns import MAX_AMOUNT, Column, amounts, frozen
from .labels import cells, is_empty, numbered
from .limits import unused_limits
from .resources import Holdings
from .stated_limits import default_of

FreeSpace: TypeAlias = "float | str | Mapping[Any, float | str | None] | None"

UNLIMITED = 2**62
# Sizes with fractions keep so many digits of their sum. Then 0.1 and 0.2 fit into 0.3.
_DIGITS = 14
# In units, this is more than a float is off by, and less than any digit that is kept.
_NUDGE = 0.05


@dataclass(frozen=True, eq=False)
class Space:
    """Amounts are whole numbers of `unit`, so that all sums are exact. Nodes go by their codes."""

    free: NDArray[np.int64]
    """By node, before any job starts. It may be `UNLIMITED`, or negative."""
    size: NDArray[np.int64]
    target: NDArray[np.uint32]
    vacates: NDArray[np.int64]
    """The node that gets a job's size back at its finish, or -1."""
    unit: float
    vacates_source: bool
    names: Column
    stated: Mapping[Hashable, float]
    """The free space of each limited node in the user's terms, also of one that no job uses."""

    def with_ends(self, holdings: Holdings) -> Space:
        """For the same jobs and nodes, with other sources and targets."""
        vacates = holdings.codes[0::2].astype(np.int64) if self.vacates_source else self.vacates
        return replace(self, target=holdings.codes[1::2], vacates=vacates)

    def with_free(self, stated: Mapping[Hashable, float]) -> Space:
        """For the same jobs, with other free space, in the user's terms."""
        return replace(self, free=_free_by_node(stated, self.names, self.unit), stated=stated)

    def after(self, is_done: NDArray[np.bool_]) -> Space:
        """For the other jobs, once these are done."""
        change = np.zeros(len(self.free) + 1, np.int64)
        np.subtract.at(change, self.target[is_done], self.size[is_done])
        np.add.at(change, self.vacates[is_done], self.size[is_done])
        free = np.minimum(self.free + change[:-1], UNLIMITED - 1)
        is_left = ~is_done
        return replace(
            self,
            free=np.where(self.free < UNLIMITED, free, UNLIMITED),
            size=self.size[is_left],
            target=self.target[is_left],
            vacates=self.vacates[is_left],
            stated=self.less(-change[:-1]),
        )

    def peaks(self, start: Column, finish: Column) -> NDArray[np.int64]:
        """For each node, the most by which a plan ever lowers its free space."""
        gives = np.flatnonzero(self.vacates >= 0)
        # The sort is stable, so at each moment space is given back before it is taken.
        node = np.concatenate([self.vacates[gives], self.target])
        change = np.concatenate([-self.size[gives], self.size])
        order = np.lexsort((np.concatenate([finish[gives], start]), node))
        node, total = node[order], np.append(0, change[order].cumsum())
        first = np.searchsorted(node, np.arange(len(self.free)))
        peaks = np.zeros(len(self.free), np.int64)
        np.maximum.at(peaks, node, total[1:] - total[first[node]])
        return peaks

    def less(self, used: NDArray[np.int64]) -> dict[Hashable, float]:
        """What the limited nodes have left, in the user's terms, if each has `used` so much."""
        by_name = dict(zip(self.names.tolist(), used.tolist(), strict=True))
        return {
            name: self._rounded(free - by_name.get(name, 0) * self.unit)
            for name, free in self.stated.items()
        }

    def amount(self, units: int) -> float:
        """In the user's terms."""
        return self._rounded(units * self.unit)

    def _rounded(self, amount: float) -> float:
        return amount if self.unit == 1 else round(amount, -round(math.log10(self.unit))) + 0.0


def checked_space(
    holdings: Holdings, free_space: object, size: object, vacates: object
) -> tuple[Space | None, tuple[Hazard, ...]]:
    """`None` if no node has a limit."""
    sizes = None if size is None else amounts("size", size, len(holdings))
    vacated = _vacated(holdings, vacates)
    stated, hazards = _stated(free_space, holdings)
    if not stated:
        return None, hazards
    if sizes is None:
        remedy = "give what each job takes on its target, in the unit of the free space"
        raise InputError(f"free_space needs size; {remedy}")
    unit, whole = _in_units(sizes)
    space = Space(
        frozen(_free_by_node(stated, holdings.names, unit)),
        frozen(whole),
        holdings.codes[1::2],
        frozen(vacated),
        unit,
        isinstance(vacates, str),
        holdings.names,
        stated,
    )
    return space, hazards


def _stated(given: object, holdings: Holdings) -> tuple[dict[Hashable, float], tuple[Hazard, ...]]:
    names = holdings.names.tolist()
    if not isinstance(given, Mapping):
        free = _free("free_space", given)
        return dict.fromkeys(names if free < math.inf else (), free), ()
    default = _free("the default of free_space", default_of(given))
    known = {name: _free(f"free_space[{name!r}]", value) for name, value in given.items()}
    # A node that only sends gets nothing, so it is no slip to leave it out.
    sent, received = (np.bincount(holdings.codes[end::2], minlength=len(names)) for end in (0, 1))
    senders = set(holdings.names[(sent > 0) & (received == 0)].tolist())
    filled = [name for name in names if name in known or name not in senders]
    hazards = unused_limits(
        "free_space", {name: [free] for name, free in known.items()}, [default], filled
    )
    by_node = dict.fromkeys(names, default) | known
    return {name: free for name, free in by_node.items() if free < math.inf}, tuple(hazards)


def _free(name: str, value: Any) -> float:
    if value is None:
        return math.inf
    if isinstance(value, str):
        return byte_count(value, name)
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        number = int(value) if isinstance(value, Integral) else float(value)
        if number == math.inf or abs(number) <= MAX_AMOUNT:
            return number
    raise InputError(f"{name} is {value!r}; give a number, or a size such as '500GB'")


def _in_units(sizes: Column) -> tuple[float, NDArray[np.int64]]:
    total = float(sizes.sum(dtype=np.float64))
    if total < UNLIMITED / 4 and (sizes.dtype.kind == "i" or (sizes == np.floor(sizes)).all()):
        return 1, sizes.astype(np.int64)
    if sizes.dtype.kind == "i":
        raise InputError(
            f"the sizes add up to {total:.3g}; the limit is 2**60, so use a coarser unit"
        )
    unit = 10.0 ** (math.ceil(math.log10(total)) - _DIGITS)
    # A job that is too small for the unit still needs some room.
    return unit, np.maximum(np.floor(sizes / unit + _NUDGE), sizes > 0).astype(np.int64)


def _free_by_node(
    stated: Mapping[Hashable, float], names: Column, unit: float
) -> NDArray[np.int64]:
    return np.array([_free_units(stated.get(name), unit) for name in names.tolist()], np.int64)


def _free_units(free: float | None, unit: float) -> int:
    if free is None:
        return UNLIMITED
    units = math.floor(free) if unit == 1 else math.ceil(free / unit - _NUDGE)
    return max(min(units, UNLIMITED - 1), -UNLIMITED)


def _vacated(holdings: Holdings, vacates: object) -> NDArray[np.int64]:
    """A node that no job sends from or to has no code, and needs none: nothing waits for it."""
    if vacates is None:
        return np.full(len(holdings), -1, np.int64)
    if isinstance(vacates, str):
        if vacates != "source":
            raise InputError(f"vacates is {vacates!r}; give 'source', or a node for each job")
        return holdings.codes[0::2].astype(np.int64)
    codes, nodes = numbered("vacates", cells("vacates", vacates, len(holdings), may_be_empty=True))
    code_of = {name: code for code, name in enumerate(holdings.names.tolist())}
    known = np.array([code_of.get(name, -1) for name in nodes.tolist()], np.int64)
    known[is_empty(nodes)] = -1
    vacated: NDArray[np.int64] = known[codes]
    return vacated
