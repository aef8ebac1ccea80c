"""Columns of hashable labels, which are never coerced: `1` is not `"1"`, and a tuple is one."""

from __future__ import annotations

from collections.abc import Iterable, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.columns import number_integers, number_labels
from .._errors import InputError, cell_error
from .columns import Column, check_size, frozen


def labels(name: str, values: Any, count: int | None = None) -> Column:
    """A copy of a column of labels: int64 if all are such integers, else objects."""
    if isinstance(values, str | bytes | set | frozenset) or not isinstance(values, Iterable):
        found = type(values).__name__
        order = " has no order" if isinstance(values, Set) else " is not a column"
        raise InputError(f"{name}: a {found}{order}; give a list with one label for each item")
    if isinstance(values, range):
        check_size(name, len(values), count)
    if hasattr(values, "__array__"):
        array = np.asarray(values)
        if array.ndim != 1:
            raise InputError(f"{name} has shape {array.shape}; give one label for each item")
        if array.dtype.kind in "iu" and np.can_cast(array.dtype, np.int64):
            check_size(name, len(array), count)
            return array.astype(np.int64)
        # As Python objects, times in nanoseconds would become plain integers.
        values = array if array.dtype.kind in "mM" else array.tolist()
    boxed = np.fromiter(values, dtype=object)
    check_size(name, len(boxed), count)
    if len(boxed) == 0 or (type(boxed[0]) is int and set(map(type, boxed)) == {int}):
        try:
            return boxed.astype(np.int64)
        except OverflowError:
            pass
    return boxed


def numbered(name: str, column: Column) -> tuple[NDArray[np.uint32], Column]:
    """Each label's number in order of first appearance, and the distinct labels."""
    if column.dtype != object:
        return number_integers(column)
    try:
        codes, distinct = number_labels(column)
    except TypeError:
        row = next((row for row, label in enumerate(column) if not _is_hashable(label)), None)
        if row is None:
            raise
        complaint = f"is {column[row]!r}, which is not hashable; use a string, number or tuple"
        raise cell_error(name, row, complaint) from None
    return codes, np.fromiter(distinct, dtype=object, count=len(distinct))


def _is_hashable(label: object) -> bool:
    try:
        hash(label)
    except TypeError:
        return False
    return True


def checked_ids(values: object, count: int) -> Column:
    """The read-only ids of `count` items: distinct labels, by default 0, 1, 2..."""
    if values is None:
        return frozen(np.arange(count, dtype=np.int64))
    ids = labels("ids", values, count)
    codes, distinct = numbered("ids", ids)
    if len(distinct) < count:
        row = int((codes != np.arange(count)).argmax())
        repeated = ids[row : row + 1].tolist()[0]
        raise cell_error("ids", row, f"is {repeated!r}, a duplicate; give each item its own id")
    return frozen(ids)
