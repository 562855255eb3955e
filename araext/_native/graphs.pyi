from collections.abc import Sequence
from typing import Any, Self, final

import numpy as np
from numpy.typing import NDArray

from .engine import Code

@final
class Recipe:
    def __new__(
        cls,
        *,
        upper: bool,
        lower: bool,
        sends_bits: bool,
        bit_counts: Sequence[int],
        check_counts: Sequence[int],
        pilot_count: int,
        outer_count: int,
        n: int,
        girth: int,
        sent_bit_count: int | None = None,
    ) -> Self: ...

def draw_graph(recipe: Recipe, seed: int) -> Code: ...
def make_graph(
    *,
    upper: bool,
    check_count: int,
    parity_count: int,
    outer_count: int,
    edge_start: NDArray[np.uint32],
    edge_check: NDArray[np.uint32],
    outer_mask: NDArray[np.uint64],
    position: NDArray[np.uint32],
    message_index: NDArray[np.uint32] | None,
) -> Code: ...
def is_systematic(code: Code) -> bool: ...
def graph_fields(code: Code) -> dict[str, Any]: ...
