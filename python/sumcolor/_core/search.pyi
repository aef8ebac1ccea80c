import numpy as np
from numpy.typing import NDArray

from .coloring import Answer
from .graph import Conflicts
from .run import Run

__all__ = ["color"]

def color(
    run: Run, conflicts: Conflicts, weight: NDArray[np.float64] | None
) -> tuple[Answer, str]: ...
