from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from .graph import Conflicts
from .results import Plan
from .run import Run

__all__ = ["Jobs", "best_schedule", "unplanned"]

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
    ) -> Jobs: ...
    @staticmethod
    def from_conflicts(
        times: tuple[NDArray[Any], NDArray[Any]],
        weight: NDArray[np.float64] | None,
        conflicts: Conflicts,
    ) -> Jobs: ...

def best_schedule(jobs: Jobs, run: Run) -> Plan: ...
def unplanned(jobs: Jobs, run: Run) -> Plan: ...
