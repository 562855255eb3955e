"""How an ensemble is cut down to a length when the user does not say.

Codes drawn from a seed depend on these rules, so they must not change. Their constants come from
simulations of the paper's decoder on the nine unbounded ensembles, over the range of p of each and
at n = 256 to 65,536, as the choices that leave the least gap between the true rate and capacity.
"""

from fractions import Fraction
from math import isqrt
from typing import TypeVar

import numpy as np

from ..theory import Design
from ..theory.series import Floats
from .recipe import GRID, on_grid

D = TypeVar("D", bound=Design)

DEPTHS = sorted(base << shift for base in (4, 6) for shift in range(10))
# Peeling starts as a random walk from the pilots, which must outlast its swings of sqrt(bit nodes).
PILOTS_PER_ROOT = Fraction(3, 4)
DEPTH_PER_ROOT = 6


def default_outer_count(design: Design, n: int) -> int:
    """Return the paper's log2(n) if the design has a p, and none for a user's own degrees."""
    return 0 if design.p is None else (n - 1).bit_length()


def default_truncation(design: D, n: int) -> D:
    """Return an unbounded design clipped at a depth that suits `n`, with enough pilots to start."""
    sent_per_bit = on_grid(design.sent_fraction * design.family.sent_bits(design.checks_per_bit))
    bit_count = max(1, int(n / sent_per_bit)) if sent_per_bit else n
    pilot_share = _pilot_share(design, bit_count)
    depths = _depths(design, bit_count)
    depth = next((d for d in depths if _loses_little(design, d, pilot_share)), None)
    mode = "clip"
    if depth is None:
        depth = depths[-1]
        if design.max_bit_degree is None and design.max_check_degree is None:
            mode = "clip-fixed"  # This shallow, the checks that "clip" adds would ruin the rate.

    natural = _tail(design.bit_degrees(depth))
    extra = (pilot_share - natural) / (1 - natural) if natural < pilot_share else 0
    try:
        return design.truncate(depth, mode, float(extra))
    except ValueError as error:
        raise ValueError(
            f"n = {n} is too small for this ensemble, whose degrees would have to stop at {depth}; "
            "raise n, or puncture a design for a p nearer to 0.5"
        ) from error


def _pilot_share(design: Design, bit_count: int) -> Fraction:
    share = PILOTS_PER_ROOT / isqrt(bit_count)
    if design.p and not design.family.sends_bits and design.max_check_degree:
        # NSIRA-CR-3 at a small p is so near its threshold that it would stall without any erasure.
        share = max(share, 5 * share - on_grid(design.p))
    return min(share, _allowance(design))


def _depths(design: Design, bit_count: int) -> list[int]:
    """Return the depths that stay well below the number of nodes on the other side."""
    largest_mean = on_grid(max(design.mean_bit_degree, design.mean_check_degree))
    limit = max(Fraction(DEPTH_PER_ROOT * isqrt(bit_count)), 16 * largest_mean)
    if design.max_bit_degree is None:
        limit = min(limit, bit_count * on_grid(design.checks_per_bit) / 2)
    if design.max_check_degree is None:
        limit = min(limit, Fraction(bit_count, 2))
    return [depth for depth in DEPTHS if depth <= limit] or DEPTHS[:1]


def _loses_little(design: Design, depth: int, pilot_share: Fraction) -> bool:
    """Return whether the heavy bit nodes fit among the pilots, and clipping spares most edges."""
    if _tail(design.bit_degrees(depth)) > pilot_share / 2:
        return False
    return _tail(design.check_edges(depth)) <= min(4 * pilot_share, _allowance(design))


def _tail(fractions: Floats) -> Fraction:
    """Return what the fractions leave of 1, with each on the grid."""
    return 1 - Fraction(int(np.rint(fractions * GRID).astype(np.int64).sum()), GRID)


def _allowance(design: Design) -> Fraction:
    """Return the most message bits per bit node that the pilots may cost, and so may clipping."""
    return on_grid(design.family.message_bits(design.checks_per_bit, 0)) / 4
