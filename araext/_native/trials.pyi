from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .engine import Code
from .graphs import Recipe

def draw_trial(
    channel: Sequence[int], seed: int, trial: int, n: int
) -> tuple[NDArray[np.bool_], int]: ...
def run_trials(
    subject: Code | Recipe,
    channel: Sequence[int],
    peeling: bool,
    max_inactivations: int,
    seed: int,
    first_trial: int,
    count: int,
    pace: str = ...,
) -> NDArray[np.uint32]: ...
