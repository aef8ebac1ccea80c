"""Turns what a caller passes as a column of numbers into a checked array of our own."""

from __future__ import annotations

import sys
from datetime import timedelta
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._core.columns import as_integers
from .._errors import InputError, cell_error

Column: TypeAlias = NDArray[Any]
_Scalar = TypeVar("_Scalar", bound=np.generic)

MAX_ITEMS = 200_000_000
# Up to here an integer weight is also an exact float, which is how the core takes it.
_MAX_INTEGER_WEIGHT = 2**53
# Any product of a weight, a time and a count of items stays a normal float.
MAX_AMOUNT = 1e100
MIN_AMOUNT = 1e-100
_SECOND = np.timedelta64(1, "s")


def frozen(array: NDArray[_Scalar]) -> NDArray[_Scalar]:
    """Marks an array of our own as read-only."""
    array.flags.writeable = False
    return array


def reject(name: str, column: Column, faulty: NDArray[np.bool_], remedy: str) -> None:
    """Raises for the first cell that is `faulty`."""
    if faulty.any():
        row = int(faulty.argmax())
        raise cell_error(name, row, f"is {column[row]}; {remedy}")


def check_size(name: str, size: int, count: int | None) -> None:
    """Raises unless a column has `count` values, and no more than we can number."""
    if count is not None and size != count:
        raise InputError(f"{name} has {size} values for {count} items; give one value for each")
    if size > MAX_ITEMS:
        raise InputError(f"{name} has {size:,} values; the limit is {MAX_ITEMS:,}")


def whole_number(name: str, value: object, least: int, most: int | None = None) -> int:
    """Checks an integer option."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if number >= least and (most is None or number <= most):
            return number
    span = f"of at least {least}" if most is None else f"from {least} to {most}"
    raise InputError(f"{name} is {value!r}; give a whole number {span}")


def as_array(name: str, values: object, count: int | None = None) -> Column:
    """A one-dimensional view of `values`, of any type. It may share the caller's memory."""
    if isinstance(values, range):
        check_size(name, len(values), count)
    whole = as_integers(values) if isinstance(values, list) and values else None
    try:
        array = np.asarray(values) if whole is None else whole
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not a column of numbers: {error}") from None
    if array.ndim != 1:
        found = f"has shape {array.shape}" if array.ndim else f"is a single {type(values).__name__}"
        raise InputError(f"{name} {found}; give a list or an array with one value for each item")
    check_size(name, len(array), count)
    refuse_masked(name, values)
    if isinstance(values, list | tuple) and _was_coerced(array):
        return np.array(values, dtype=object)
    return array


def refuse_masked(name: str, values: object) -> None:
    """As a plain array, a masked one would show whatever lies under its mask."""
    # numpy loads its masked arrays on first use.
    if "numpy.ma" in sys.modules and isinstance(values, np.ma.MaskedArray):
        reject(name, values, np.ma.getmaskarray(values), "fill in the masked values")


def _was_coerced(array: Column) -> bool:
    """Whether numpy may have turned numbers into text, or huge integers into floats."""
    return array.dtype.kind in "US" or (array.dtype.kind == "f" and bool((array >= 2**63).any()))


def numbers(name: str, values: object, count: int | None = None) -> Column:
    """A read-only copy as int64, or as finite float64."""
    array = as_array(name, values, count)
    if len(array) == 0:
        return frozen(np.empty(0, np.int64))
    if array.dtype.kind == "O":
        array = _unbox(name, array)
    if array.dtype.kind == "u":
        reject(name, array, array.astype(np.uint64) >= 2**63, _TOO_LARGE)
    if array.dtype.kind in "biu":
        return frozen(array.astype(np.int64))
    if array.dtype.kind != "f":
        raise cell_error(name, 0, f"is {str(array[0])!r}, of type {array.dtype}; give numbers")
    with np.errstate(over="ignore"):
        array = array.astype(np.float64)
    reject(name, array, ~np.isfinite(array), "give a finite number")
    return frozen(array)


_TOO_LARGE = "that would overflow 64 bits, so use a coarser unit"


def _unbox(name: str, array: Column) -> Column:
    kinds = set(map(type, array))
    strangers = {kind for kind in kinds if not issubclass(kind, Real | Decimal | np.bool_)}
    if strangers:
        row = next(row for row, value in enumerate(array) if type(value) in strangers)
        raise cell_error(name, row, f"is {array[row]!r}; give a number")
    whole = all(issubclass(kind, Integral) for kind in kinds)
    try:
        return array.astype(np.int64 if whole else np.float64)
    except OverflowError:
        row = int(np.abs(array).argmax())
        raise cell_error(name, row, f"is {array[row]}; {_TOO_LARGE}") from None


def amounts(name: str, values: object, count: int | None = None) -> Column:
    """`numbers` that are not negative: lengths, releases and weights."""
    array = numbers(name, values, count)
    reject(name, array, array < 0, "it must not be negative")
    if array.dtype.kind == "f":
        reject(name, array, array > MAX_AMOUNT, "sums would overflow, so use a coarser unit")
        tiny = (array > 0) & (array < MIN_AMOUNT)
        reject(name, array, tiny, "products would underflow, so use 0 or a finer unit")
    return array


def times(name: str, values: object, count: int | None = None) -> Column:
    """`amounts`, which may also be `timedelta`s. Those become seconds."""
    array = as_array(name, values, count)
    if are_timedeltas(array):
        array = (array.astype("m8[us]") if array.dtype == object else array) / _SECOND
        array = array.astype(np.int64) if (array == np.floor(array)).all() else array
    return amounts(name, array, count)


def are_timedeltas(array: Column) -> bool:
    """A month or a year has no one length."""
    if array.dtype == object:
        return len(array) > 0 and all(isinstance(cell, timedelta) for cell in array)
    return array.dtype.kind == "m" and np.datetime_data(array.dtype)[0] not in ("generic", "Y", "M")


def weights(values: object, count: int) -> Column | None:
    """A checked `weight` column, or `None` for weight 1 throughout."""
    if values is None:
        return None
    array = amounts("weight", values, count)
    if array.dtype.kind == "i":
        remedy = "integer weights go up to 2**53, so scale them down or give floats"
        reject("weight", array, array > _MAX_INTEGER_WEIGHT, remedy)
    return array


def as_floats(column: Column | None) -> NDArray[np.float64] | None:
    """A weight column as the core takes it."""
    return None if column is None else column.astype(np.float64, copy=False)
