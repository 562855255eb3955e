"""The fewest packets with which a block survives independent loss.

The same arguments must give the same packets in every release, and some counts hang on the last bit
of a probability: six copies at a loss of 0.1 fail with a chance of exactly 1e-6. So no formula here
may be rearranged, and the logarithms are Python's, whose `lgamma` rounds otherwise than C's.
"""

from libc.math cimport sqrt
from libc.stdint cimport int64_t

from math import ceil, exp, lgamma, log, log1p

# With k + h symbols the default code is taken to fail with probability 0.02 / 16^h. Measured: at
# most 0.012 at h = 0, and each further symbol divides that by 70 to 260.
cdef double FAILURE_AT_K = 0.02, FAILURE_DIVISOR = 16
cdef int64_t SURE_SURPLUS = 24  # From here on that probability is under 1e-30, and is left out.


def count_for_loss(int64_t k, double loss, double failure, int64_t most, bint any_k):
    """Return the least count whose chance to fail is below `failure`, or a number above `most`.

    With `any_k`, the code never needs a spare symbol. `most` must be below 2**20, as that of any
    block is: far beyond that, rounding hides the difference between neighbouring counts.
    """
    fewest = ceil(k / (1 - loss))
    if fewest > most:
        return fewest
    # The count is from `low` to `high`. A step of eight standard deviations usually passes it.
    cdef int64_t low = fewest, step = 8 + <int64_t>(8 * sqrt(k * loss) / (1 - loss))
    cdef int64_t middle, high = most + 1
    while low < high:
        middle = min(low + step, (low + high) // 2)
        if chance_to_fail(k, middle, loss, any_k) < failure:
            high = middle
        else:
            low, step = middle + 1, 2 * step
    return low


cdef double chance_to_fail(int64_t k, int64_t n, double loss, bint any_k) except -1:
    """The probability that a block of `n` symbols fails, where `k` or more arrive on average."""
    # The most symbols with which it can fail. If all n arrive, it cannot.
    cdef int64_t received, top = k - 1 if any_k else min(n - 1, k + SURE_SURPLUS)
    log_ways = lgamma(n + 1) - lgamma(top + 1) - lgamma(n - top + 1)
    cdef double chance = exp(log_ways + top * log1p(-loss) + (n - top) * log(loss))
    cdef double total = 0, divisor = FAILURE_DIVISOR ** <double>(top - k)
    for received in range(top, -1, -1):
        if received >= k:
            total += chance * FAILURE_AT_K / divisor
            divisor /= FAILURE_DIVISOR
        elif chance > total * 1e-9:
            total += chance
        else:  # Below the mean the terms only shrink.
            break
        chance *= <double>received / (n - received + 1) * loss / (1 - loss)
    return total
