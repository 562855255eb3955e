"""How many packets to send, for a message or for a window of a stream."""

import math
from typing import NamedTuple

from .._native.budget import count_for_loss
from ..base.arguments import check_real
from ..base.caching import cached
from .messages import counted

DEFAULT_LOSS = 0.1
DEFAULT_FAILURE = 1e-6
LEAST_FAILURE = 1e-18  # Below this, a damaged packet with a right checksum is as likely.


class Budget(NamedTuple):
    """What a caller asked for: `redundancy`, or if that is None, `failure` under `loss`."""

    loss: float
    failure: float
    redundancy: float | None

    def packets_for(self, k: int, most: int, block_count: int = 1, any_k: bool = False) -> int:
        """Return how many packets `k` source packets need in all, or a number above `most`.

        They are coded in `block_count` blocks. With `any_k`, the code never needs a spare symbol.
        """
        if self.redundancy is not None:
            return k + math.ceil(min(round(k * self.redundancy, 6), most))  # 50 * 0.14 is above 7.
        if k * self.loss < self.failure:
            return k
        largest_k, failure = -(-k // block_count), self.failure / block_count
        return block_count * count_for_loss(
            largest_k, self.loss, failure, most // block_count, any_k
        )

    def refusal(self, subject: str, k: int, most: int) -> ValueError:
        """Return the error for a `subject` of `k` source packets that needs more than `most`."""
        source = counted(k, "source packet")
        if self.redundancy is None:
            return ValueError(
                f"loss={self.loss!r} is too high: {subject} of {source} has only "
                f"{most:,} packets, too few to survive it"
            )
        return ValueError(
            f"redundancy must be at most {(most - k) // k:,} for {subject} of {source}, "
            f"got {self.redundancy!r}"
        )


DEFAULT_BUDGET = Budget(DEFAULT_LOSS, DEFAULT_FAILURE, None)


def check_budget(loss: float | None, redundancy: float | None, failure: float | None) -> Budget:
    """Return the budget that these three arguments of a sender give."""
    try:
        return _kept_budget(loss, redundancy, failure)
    except TypeError:  # The cache may have refused an argument, without naming it.
        pass
    return _make_budget(loss, redundancy, failure)


def _make_budget(loss: float | None, redundancy: float | None, failure: float | None) -> Budget:
    if redundancy is not None:
        if loss is not None:
            raise ValueError(
                f"give one of loss and redundancy, got both: {loss!r} and {redundancy!r}"
            )
        if failure is not None:
            raise ValueError("failure goes with loss, but redundancy was given")
        redundancy = check_real("redundancy", redundancy, 0, math.inf, "[)")
    loss = DEFAULT_LOSS if loss is None else check_real("loss", loss, 0, 1, "[)")
    if failure is None:
        return Budget(loss, DEFAULT_FAILURE, redundancy)
    return Budget(loss, check_real("failure", failure, LEAST_FAILURE, 1, "[)"), redundancy)


_kept_budget = cached(64)(_make_budget)  # Checking takes as long as coding a short message.
