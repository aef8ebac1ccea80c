from typing import Any, Literal, Self, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from .results import Plan, Units
from .run import SolverCall
from .scheduling import Jobs

__all__ = ["Candidates", "Offer", "Places", "place", "tidy_sets"]

_Sets: TypeAlias = tuple[NDArray[np.uint32], NDArray[np.int64], NDArray[np.uint32]]

@final
class Candidates:
    def __new__(cls, sources: _Sets, targets: _Sets, nodes: int, duplex: bool) -> Self: ...

@final
class Offer:
    def __new__(
        cls,
        jobs: Jobs,
        candidates: Candidates,
        slots: NDArray[np.uint32],
        max_parallel: int | None,
        speeds: tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]] | None,
        room: tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64] | None] | None,
    ) -> Self: ...
    def best_schedule(
        self, finish_by: float | Literal["earliest"] | None, run: SolverCall
    ) -> tuple[Plan, NDArray[np.uint32], NDArray[np.uint32]]: ...
    def makespan_bound(self, run: SolverCall) -> Units: ...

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
