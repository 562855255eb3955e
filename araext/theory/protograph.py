"""Density evolution on a protograph, which keeps a message for each entry of its base matrix."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .series import Floats

MAX_ENTRIES = 10_000
ITERATIONS = 3000
DECIMALS = 5
DECODED = 1e-12
STALLED = 1e-13
LOG_OF_ZERO = -200.0  # Finite, so that one term can be taken out of a sum again.


def threshold(base: NDArray[Any], unsent: NDArray[np.bool_]) -> float:
    """The erasure probability up to which peeling finds every column of ever longer liftings."""
    graph, low, high = _Protograph(base, unsent), 0.0, 1.0
    if not graph.can_finish():
        return 0.0
    while high - low > 0.2 * 10**-DECIMALS:
        middle = (low + high) / 2
        low, high = (middle, high) if graph.decodes(middle) else (low, middle)
    return round((low + high) / 2, DECIMALS)


class _Protograph:
    def __init__(self, base: NDArray[Any], unsent: NDArray[np.bool_]) -> None:
        self._row, self._column = np.nonzero(base)
        self._edges, self._unsent = base[self._row, self._column].astype(float), unsent

    def can_finish(self) -> bool:
        """Whether every column can reach an erasure probability of exactly 0.

        The message from a column of degree 1 never vanishes, nor does any that rests on such ones.
        """
        stays = np.zeros(len(self._row), np.bool_)
        while True:
            vanishes = np.bincount(self._row, self._edges * stays)[self._row] - stays == 0
            sure = np.bincount(self._column, self._edges * vanishes, len(self._unsent))
            before, stays = stays, sure[self._column] - vanishes == 0
            if np.array_equal(before, stays):
                return bool(sure.all())

    def decodes(self, p: float) -> bool:
        channel = np.where(self._unsent, 1.0, p)
        erased = channel[self._column]
        samples = []
        for iteration in range(1, ITERATIONS + 1):
            before, (erased, unresolved) = erased, self._iterate(erased, channel)
            if iteration % 10:
                continue
            if unresolved.max() < DECODED or (before - erased).max() < STALLED:
                return bool(unresolved.max() < DECODED)
            if iteration % (ITERATIONS // 3) == 0:
                samples.append(erased)
        # Where columns of degree 2 set the threshold, the messages that vanish fall like
        # 1/iteration at it, faster below it, and more slowly above.
        if unresolved.max() > 1e-3 or not (vanishing := erased < 0.03).any():
            return False
        first, second, third = (1 / sample[vanishing].sum() for sample in samples)
        return bool(third - second > second - first)

    def _iterate(self, erased: Floats, channel: Floats) -> tuple[Floats, Floats]:
        """Return the next messages from bits to checks, and each column's unresolved share."""
        with np.errstate(divide="ignore"):
            known = np.maximum(np.log1p(-erased), LOG_OF_ZERO)
            others = np.bincount(self._row, self._edges * known)[self._row] - known
            open_ = np.maximum(np.log(-np.expm1(np.minimum(others, 0))), LOG_OF_ZERO)
        columns = np.bincount(self._column, self._edges * open_)
        others = np.minimum(columns[self._column] - open_, 0)
        return channel[self._column] * np.exp(others), channel * np.exp(columns)
