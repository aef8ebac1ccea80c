from collections.abc import Hashable, Iterable

import numpy as np
from numpy.typing import NDArray

__all__ = ["exact_dot", "number_integers", "number_labels"]

def number_labels(labels: Iterable[Hashable]) -> tuple[NDArray[np.uint32], list[Hashable]]: ...
def number_integers(labels: NDArray[np.int64]) -> tuple[NDArray[np.uint32], NDArray[np.int64]]: ...
def exact_dot(left: NDArray[np.int64], right: NDArray[np.int64]) -> tuple[int, int]: ...
