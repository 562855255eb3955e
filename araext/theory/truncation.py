"""Truncation: a largest degree on both sides, and pilots that let peeling begin."""

import sys

import numpy as np

from .distributions import Distribution, Finite
from .reduction import DegreePair, fractions
from .series import Floats, derivative, total

MODES = ("clip-fixed", "clip", "split")
FOR_LENGTH = "leave the truncation to for_length(n) or simulate, which fit it to a length"


def truncate(pair: DegreePair, depth: int, mode: str, extra_pilots: float) -> DegreePair:
    """Make pilots of the bit nodes above degree `depth`, and cut the checks above it down."""
    checks = _cut_checks(pair.checks, depth, split=mode == "split")

    kept = fractions(pair.bits, depth)
    if not kept.any():
        raise ValueError(f"max_degree={depth} makes a pilot of every bit node; raise it")
    pilots = _tail(pair.bits, kept) if _exceeds(pair.bits, depth) else pair.pilot_fraction
    kept, pilots = kept * (1 - extra_pilots), pilots + extra_pilots * (1 - pilots)

    # Pilots keep their edges, and so the number of checks follows from their new mean.
    # In "clip-fixed" that number stays instead, and pilots give up the edges the checks lost.
    mean = pair.bits.mean
    if mode == "clip-fixed" and checks is not pair.checks:
        mean, needed = pair.checks_per_bit * checks.mean, total(derivative(kept))
        if mean < needed * (1 - 1e-9):
            raise ValueError(
                f"mode 'clip-fixed' at max_degree={depth} takes {pair.bits.mean - mean:.3g} edges "
                f"per bit node from the pilots, which have {max(pair.bits.mean - needed, 0):.3g}; "
                f"use mode 'clip' with extra pilots, or better, {FOR_LENGTH}"
            )
        mean = max(mean, needed)
    return DegreePair(Finite.with_pilots(kept, mean, pilots), checks)


def _cut_checks(checks: Distribution, depth: int, split: bool) -> Distribution:
    """Clip each check above `depth` to that degree, or split it into checks of degree 1."""
    if not _exceeds(checks, depth):
        return checks
    weights = fractions(checks, depth)
    if split:
        weights[1] += np.maximum(checks.mean - total(derivative(weights)), 0)
    else:
        weights[depth] += _tail(checks, weights)
    return Finite.from_weights(weights)


def _exceeds(distribution: Distribution, depth: int) -> bool:
    return distribution.max_degree is None or distribution.max_degree > depth


def _tail(distribution: Distribution, head: Floats) -> float:
    """The share of nodes outside `head`. There are some, even if too few to survive rounding."""
    return max(1 - total(head), distribution.pilot_fraction, sys.float_info.min)
