import numpy as np
from numpy.typing import NDArray

__all__ = ["place"]

def place(
    nodes: NDArray[np.float64],
    staying: NDArray[np.uint32],
    leaving: NDArray[np.uint32],
    sizes: NDArray[np.float64],
    allowed: NDArray[np.bool_],
) -> NDArray[np.int64]: ...
