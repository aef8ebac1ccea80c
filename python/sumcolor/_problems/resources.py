"""Which resources each job holds, and how many jobs each serves at once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Set
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError, cell_error
from .columns import MAX_ITEMS, Column, check_size, reject, whole_number
from .labels import labels, numbered

Slots: TypeAlias = "int | Mapping[Any, int]"


@dataclass(frozen=True, eq=False)
class Holdings:
    """Job `i` holds the `names` at `codes[offsets[i]:offsets[i + 1]]`.

    Without offsets the jobs are transfers, and `codes` has each one's source and then its target.
    """

    names: Column
    codes: NDArray[np.uint32]
    offsets: NDArray[np.int64] | None = None

    def __len__(self) -> int:
        return len(self.codes) // 2 if self.offsets is None else len(self.offsets) - 1


@dataclass(frozen=True, eq=False)
class Limits:
    """Checked limits. `slots` has one count for each name of the `Holdings`."""

    slots: NDArray[np.uint32]
    duplex: bool
    max_parallel: int | None


def transfer_holdings(source: object, target: object) -> Holdings:
    """Numbers the nodes of transfers."""
    sources = _cells("source", source)
    targets = _cells("target", target, len(sources))
    ends = np.empty(2 * len(sources), np.promote_types(sources.dtype, targets.dtype))
    ends[0::2], ends[1::2] = sources, targets

    def blame(end: int, complaint: str) -> InputError:
        return cell_error(("source", "target")[end % 2], end // 2, complaint)

    return Holdings(*_named(ends, blame))


def listed_holdings(resources: Any) -> Holdings:
    """Numbers resources that are given as one collection for each job."""
    unordered = False
    if hasattr(resources, "__array__") and (table := np.asarray(resources)).ndim == 2:
        sizes = np.full(len(table), table.shape[1])
        flat = labels("resources", table.ravel())
    else:
        lists = _cells("resources", resources).tolist()
        kinds = set(map(type, lists))
        _require_collections(lists, kinds)
        unordered = any(issubclass(kind, Set) for kind in kinds)
        sizes = np.fromiter(map(len, lists), np.int64, len(lists))
        check_size("resources", int(sizes.sum()), None)
        flat = labels("resources", chain.from_iterable(lists))
    offsets = np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)

    def blame(place: int, complaint: str) -> InputError:
        job = int(np.searchsorted(offsets, place, side="right")) - 1
        return cell_error("resources", job, f"has a member that {complaint}")

    names, codes = _named(flat, blame)
    if unordered:
        # The order within a set differs from process to process, and must not steer a solver.
        order = np.argsort(np.fromiter(map(repr, names), object, len(names)), kind="stable")
        names, codes = names[order], np.argsort(order).astype(np.uint32)[codes]
    return Holdings(names, codes, offsets)


def _cells(name: str, values: Any, count: int | None = None) -> Column:
    """`labels`, but not a dict, whose keys would be read, nor a series with an empty cell."""
    if isinstance(values, dict):
        raise InputError(f"{name} is a dict; give a list with one value for each job")
    column = labels(name, values, count)
    # In pandas and polars. Their markers are hashable, and would all name one resource.
    find_empty = getattr(values, "isna", None) or getattr(values, "is_null", None)
    if find_empty is not None:
        with suppress(NotImplementedError):  # A MultiIndex cannot tell.
            reject(name, column, np.asarray(find_empty()), "give a name")
    return column


def _require_collections(lists: list[Any], kinds: Iterable[type]) -> None:
    wrong = {k for k in kinds if issubclass(k, str | bytes) or not issubclass(k, Collection)}
    if wrong:
        row = next(row for row, held in enumerate(lists) if type(held) in wrong)
        remedy = f"give a collection for each job, such as [{lists[row]!r}]"
        raise cell_error("resources", row, f"is {lists[row]!r}; {remedy}")


def _named(
    column: Column, blame: Callable[[int, str], InputError]
) -> tuple[Column, NDArray[np.uint32]]:
    try:
        codes, names = numbered("resources", column)
    except InputError as error:
        raise error if error._cell is None else blame(*error._cell[1:]) from None
    if names.dtype == object:
        # NaN marks an empty cell in a data frame, and is not even equal to itself.
        for code, name in enumerate(names):
            if isinstance(name, float) and name != name:
                raise blame(int((codes == code).argmax()), "is nan; give a name")
    return names, codes


def checked_limits(names: Column, slots: object, duplex: object, max_parallel: object) -> Limits:
    """Looks up the slots of each name. The caller's mapping is left as it is."""
    if not isinstance(duplex, bool | np.bool_):
        raise InputError(f"duplex is {duplex!r}; give True or False")
    cap = None if max_parallel is None else _count("max_parallel", max_parallel)
    if not isinstance(slots, Mapping):
        return Limits(np.full(len(names), _count("slots", slots), np.uint32), bool(duplex), cap)
    given: dict[Hashable, int] = {
        name: _count(f"slots[{name!r}]", count) for name, count in slots.items()
    }
    factory = slots.default_factory if isinstance(slots, defaultdict) else None
    default = 1 if factory is None else _count("the default of slots", factory())
    counts = np.array([given.get(name, default) for name in names.tolist()], np.uint32)
    return Limits(counts, bool(duplex), cap)


def _count(name: str, value: object) -> int:
    return min(whole_number(name, value, 1), MAX_ITEMS)
