from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from .graph import Conflicts

__all__ = ["Jobs"]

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
