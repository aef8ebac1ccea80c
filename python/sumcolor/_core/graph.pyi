from collections.abc import Hashable, Iterable
from typing import Any, final

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "Conflicts",
    "from_adjacency",
    "from_edges",
    "from_intervals",
    "from_trapezoids",
    "scan_dimacs",
]

@final
class Conflicts:
    def __len__(self) -> int: ...
    def __reduce__(self) -> tuple[Any, ...]: ...
    def edge_count(self) -> int | None: ...
    def edges(self) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]: ...

def from_adjacency(
    nodes: list[Hashable], neighbors: list[Iterable[Hashable]], directed: bool
) -> Conflicts: ...
def from_edges(count: int, tails: NDArray[np.uint32], heads: NDArray[np.uint32]) -> Conflicts: ...
def from_intervals(start: NDArray[np.int64], end: NDArray[np.int64], closed: bool) -> Conflicts: ...
def from_trapezoids(
    lines: int, start: NDArray[np.uint32], end: NDArray[np.uint32]
) -> Conflicts: ...
def scan_dimacs(
    text: bytes, begin: int, count: int
) -> tuple[NDArray[np.uint32], int, NDArray[np.uintp]]: ...
