"""How large an input may be, so that an odd file is refused before it fills the memory."""

from __future__ import annotations

from .._errors import InputError
from .._problems.columns import MAX_ITEMS

MAX_BYTES = 2**31
MAX_LINE_BYTES = 10_000_000
MAX_COLUMNS = 20_000
# An empty cell takes no room in a file, but as much as any other in memory.
MAX_SPARSE_CELLS = 10_000_000
_CELLS_PER_FILLED = 20
# Each node of a graph takes memory, even if no line of its file mentions it.
_MAX_UNMENTIONED_NODES = 5_000_000


def check_size(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{name} holds more than the limit of {MAX_BYTES:,} bytes; split it")


def most_nodes(size: int) -> int:
    """How many nodes a graph may claim to have in a file of `size` bytes."""
    return min(max(_MAX_UNMENTIONED_NODES, size // 4), MAX_ITEMS)


def is_too_sparse(rows: int, columns: int, filled: int) -> bool:
    return rows * columns > max(MAX_SPARSE_CELLS, _CELLS_PER_FILLED * filled)


def check_filling(name: str, rows: int, columns: int, filled: int, remedy: str) -> None:
    """`filled` is the number of cells that have a value, or an estimate from above."""
    if is_too_sparse(rows, columns, filled):
        raise InputError(
            f"{name} spans {rows:,} rows of {columns:,} columns and is nearly empty; the limit "
            f"for such a table is {MAX_SPARSE_CELLS:,} cells, so {remedy}"
        )
