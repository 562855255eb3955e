"""How many packets to send."""

import math
from bisect import bisect_left

from .._native.framing import Layout
from ..caching import cached

FAILURE_TARGET = 1e-6

# With k + h symbols the code is taken to fail with probability 0.02 / 16^h. Measured: at most
# 0.012 at h = 0, and each further symbol divides that by 70 to 260.
FAILURE_AT_K = 0.02
FAILURE_DIVISOR = 16.0
SURE_SURPLUS = 24  # From here on that probability is under 1e-30, and is left out.


def count_for_redundancy(layout: Layout, redundancy: float) -> int:
    """The number of packets that has `redundancy` repair packets per source packet."""
    wanted = round(layout.source_count * redundancy, 6)  # 50 * 0.14 is 7.000000000000001.
    room = layout.packet_count - layout.source_count
    if wanted > room:
        raise ValueError(
            f"redundancy must be at most {room // layout.source_count:,} for a message of "
            f"{layout.source_count:,} source packets, got {redundancy!r}"
        )
    return layout.source_count + math.ceil(wanted)


def count_for_loss(layout: Layout, loss: float) -> int:
    """The number of packets with which all blocks survive independent `loss`."""
    if layout.source_count * loss < FAILURE_TARGET:
        return layout.source_count
    most_rounds = layout.packet_count // layout.block_count
    rounds = rounds_for_loss(layout.k(0), loss, FAILURE_TARGET / layout.block_count, most_rounds)
    if rounds > most_rounds:
        raise ValueError(
            f"loss={loss!r} is too high: a message of {layout.source_count:,} source packets has "
            f"only {layout.packet_count:,} packets, too few to survive it"
        )
    return rounds * layout.block_count


@cached(256)
def rounds_for_loss(k: int, loss: float, target: float, most: int) -> int:
    """The fewest symbols with which a block fails less often than `target`, or more than `most`."""
    fewest = math.ceil(k / (1 - loss))
    candidates = range(fewest, most + 1)
    return fewest + bisect_left(candidates, True, key=lambda n: _failure(k, n, loss) < target)


def _failure(k: int, n: int, loss: float) -> float:
    """The probability that a block of `n` symbols fails, where `k` or more arrive on average."""
    top = min(n - 1, k + SURE_SURPLUS)  # If all n arrive there is nothing to solve.
    log_ways = math.lgamma(n + 1) - math.lgamma(top + 1) - math.lgamma(n - top + 1)
    chance = math.exp(log_ways + top * math.log1p(-loss) + (n - top) * math.log(loss))
    total = 0.0
    for received in range(top, -1, -1):
        if received >= k:
            total += chance * FAILURE_AT_K / FAILURE_DIVISOR ** (received - k)
        elif chance > total * 1e-9:
            total += chance
        else:  # Below the mean the terms only shrink.
            break
        chance *= received / (n - received + 1) * loss / (1 - loss)
    return total
