from typing import Any

from numpy.typing import NDArray

from .run import Run
from .scheduling import Jobs

__all__ = ["preempting", "sorted_greedy"]

def sorted_greedy(
    jobs: Jobs, beta: int | None, run: Run
) -> tuple[NDArray[Any], tuple[int, int], float | None, int, int]: ...
def preempting(
    jobs: Jobs, run: Run
) -> tuple[tuple[NDArray[Any], NDArray[Any], NDArray[Any]], tuple[int, int], float | None, str]: ...
