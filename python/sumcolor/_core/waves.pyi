from typing import final

import numpy as np
from numpy.typing import NDArray

from .results import Plan
from .run import SolverCall
from .scheduling import Jobs

__all__ = ["Waves", "divide"]

@final
class Waves:
    @property
    def wave(self) -> NDArray[np.uint32]: ...
    @property
    def plan(self) -> Plan: ...
    @property
    def finish_in_one_wave(self) -> NDArray[np.float64]: ...

def divide(
    jobs: Jobs,
    demands: object,
    most_waves: int,
    start_and_wait: tuple[float, float],
    end: float | tuple[float, bool],
    run: SolverCall,
) -> Waves: ...
