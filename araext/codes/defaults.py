"""How an ensemble is cut down to a length when the user does not say.

Codes drawn from a seed depend on these rules, so they must not change. Their constants come from
simulations of the paper's decoder on all nine unbounded rows at n = 1,024 and 8,192, as the choices
that leave the least gap between the true rate and capacity at 5% word erasures.
"""

from fractions import Fraction
from math import isqrt
from typing import TypeVar

from ..theory import Design
from .recipe import on_grid

D = TypeVar("D", bound=Design)

DEPTHS = sorted(base << shift for base in (4, 6) for shift in range(10))
# Peeling starts as a random walk from the pilots, which must outlast its swings of sqrt(bit nodes).
PILOTS_PER_ROOT = Fraction(3, 4)
DEPTH_PER_ROOT = 6


def default_outer_count(design: Design, n: int) -> int:
    """Return the paper's log2(n) for a row of the table, and none for a user's own degrees."""
    return 0 if design.p is None else (n - 1).bit_length()


def default_truncation(design: D, n: int) -> D:
    """Return an unbounded design clipped at a depth that suits `n`, with enough pilots to start."""
    family, checks_per_bit = design.family, on_grid(design.checks_per_bit)
    sent_per_bit = on_grid(design.sent_fraction * family.sent_bits(design.checks_per_bit))
    bit_count = max(1, int(n / sent_per_bit)) if sent_per_bit else n
    message_share = on_grid(family.message_bits(design.checks_per_bit, 0))
    pilot_share = min(PILOTS_PER_ROOT / isqrt(bit_count), message_share / 8)

    # A degree should stay well below the number of nodes on the other side.
    largest_mean = on_grid(max(design.mean_bit_degree, design.mean_check_degree))
    limit = max(Fraction(DEPTH_PER_ROOT * isqrt(bit_count)), 16 * largest_mean)
    if design.max_bit_degree is None:
        limit = min(limit, bit_count * checks_per_bit / 2)
    if design.max_check_degree is None:
        limit = min(limit, Fraction(bit_count, 2))
    depths = [depth for depth in DEPTHS if depth <= limit] or DEPTHS[:1]
    depth = next((d for d in depths if _loses_little(design, d, pilot_share)), depths[-1])

    try:
        natural = on_grid(design.truncate(depth, "clip").pilot_fraction)
        extra = (pilot_share - natural) / (1 - natural) if natural < pilot_share else 0
        return design.truncate(depth, "clip", float(extra))
    except ValueError as error:
        raise ValueError(
            f"n = {n} is too small for this ensemble, whose degrees would have to stop at {depth}; "
            "raise n, or puncture a design for a p nearer to 0.5"
        ) from error


def _loses_little(design: Design, depth: int, pilot_share: Fraction) -> bool:
    """Return whether the heavy bit nodes fit among the pilots, and clipping spares most edges."""
    bit_tail = 1 - sum(map(on_grid, design.bit_degrees(depth)))
    edge_tail = 1 - sum(map(on_grid, design.check_edges(depth)))
    return bit_tail <= pilot_share / 2 and edge_tail <= 4 * pilot_share
