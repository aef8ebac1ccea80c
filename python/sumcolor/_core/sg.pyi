from typing import Any

from numpy.typing import NDArray

from .run import Run
from .scheduling import Jobs

__all__ = ["sorted_greedy"]

def sorted_greedy(
    jobs: Jobs, beta: int | None, run: Run
) -> tuple[NDArray[Any], tuple[int, int], float | None, int, int]: ...
