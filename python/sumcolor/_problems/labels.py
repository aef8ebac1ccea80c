"""Columns of hashable labels, which are never coerced: `1` is not `"1"`, and a tuple is one."""

from __future__ import annotations

import sys
from collections.abc import Collection, Iterable, Set
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.columns import as_integers, flatten_lists, number_integers, number_labels, number_texts
from .._errors import InputError, cell_error
from .columns import MAX_ITEMS, Column, check_size, frozen, refuse_masked, reject


def labels(name: str, values: Any, count: int | None = None, *, copy: bool = True) -> Column:
    """A column of labels: int64 if all are such integers, else objects.

    Labels that are only to be numbered need no `copy`, and may share the caller's memory.
    """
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
        check_size(name, len(array), count)
        refuse_masked(name, values)
        if array.dtype.kind in "iu" and np.can_cast(array.dtype, np.int64):
            return array.astype(np.int64, copy=copy or not array.flags.aligned)
        if array.dtype.kind == "U" and not copy:
            return _as_shared_texts(array)
        if array.dtype == object and len(array) and type(array[0]) is not int:
            return array.astype(object, copy=copy or not array.flags.aligned)
        values = _as_objects(values, array)
    listed = values if type(values) is list else list(values)
    check_size(name, len(listed), count)
    whole = as_integers(listed)
    return np.fromiter(listed, object, len(listed)) if whole is None else whole


def _as_shared_texts(array: Column) -> Column:
    """Makes a `str` only for each distinct text."""
    points = np.require(array, requirements=("C", "A")).view(np.uint32)
    codes, first = number_texts(points.reshape(len(array), array.itemsize // points.itemsize))
    return array[first].astype(object).take(codes)


def _as_objects(series: Any, array: Column) -> Any:
    # As Python objects, times in nanoseconds would become plain integers.
    if array.dtype.kind in "mM":
        return array
    # In an array, integers beside an empty cell have become floats, and lost digits.
    own_list = getattr(series, "to_list", None) or getattr(series, "to_pylist", None)
    return own_list() if array.dtype.kind == "f" and own_list else array.tolist()


def cells(name: str, values: Any, count: int | None = None, may_be_empty: bool = False) -> Column:
    """`labels` with no copy, but not a dict, whose keys would be read, nor an empty cell."""
    if isinstance(values, dict):
        raise InputError(f"{name} is a dict; give a list with one value for each job")
    column = labels(name, values, count, copy=False)
    # In pandas and polars. Their markers are hashable, and would all name one resource.
    find_empty = getattr(values, "isna", None) or getattr(values, "is_null", None)
    if find_empty is not None and not may_be_empty:
        with suppress(NotImplementedError):  # A MultiIndex cannot tell.
            reject(name, column, np.asarray(find_empty()), "give a name")
    return column


def is_empty(column: Column) -> NDArray[np.bool_]:
    """Which labels are `None`, or what a data frame has for an empty cell."""
    if column.dtype != object:
        return np.zeros(len(column), bool)
    if (pandas := sys.modules.get("pandas")) is not None:
        return np.asarray(pandas.isna(column))
    undefined = (float, np.floating, np.datetime64, np.timedelta64)
    marks = (each is None or (isinstance(each, undefined) and each != each) for each in column)
    return np.fromiter(marks, bool, len(column))


def flattened(
    name: str, values: Any, count: int | None = None, may_be_empty: bool = False
) -> tuple[NDArray[np.int64], Column, bool]:
    """Reads a collection of labels for each job. With `may_be_empty`, `None` is an empty one.

    Returns where each collection begins, the labels end to end, and whether any came from a set.
    """
    if hasattr(values, "__array__") and (table := np.asarray(values)).ndim == 2:
        check_size(name, len(table), count)
        offsets = np.arange(len(table) + 1, dtype=np.int64) * table.shape[1]
        return offsets, labels(name, table.ravel()), False
    lists = values if type(values) is list else cells(name, values, count, may_be_empty).tolist()
    check_size(name, len(lists), count)
    if plain := flatten_lists(lists, may_be_empty, MAX_ITEMS):
        return plain[0], labels(name, plain[1]), False
    kinds = set(map(type, lists))
    if wrong := {k for k in kinds if issubclass(k, str | bytes) or not issubclass(k, Collection)}:
        column = np.fromiter(lists, object, len(lists))
        rows = np.flatnonzero(np.fromiter(map(wrong.__contains__, map(type, lists)), bool))
        for row in (rows[~is_empty(column[rows])] if may_be_empty else rows)[:1].tolist():
            remedy = f"give a collection for each job, such as [{lists[row]!r}]"
            raise cell_error(name, row, f"is {lists[row]!r}; {remedy}")
        column[rows] = frozenset()
        lists = column.tolist()
    offsets = np.append(0, np.fromiter(map(len, lists), np.int64, len(lists)).cumsum())
    check_size(name, int(offsets[-1]), None)
    unordered = any(issubclass(kind, Set) for kind in kinds)
    return offsets, labels(name, chain.from_iterable(lists)), unordered


def row_of(offsets: NDArray[np.int64], place: int) -> int:
    """The collection that a place in `flattened` labels belongs to."""
    return int(np.searchsorted(offsets, place, side="right")) - 1


def numbered(name: str, *columns: Column) -> tuple[NDArray[np.uint32], Column]:
    """Each label's number in order of first appearance, and the distinct labels.

    Two columns of one length are read row by row, as if they were one.
    """
    if all(column.dtype != object for column in columns):
        return number_integers(*columns)
    try:
        codes, distinct = number_labels(*(column.astype(object, copy=False) for column in columns))
    except TypeError:
        for place, label in enumerate(np.column_stack(columns).ravel()):
            if not _is_hashable(label):
                complaint = f"is {label!r}, which is not hashable; use a string, number or tuple"
                raise cell_error(name, place, complaint) from None
        raise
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
