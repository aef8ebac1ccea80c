"""What graphs, intervals, permutations and trapezoids have in common."""

from __future__ import annotations

import datetime
from typing import Any

import numpy as np

from .._core.graph import Conflicts
from .._errors import InputError, cell_error
from .columns import Column, as_array, frozen, numbers, reject, weights
from .labels import checked_ids


class Items:
    """Immutable items with their weights and their conflicts."""

    _core: Conflicts

    def __init__(self, count: int, weight: object, ids: object) -> None:
        self._weight = weights(weight, count)
        self._ids = checked_ids(ids, count)

    @property
    def ids(self) -> Column:
        """The items' names, in input order."""
        return self._ids

    @property
    def weight(self) -> Column:
        """Each item's weight."""
        return np.broadcast_to(np.int64(1), len(self)) if self._weight is None else self._weight

    def __len__(self) -> int:
        return len(self._ids)

    def __repr__(self) -> str:
        return f"{type(self).__name__}(size={len(self)})"

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            vars(self)[name] = frozen(value) if isinstance(value, np.ndarray) else value


class Shapes(Items):
    """Items whose conflicts follow from where they lie."""


class Extents(Shapes):
    """Shapes that are given by starts and ends."""

    _start: Column
    _end: Column

    def __init__(self, count: int, weight: object, closed: object, ids: object) -> None:
        if not isinstance(closed, bool | np.bool_):
            raise InputError(f"closed is {closed!r}; give True or False")
        super().__init__(count, weight, ids)
        self._closed = bool(closed)

    @property
    def start(self) -> Column:
        """Where each item starts."""
        return self._start

    @property
    def end(self) -> Column:
        """Where each item ends."""
        return self._end

    @property
    def closed(self) -> bool:
        """Whether touching ends conflict."""
        return self._closed


def positions(name: str, values: object, count: int | None = None) -> Column:
    """A read-only copy as int64, finite float64, datetime64 or timedelta64."""
    array = as_array(name, values, count)
    if array.dtype.kind == "O" and len(array):
        if isinstance(array[0], datetime.date | np.datetime64):
            array = _unbox_dates(name, array)
        elif all(isinstance(value, datetime.timedelta) for value in array):
            array = array.astype("timedelta64[us]")
    if array.dtype.kind not in "mM":
        return numbers(name, array)
    reject(name, array, np.isnat(array), "give a time")
    return frozen(array.astype(array.dtype.newbyteorder("=")))


def _unbox_dates(name: str, array: Column) -> Column:
    """Times with a zone become UTC."""
    zoned = getattr(array[0], "tzinfo", None) is not None
    dates = []
    for row, value in enumerate(array):
        if not isinstance(value, datetime.date | np.datetime64) or value != value:
            raise cell_error(name, row, f"is {value!r}; give a date, as in the first row")
        if (getattr(value, "tzinfo", None) is not None) != zoned:
            raise cell_error(name, row, f"is {value}; give a time zone in every row or in none")
        if hasattr(value, "to_datetime64"):  # pandas, whose nanoseconds would be lost otherwise
            value = value.to_datetime64()
        elif zoned and isinstance(value, datetime.datetime):
            value = value.astimezone(datetime.UTC).replace(tzinfo=None)
        dates.append(value)
    return np.array(dates, dtype="datetime64")


def extents(start: object, end: object, line: str = "") -> tuple[Column, Column]:
    """Checked starts and ends of one type. `line` is added to their names in errors."""
    start_name, end_name = f"start{line}", f"end{line}"
    first = positions(start_name, start)
    last = positions(end_name, end, len(first))
    if len(first) == 0:
        return first, first
    if first.dtype != last.dtype:
        kinds = {first.dtype.kind, last.dtype.kind}
        if len(kinds) > 1 and kinds != {"i", "f"}:
            found = f"{start_name} is of type {first.dtype} and {end_name} of type {last.dtype}"
            raise InputError(f"{found}; give numbers for both, or times for both")
        try:
            common = np.promote_types(first.dtype, last.dtype)
        except (TypeError, OverflowError) as error:
            raise InputError(f"{start_name} and {end_name} need one unit: {error}") from None
        first, last = _converted(start_name, first, common), _converted(end_name, last, common)
    backward = last < first
    if backward.any():
        row = int(backward.argmax())
        complaint = f"is {last[row]}, before its start {first[row]}; swap or correct them"
        raise cell_error(end_name, row, complaint)
    return first, last


def _converted(name: str, column: Column, dtype: np.dtype[Any]) -> Column:
    remedy = f"it does not fit {dtype} exactly, so give start and end the same type"
    try:
        converted = column.astype(dtype)
    except OverflowError:
        raise InputError(f"{name} has a value out of range; {remedy}") from None
    with np.errstate(invalid="ignore"):
        reject(name, column, converted.astype(column.dtype) != column, remedy)
    return frozen(converted)


def sort_keys(column: Column) -> Column:
    """Integers that compare as the `positions` do."""
    if column.dtype.kind != "f":
        return column.view(np.int64)
    if column.min(initial=1) > 0:
        return column.view(np.int64)
    magnitude = np.abs(column).view(np.int64)
    return np.where(column < 0, -magnitude, magnitude)
