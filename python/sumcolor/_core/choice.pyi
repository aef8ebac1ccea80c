from typing import Any, Self, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from .run import SolverCall

__all__ = ["Candidates", "Places", "place", "tidy_sets"]

_Sets: TypeAlias = tuple[NDArray[np.uint32], NDArray[np.int64], NDArray[np.uint32]]

@final
class Candidates:
    def __new__(cls, sources: _Sets, targets: _Sets, nodes: int, duplex: bool) -> Self: ...

@final
class Places:
    @property
    def source(self) -> NDArray[np.int64]: ...
    @property
    def target(self) -> NDArray[np.int64]: ...
    @property
    def goes_first(self) -> NDArray[np.bool_]: ...

def place(
    candidates: Candidates,
    size: NDArray[np.int64],
    load: NDArray[np.float64],
    room: NDArray[np.int64] | None,
    fair_room: NDArray[np.float64],
    copies: dict[str, Any] | None,
    for_end: bool,
    run: SolverCall,
) -> Places: ...
def tidy_sets(given: _Sets) -> _Sets: ...
