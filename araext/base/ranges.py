"""Stretches of a message or file, as `(start, stop)` pairs."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Range: TypeAlias = tuple[int, int]


def merge_ranges(ranges: Iterable[Range]) -> list[Range]:
    """Sort ranges that do not overlap, join those that touch, and drop the empty ones."""
    merged: list[Range] = []
    for start, stop in sorted(ranges):
        if start < stop:
            if merged and merged[-1][1] == start:
                start = merged.pop()[0]
            merged.append((start, stop))
    return merged


def index_ranges(indices: NDArray[Any]) -> list[Range]:
    """Return the ranges of neighbours among rising indices."""
    if not len(indices):
        return []
    breaks = np.flatnonzero(np.diff(indices) > 1)
    starts, lasts = indices[np.r_[0, breaks + 1]], indices[np.r_[breaks, -1]]
    return list(zip(starts.tolist(), (lasts + 1).tolist(), strict=True))
