"""How often the best possible code fails, and how often a random one does."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..base.arguments import check_integer, check_real
from ..codes.ensembles import MAX_N

# Terms further than this many standard deviations from the largest one add nothing to a float.
REACH = 40


class ErasureBounds(NamedTuple):
    """Two word erasure rates to hold a code's against. Each has the shape of `p`.

    Attributes:
        ideal: The chance that fewer than `k` symbols arrive. No code fails less often (the
            Singleton bound).
        random: Random binary linear codes under maximum likelihood fail at most this often on
            average (Berlekamp's bound).
    """

    ideal: Any
    random: Any


def erasure_bounds(n: int, k: int, p: ArrayLike) -> ErasureBounds:
    """Return the word erasure rates of ideal and of random codes, under independent erasures.

    With `P(e)` the binomial chance of `e` erasures, `ideal` is the sum of `P(e)` over `e > n - k`.
    `random` adds `P(e) * 2**(e - (n - k))` for the other `e`. Both keep their relative precision
    however small they are.

    Args:
        n: The length of a word, up to 2**25.
        k: The length of the message, from 1 to `n`.
        p: An erasure probability, or an array of them.

    Returns:
        An `ErasureBounds` with both rates. They are floats for one `p`, and otherwise arrays.

    Raises:
        TypeError, ValueError: An argument has the wrong type, or is out of range.
    """
    n = check_integer("n", n, 1, MAX_N)
    spare_count = n - check_integer("k", k, 1, n)
    given = np.asarray(p, object)
    ideal, random = np.empty(given.shape), np.empty(given.shape)
    for place in np.ndindex(given.shape):
        one = check_real("p", given[place], 0, 1)
        ideal[place] = min(1.0, math.exp(_log_sum(n, one, 1 - one, spare_count + 1, n)))
        log_excess = _log_sum(n, 2 * one, 1 - one, 0, spare_count) - spare_count * math.log(2)
        random[place] = min(1.0, float(ideal[place]) + math.exp(log_excess))
    return (
        ErasureBounds(ideal, random) if given.ndim else ErasureBounds(ideal.item(), random.item())
    )


def _log_sum(n: int, x: float, y: float, first: int, last: int) -> float:
    """The logarithm of the sum of C(n, e) x^e y^(n - e), for e from `first` to `last`."""
    if not (x and y):
        only = n if x else 0
        return n * math.log(x or y) if first <= only <= last else -math.inf
    share = x / (x + y)
    peak = min(max(round(n * share), first), last)
    reach = math.ceil(REACH * (math.sqrt(n * share * (1 - share)) + 1))
    low, high = max(first, peak - reach), min(last, peak + reach)
    e = np.arange(low, high)
    logs = np.append(0, np.cumsum(np.log((n - e) / (e + 1)) + math.log(x) - math.log(y)))
    log_choices = math.lgamma(n + 1) - math.lgamma(peak + 1) - math.lgamma(n - peak + 1)
    log_peak = log_choices + peak * math.log(x) + (n - peak) * math.log(y)
    return log_peak + math.log(np.exp(logs - logs[peak - low]).sum())
