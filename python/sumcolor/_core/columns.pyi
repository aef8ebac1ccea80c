from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "as_integers",
    "exact_dot",
    "flatten_lists",
    "number_integers",
    "number_labels",
    "number_texts",
]

def number_labels(
    first: NDArray[np.object_], second: NDArray[np.object_] | None = None
) -> tuple[NDArray[np.uint32], list[Hashable]]: ...
def number_integers(
    first: NDArray[np.int64], second: NDArray[np.int64] | None = None
) -> tuple[NDArray[np.uint32], NDArray[np.int64]]: ...
def number_texts(texts: NDArray[np.uint32]) -> tuple[NDArray[np.uint32], NDArray[np.uintp]]: ...
def as_integers(values: list[Any]) -> NDArray[np.int64] | None: ...
def flatten_lists(
    cells: list[Any], may_be_empty: bool, most_members: int
) -> tuple[NDArray[np.int64], list[Any]] | None: ...
def exact_dot(left: NDArray[np.int64], right: NDArray[np.int64]) -> tuple[int, int]: ...
