import numpy as np
from numpy.typing import ArrayLike, NDArray

def evolve(
    base_entries: ArrayLike, erasure: ArrayLike, messages: ArrayLike, iteration_count: int
) -> tuple[NDArray[np.float64], int]: ...
