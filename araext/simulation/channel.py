"""Erasure channels: independent, or Gilbert-Elliott with a good and a bad state."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arguments import check_real
from .beta import Beta

ONE = 1 << 32  # The engine's unit of probability is 2^-32.
MAX_BURST = 1e6  # Keeps the odds of leaving a state well above that unit.


@dataclass(frozen=True)
class Channel:
    """A channel that erases the share `p` on average. Pairs are (good state, bad state)."""

    p: float
    erase: tuple[float, float]
    leave: tuple[float, float] = (0.0, 0.0)
    bad_share: float = 0.0

    def native(self) -> tuple[int, ...]:
        """Return the fields of the engine's `ara_channel`."""
        return tuple(round(x * ONE) for x in (*self.erase, *self.leave, self.bad_share))

    def ideal_failure_rate(self, k: int, n: int) -> float:
        """Return the probability that fewer than `k` of `n` symbols arrive, to about 1e-10."""
        if self.erase[0] == self.erase[1]:
            return Beta(n - k + 1, k).cdf(self.p)

        # The generating function of the number of erasures, at the roots of unity.
        z = np.exp(-2j * np.pi * np.fft.rfftfreq(n + 1))
        move = np.array([[1 - self.leave[0], self.leave[0]], [self.leave[1], 1 - self.leave[1]]])
        step = move[:, :, None] * (1 + np.multiply.outer(self.erase, z - 1))[:, None]
        state = np.multiply.outer([1 - self.bad_share, self.bad_share], np.ones_like(z))
        for bit in range(n.bit_length()):
            if n >> bit & 1:
                state = np.einsum("iz,ijz->jz", state, step)
            step = np.einsum("ijz,jkz->ikz", step, step)
        odds = np.fft.irfft(state.sum(axis=0), n + 1)
        return float(np.clip(odds[n - k + 1 :].sum(), 0, 1))


def make_channel(p: Any, burst: Any = None, burst_erasures: Any = None) -> Channel:
    """Return the channel of `simulate`'s arguments, for one `p`."""
    p = check_real("p", p, 0, 1)
    if burst is None:
        if burst_erasures is not None:
            raise ValueError("burst_erasures needs burst, the mean length of a burst")
        return Channel(p, (p, p))

    burst = check_real("burst", burst, 1, MAX_BURST)
    good, bad = _check_erasures((0, 1) if burst_erasures is None else burst_erasures)
    if p in (good, bad):  # The channel never leaves that state.
        return Channel(p, (p, p))
    if not good < p < bad:
        raise ValueError(f"p must lie between the burst erasures {good:g} and {bad:g}, got {p!r}")
    bursts_per_gap = (p - good) / (bad - p)
    if bursts_per_gap > burst * (1 + 1e-9):
        raise ValueError(
            f"at p={p!r} burst must be at least {bursts_per_gap:.6g}, or less than one symbol "
            f"would lie between bursts, got {burst:g}"
        )
    leave = (min(bursts_per_gap / burst, 1.0), 1 / burst)
    return Channel(p, (good, bad), leave, (p - good) / (bad - good))


def _check_erasures(pair: Any) -> tuple[float, float]:
    try:
        good, bad = pair
    except (TypeError, ValueError):
        raise TypeError(f"burst_erasures must be a pair (good, bad), got {pair!r}") from None
    good = check_real("the good state's erasure probability", good, 0, 1, "[)")
    return good, check_real("the bad state's erasure probability", bad, good, 1, "(]")
