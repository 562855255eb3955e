"""Erasure channels: independent, or Gilbert-Elliott with a good and a bad state."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..base.arguments import check_real
from .bounds import ErasureBounds, erasure_bounds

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

    def bounds(self, k: int, n: int) -> ErasureBounds:
        """Return how often ideal and random codes fail here; with bursts, to about 1e-10."""
        if self.erase[0] == self.erase[1]:
            return erasure_bounds(n, k, self.p)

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
        ideal = odds[n - k + 1 :].sum()
        random = ideal + odds[: n - k + 1] @ np.exp2(np.arange(k - n, 1))
        return ErasureBounds(*np.clip([ideal, random], 0, 1).tolist())


def make_channel(p: Any, burst: Any = None, burst_erasures: Any = None) -> Channel:
    """Return the channel of `simulate`'s arguments, for one `p`."""
    p = check_real("p", p, 0, 1)
    if not (bursts := _check_bursts(burst, burst_erasures)):
        return Channel(p, (p, p))

    burst, good, bad = bursts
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


def reachable_range(burst: Any, burst_erasures: Any) -> tuple[float, float]:
    """Return the ends of the range of `p` that `make_channel` takes with these arguments."""
    if not (bursts := _check_bursts(burst, burst_erasures)):
        return 0.0, 1.0
    burst, good, bad = bursts
    return good, good + (bad - good) * burst / (burst + 1)


def _check_bursts(burst: Any, erasures: Any) -> tuple[float, float, float] | None:
    """Return the length of a burst, and the erasure probabilities outside and inside one."""
    if burst is None:
        if erasures is not None:
            raise ValueError("burst_erasures needs burst, the mean length of a burst")
        return None
    burst = check_real("burst", burst, 1, MAX_BURST)
    try:
        good, bad = (0, 1) if erasures is None else erasures
    except (TypeError, ValueError):
        raise TypeError(f"burst_erasures must be a pair (good, bad), got {erasures!r}") from None
    good = check_real("the good state's erasure probability", good, 0, 1, "[)")
    return burst, good, check_real("the bad state's erasure probability", bad, good, 1, "(]")
