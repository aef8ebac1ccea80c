import numpy as np
from numpy.typing import NDArray

from .graph import Conflicts
from .results import SearchAnswer
from .run import SolverCall

__all__ = ["color"]

def color(
    run: SolverCall, conflicts: Conflicts, weight: NDArray[np.float64] | None
) -> SearchAnswer: ...
