from typing import final

import numpy as np
from numpy.typing import NDArray

__all__ = ["Targets", "place"]

@final
class Targets:
    @property
    def node(self) -> NDArray[np.int64]: ...
    @property
    def goes_first(self) -> NDArray[np.bool_]: ...

def place(
    nodes: NDArray[np.float64],
    staying: NDArray[np.uint32],
    leaving: NDArray[np.uint32],
    sizes: NDArray[np.float64],
    allowed: NDArray[np.bool_],
) -> Targets: ...
