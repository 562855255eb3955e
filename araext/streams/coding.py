"""The work that a stream has once for each window: choosing its code, and solving it."""

from .._native import engine, framing
from ..budget import Budget
from ..caching import cached
from ..codec import ARADecoder, ARAEncoder
from ..codes import ARACode, CauchyCode
from ..errors import DecodeError
from ..messages import block_decoder


def window_packets(budget: Budget, k: int) -> tuple[bool, int]:
    """Return whether a window of `k` pieces gets the Cauchy code, and how many packets in all."""
    if k < framing.CAUCHY_ID_LIMIT:
        n = budget.packets_for(k, framing.CAUCHY_ID_LIMIT, any_k=True)
        if n <= framing.CAUCHY_ID_LIMIT:
            return True, n
    n = budget.packets_for(k, framing.WINDOW_ID_LIMIT)
    if n > framing.WINDOW_ID_LIMIT:
        raise budget.refusal("a window", k, framing.WINDOW_ID_LIMIT)
    return False, n


@cached(8)
def choose_encoder(budget: Budget, k: int) -> tuple[bool, ARAEncoder]:
    """Return whether a window of `k` pieces gets the Cauchy code, and its encoder."""
    is_cauchy, n = window_packets(budget, k)
    return is_cauchy, ARAEncoder(CauchyCode(k, n) if is_cauchy else ARACode(k, n, seed=0))


def recover(
    is_cauchy: bool,
    k: int,
    rows: engine.Buffers,
    erased: set[int],
    repair: engine.Buffers,
    ids: list[int],
) -> list[int]:
    """Fill the erased rows of a window. Return the indices of those that are now known."""
    try:
        _choose_decoder(is_cauchy, k).recover(rows, erased, repair, ids)
    except DecodeError as error:
        return sorted(erased.difference(error.missing.tolist()))
    return sorted(erased)


@cached(8)
def _choose_decoder(is_cauchy: bool, k: int) -> ARADecoder:
    return ARADecoder(CauchyCode(k, k)) if is_cauchy else block_decoder(k)
