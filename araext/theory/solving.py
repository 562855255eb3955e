"""The paper's way to make an ensemble that reaches capacity: match two sides, and unreduce them."""

import numpy as np

from .distributions import Distribution, Finite, merge
from .families import Family
from .matched import MatchedTo
from .reduction import DegreePair, ReducedGraph

CHECKED_DEGREE = 2048  # No proof covers a user's design, so its coefficients are looked at.
MOST_MISMATCH = 1e-4  # Of a pair that is given as the first terms of its series.
ROUNDING = 1e-11


def solve_other_side(
    family: Family, p: float, bits: Distribution | None, checks: Distribution | None
) -> DegreePair:
    """Section 5.1: return the given side, and the one with which it reaches capacity at `p`."""
    u, _, z = family.erasures(p, p)
    if checks is None:
        pair = DegreePair(_finite(bits), merge(MatchedTo(_finite(bits), u), 1 / (1 - z)))
    else:
        pair = DegreePair(merge(MatchedTo(_finite(checks), 1 - z), 1 / u), checks)
    return _checked(pair, family, p, ROUNDING)


def unreduce_pair(
    family: Family, p: float, bits: Distribution | None, checks: Distribution | None
) -> DegreePair:
    """Section 6: return the pair that reduces to a matched one. A side that is None is solved."""
    bits = bits or MatchedTo(_finite(checks), 1.0)
    checks = checks or MatchedTo(_finite(bits), 1.0)
    reduced, x = ReducedGraph(bits, checks, family.erasures(p, p)), np.linspace(0, 0.99, 100)
    mismatch = np.abs(reduced.fixed_point_map(x) - x)
    if not mismatch.max() <= MOST_MISMATCH:
        raise ValueError(
            f"the reduced degrees are not matched: lambda(1 - rho(1-x)) must be x within "
            f"{MOST_MISMATCH:g}, but is {mismatch.max():.3g} away at x = {x[mismatch.argmax()]:g}"
        )
    # A series that is cut off leaves negative terms about as large as its last one.
    ends = [(side, side.max_degree or 0) for side in (bits, checks)]
    last_terms = [degree * side.coefficients(degree)[-1] for side, degree in ends]
    error = max(mismatch.max(), *(term for term in (0, *last_terms) if term < MOST_MISMATCH))
    return _checked(reduced.unreduced(), family, p, ROUNDING + error)


def _finite(side: Distribution | None) -> Finite:
    if not isinstance(side, Finite):
        raise ValueError("to solve for one side, give the other as fractions by degree")
    return side


def _checked(pair: DegreePair, family: Family, p: float, tolerance: float) -> DegreePair:
    for depth in (64, CHECKED_DEGREE):  # Most designs that fail do so early.
        for letter, side, name in ("L", pair.bits, "bit nodes"), ("R", pair.checks, "checks"):
            with np.errstate(over="ignore", invalid="ignore"):
                fractions = side.coefficients(depth)
            if len(negative := np.flatnonzero(~(fractions >= -tolerance))):
                degree = negative[0]
                raise ValueError(
                    f"no {family} ensemble has these degrees at p={p!r}: it would need a negative "
                    f"share of {name} of degree {degree}, {letter}_{degree} = "
                    f"{fractions[degree]:.6g} (degrees up to {CHECKED_DEGREE:,} are checked)"
                )
    return pair
