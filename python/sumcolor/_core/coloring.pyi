from collections.abc import Callable
from typing import final

import numpy as np
from numpy.typing import NDArray

from .graph import Conflicts
from .results import Answer, OracleAnswer
from .run import SolverCall

__all__ = ["Classified", "acs_with", "classify", "find_clash"]

@final
class Classified:
    @property
    def name(self) -> str: ...
    def acs(self, run: SolverCall, q: float, alphas: int | list[float] | None) -> Answer: ...
    def max_is(self, run: SolverCall) -> Answer: ...
    def nicoloso(self, run: SolverCall) -> Answer: ...
    def max_k_colorable(self, run: SolverCall, k: int) -> NDArray[np.uint32]: ...
    def robust_throughput(self, run: SolverCall, colors: NDArray[np.uint32]) -> float: ...

def classify(
    run: SolverCall, conflicts: Conflicts, weight: NDArray[np.float64] | None, only: str | None
) -> Classified | None: ...
def find_clash(conflicts: Conflicts, colors: NDArray[np.uint32]) -> tuple[int, int] | None: ...
def acs_with(
    oracle: Callable[[NDArray[np.uint32], int], NDArray[np.uint32]],
    count: int,
    weight: NDArray[np.float64] | None,
    q: float,
    alphas: int | list[float] | None,
) -> OracleAnswer: ...
