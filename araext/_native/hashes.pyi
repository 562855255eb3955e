import numpy as np
from numpy.typing import NDArray

from ..base.arguments import BytesLike

def checksum(data: BytesLike, seed: int = 0) -> int: ...
def checksum_rows(rows: NDArray[np.uint8]) -> NDArray[np.uint64]: ...
