"""Density evolution: how peeling fares on an infinitely long code."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .families import Erasures, Family
from .reduction import DegreePair, reduce
from .series import Floats

MAX_ITERATIONS = 1_000_000
DECODED = 1e-12  # An erasure probability that counts as 0.
STALLED = 1e-15  # A step that counts as none.
THRESHOLD_DECIMALS = 8


@dataclass(frozen=True, eq=False)
class Evolution:
    """The course of peeling. Row i of each array is the state after i iterations.

    Attributes:
        messages: Six columns of erasure probabilities: from upper check to bit node, bit node to
            check, check to parity bit, parity bit to check, check to bit node, and bit node to
            upper check.
        unresolved: The share of the bit nodes that are still unknown.
    """

    messages: Floats
    unresolved: Floats

    @property
    def iterations(self) -> int:
        """How many iterations ran."""
        return len(self.messages) - 1

    @property
    def decoded(self) -> bool:
        """Whether the unresolved share fell below 1e-12."""
        return bool(self.unresolved[-1] < DECODED)

    def __repr__(self) -> str:
        return f"<Evolution: {self.unresolved[-1]:.3g} unresolved at iteration {self.iterations}>"


class Stability(NamedTuple):
    """The slopes of the fixed-point map F at its two ends.

    Attributes:
        slope_at_zero: F'(0).
        slope_at_one: F'(1).
    """

    slope_at_zero: float
    slope_at_one: float

    @property
    def zero_is_stable(self) -> bool:
        """Whether peeling that has nearly finished does finish."""
        return self.slope_at_zero < 1

    @property
    def one_is_unstable(self) -> bool:
        """Whether peeling gathers pace from a vanishing share of known bits."""
        return self.slope_at_one > 1


def evolve(pair: DegreePair, erasures: Erasures, max_iterations: int) -> Evolution:
    """Iterate the six messages until they decode or stall."""
    L, lam, R, rho = pair.bits.node, pair.bits.edge, pair.checks.node, pair.checks.edge
    u, v, z = erasures
    state: Any = np.ones(6)
    messages, unresolved = [state], [1 - pair.pilot_fraction]
    for _ in range(max_iterations):
        x0, x1, x2, x3, x4, x5 = state
        x0 = 1 - (1 - x5) * (1 - u)
        x1 = _probability(v * x0**2 * lam(x4))
        x2 = _probability(1 - R(1 - x1) * (1 - x3))
        x3 = z * x2
        x4 = _probability(1 - (1 - x3) ** 2 * rho(1 - x1))
        x5 = _probability(v * x0 * L(x4))
        state = np.array([x0, x1, x2, x3, x4, x5])
        messages.append(state)
        unresolved.append(x0 * x5)
        if unresolved[-1] < DECODED or np.abs(state - messages[-2]).max() < STALLED:
            break
    return Evolution(np.array(messages), np.array(unresolved))


def _probability(x: Any) -> float:
    return min(max(float(x), 0.0), 1.0)


def can_start(family: Family, pair: DegreePair, shares: tuple[float, float] = (1, 1)) -> bool:
    """Whether F(1) < 1: some bit node is known, or alone in a check, before peeling begins."""
    sends_nodes = family.punctured_erasures(0, shares).v < 1
    return sends_nodes or pair.pilot_fraction > 0 or pair.check_degrees(1)[1] > 0


def punctured_threshold(
    family: Family, pair: DegreePair, shares: tuple[float, float], has_started: bool = False
) -> float:
    """The threshold when those shares of the systematic and the parity bits are sent."""
    if not (has_started or can_start(family, pair, shares)):
        return 0.0
    return threshold(pair, lambda p: family.punctured_erasures(p, shares))


def threshold(pair: DegreePair, channel: Callable[[Any], Erasures]) -> float:
    """The supremum of the p with F(x) < x on (0, 1); `channel` turns p into erasures.

    F grows with p, so each x has one p at which F(x) = x, and the least of those is the answer.
    The end x = 1 is left to `can_start`.
    """
    if pair.bit_degrees(1)[1] > 0:  # Then F(0) > 0.
        return 0.0

    def critical_p(t: Floats) -> Floats:
        x = 1 / (1 + np.exp(-t))
        return _bisect(lambda p: reduce(pair, channel(p)).fixed_point_map(x) < x, t.shape)

    # The grid is dense at both ends, and stops where rounding would drown F(x) - x.
    t, step = np.linspace(-13, 13, 261, retstep=True)
    p = critical_p(t)
    # A good design has several dips of nearly one depth. Look closer at the deepest.
    dips = np.flatnonzero((p <= np.append(p[1:], 1)) & (p <= np.append(1, p[:-1])))
    centres = t[dips[np.argsort(p[dips], kind="stable")[:8]]]
    for _ in range(2):
        t = np.clip(centres[:, None] + np.linspace(-step, step, 33), -13, 13)
        p = critical_p(t)
        best = np.argmin(p.min(axis=1))
        centres, step = t[best, [p[best].argmin()]], step / 16

    at_zero = _bisect(lambda p: reduce(pair, channel(float(p))).slope(0) < 1, ())
    # No code survives p = 1, so do not round up to it.
    return round(float(min(p.min(), at_zero, 1 - 10**-THRESHOLD_DECIMALS)), THRESHOLD_DECIMALS)


def _bisect(holds: Callable[[Floats], Any], shape: tuple[int, ...]) -> Floats:
    """For each entry, the p in (0, 1) above which `holds` is false, to within 1e-9."""
    p = np.full(shape, 0.5)
    for halvings in range(2, 32):
        p = p + np.where(holds(p), 1, -1) * 0.5**halvings
    return p
