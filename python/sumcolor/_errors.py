"""The exceptions of the package."""

from __future__ import annotations

from typing import Any


class InputError(ValueError):
    """The input is not valid. The message names the item, the value and the remedy."""

    __module__ = "sumcolor"

    # Set for a fault in one cell, so that a file reader can name its line and column instead.
    _cell: tuple[str, int, str] | None = None


class NoRoom(InputError):
    """The jobs cannot fit the free space, or no order was found in which they do."""

    is_proved = False
    # The space by which each node falls short, by name, and the jobs that were left, by position.
    shortfall: dict[Any, float]
    left_out: list[int]
    left_out_ids: list[Any]


class Jammed(Exception):
    """`NoRoom` as the core raises it: if it is proved, shortfalls by code, and jobs left out."""


def cell_error(column: str, row: int, complaint: str) -> InputError:
    """An error about one cell. `complaint` goes on from its name: "is -1; it must be..."."""
    error = InputError(f"{column}[{row}] {complaint}")
    error._cell = (column, row, complaint)
    return error


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a solver.

    Attributes
    ----------
    result
        The best answer so far, or `None` if there was none yet.
    """

    __module__ = "sumcolor"

    def __init__(self, result: Any = None) -> None:
        super().__init__()
        self.result = result
