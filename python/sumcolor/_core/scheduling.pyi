from typing import Any, Literal, Self, final

import numpy as np
from numpy.typing import NDArray

from .graph import Conflicts
from .results import Plan, Units
from .run import SolverCall

__all__ = ["Dependencies", "Jobs", "best_schedule", "unplanned"]

@final
class Dependencies:
    def __new__(cls, offsets: NDArray[np.int64], jobs: NDArray[np.uint32]) -> Self: ...
    @property
    def cycle(self) -> list[int]: ...
    def with_descendants(self, is_marked: NDArray[np.bool_]) -> NDArray[np.bool_]: ...

@final
class Jobs:
    @staticmethod
    def from_resources(
        times: tuple[NDArray[Any], NDArray[Any]],
        weight: NDArray[np.float64] | None,
        offsets: NDArray[np.int64] | None,
        resources: NDArray[np.uint32],
        slots: NDArray[np.uint32],
        max_parallel: int | None,
        relations: tuple[NDArray[np.uint32] | None, Dependencies | None],
        network: tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]] | None,
        space: tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.uint32], NDArray[np.int64]]
        | None,
    ) -> Jobs: ...
    @staticmethod
    def from_conflicts(
        times: tuple[NDArray[Any], NDArray[Any]],
        weight: NDArray[np.float64] | None,
        conflicts: Conflicts,
        relations: tuple[NDArray[np.uint32] | None, Dependencies | None],
    ) -> Jobs: ...
    def makespan_bound(self, run: SolverCall) -> Units: ...

def best_schedule(
    jobs: Jobs, finish_by: float | Literal["earliest"] | None, run: SolverCall
) -> Plan: ...
def unplanned(jobs: Jobs, run: SolverCall) -> Plan: ...
