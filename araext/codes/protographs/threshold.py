"""The peeling threshold of a protograph, by bisection over runs of density evolution."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._native.evolution import evolve
from ...errors import warn_caller
from ...theory.series import Floats

STEPS = 10**5  # A threshold has five decimals.
DECODED = 1e-12  # An erasure probability that counts as 0.
STRETCH_ITERATIONS = 1000
# The most messages that one run may compute, which takes some seconds. A coupled chain needs many:
# its decoding wave must cross every position, and moves ever more slowly near the threshold.
MAX_MESSAGES = 2 * 10**9


def find_threshold(base: NDArray[Any], unsent: NDArray[np.bool_]) -> float:
    """Return the erasure probability up to which peeling finds every column of long liftings."""
    graph = _Protograph(base, unsent)
    if not graph.can_finish():
        return 0.0
    # Run number i is halfway between the thresholds i - 1 and i, in units of the last decimal.
    decoded, not_decoded, stalled = 0, STEPS + 1, STEPS + 1
    while not_decoded - decoded > 1:
        middle = (decoded + not_decoded) // 2
        verdict = graph.decodes((middle - 0.5) / STEPS)
        decoded, not_decoded = (middle, not_decoded) if verdict else (decoded, middle)
        stalled = middle if verdict is False else stalled
    # One undecided run leaves only the rounding in doubt, if the next is seen to stall.
    if stalled > decoded + 2 and graph.decodes((decoded + 1.5) / STEPS) is not False:
        warn_caller(
            f"the threshold {decoded / STEPS:.5f} is only a lower bound, since peeling takes too "
            f"many iterations just above it; the true one is at most {(stalled - 1) / STEPS:.5f}",
            RuntimeWarning,
        )
    return decoded / STEPS


class _Protograph:
    def __init__(self, base: NDArray[Any], unsent: NDArray[np.bool_]) -> None:
        self._row, self._column = np.nonzero(base)
        self._edges, self._unsent = base[self._row, self._column].astype(np.intp), unsent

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

    def decodes(self, p: float) -> bool | None:
        """Whether peeling finds every column. None if that would take too long to tell."""
        entries, channel = (self._row, self._column, self._edges), np.where(self._unsent, 1.0, p)
        messages = np.array([1 - channel[self._column], np.ones(len(self._row))])
        samples: list[Floats] = []
        total_count = 0
        while total_count < MAX_MESSAGES:
            iteration_count = STRETCH_ITERATIONS * (1 if len(samples) < 3 else 20)
            messages, count = evolve(entries, channel, messages, iteration_count)
            total_count += count
            unresolved = channel.copy()
            np.multiply.at(unresolved, self._column, messages[1] ** self._edges)
            if unresolved.max() < DECODED:
                return True
            if count <= 2 * len(self._row):  # The first iteration has changed nothing.
                return False
            if len(samples) < 3:
                samples.append(1 - messages[0])
                if len(samples) == 3 and unresolved.max() <= 1e-3 and samples[-1].min() < 0.03:
                    return _is_vanishing(samples)
        return None


def _is_vanishing(samples: list[Floats]) -> bool:
    """Whether small erasure probabilities tend to 0, going by three samples at equal distances.

    Where columns of degree 2 set the threshold, they fall like 1/iteration at it, faster below it,
    and more slowly above. Waiting for the end would take very long.
    """
    is_small = samples[-1] < 0.03
    first, second, third = (1 / sample[is_small].sum() for sample in samples)
    return bool(third - second > second - first)
