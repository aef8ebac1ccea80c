from typing import final

import numpy as np
from numpy.typing import NDArray

__all__ = ["Simulation"]

@final
class Simulation:
    def __new__(
        cls,
        begin: NDArray[np.float64],
        size: NDArray[np.float64],
        top_speed: NDArray[np.float64],
        uses: tuple[NDArray[np.uint32], NDArray[np.uint32]],
        bandwidth: NDArray[np.float64],
    ) -> Simulation: ...
    def replay(self) -> NDArray[np.float64]: ...
    def deliveries(self, finish: NDArray[np.float64]) -> NDArray[np.float64]: ...
    def stretches(self, finish: NDArray[np.float64]) -> NDArray[np.float64]: ...
