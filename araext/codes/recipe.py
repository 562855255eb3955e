"""From the fractions of a design to whole numbers of nodes and edges.

Codes drawn from a seed depend on every step here. So fractions are first rounded to a grid that is
far coarser than their floating-point error, and all that follows is exact.
"""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from fractions import Fraction
from itertools import accumulate, pairwise

from .._native import engine, graphs
from ..theory import Design

GRID = 1 << 32


@dataclass(frozen=True)
class Recipe:
    """What all codes of an ensemble share at one length; src_c/codes/draw.h draws one."""

    upper: bool
    lower: bool
    sends_bits: bool
    bit_counts: tuple[int, ...]  # By degree, without the pilots.
    check_counts: tuple[int, ...]
    pilot_count: int
    outer_count: int
    n: int
    girth: int
    sent_bit_count: int | None = None  # Of the bit nodes' bits, if the classes are punctured apart.

    @property
    def least_k(self) -> int:
        """The length of the message, unless checks depend on each other."""
        return (
            sum(self.bit_counts) - self.outer_count - (0 if self.lower else sum(self.check_counts))
        )

    def native(self) -> graphs.Recipe:
        return graphs.Recipe(**asdict(self))


def on_grid(value: float) -> Fraction:
    """Return the multiple of 2**-32 that is nearest to `value`."""
    return Fraction(round(value * GRID), GRID)


def apportion(fractions: Iterable[float], total: int) -> list[int]:
    """Split `total` by rounding the running sums, so that a thin tail keeps its share."""
    sums = [round(running * GRID) for running in accumulate(map(float, fractions))]
    whole = max(sums[-1], 1)
    ends = [(2 * running * total + whole) // (2 * whole) for running in sums]
    return [end - start for start, end in pairwise([0, *ends])]


def edge_count(counts: Iterable[int]) -> int:
    """Return how many edges nodes have, given their counts by degree."""
    return sum(degree * count for degree, count in enumerate(counts))


def top_degree(counts: list[int]) -> int:
    """Return the largest degree that a node has."""
    return max((degree for degree, count in enumerate(counts) if count), default=0)


def match_edges(counts: list[int], wanted: int) -> list[int]:
    """Return check counts with `wanted` edges in all, changing each degree as little as possible.

    Heavy checks change first, since peeling starts from the light ones, and the largest degree
    grows only if no other can.
    """
    counts = counts[: top_degree(counts) + 1]
    while missing := wanted - edge_count(counts):
        top = top_degree(counts)
        if missing > 0 and not any(counts[:top]):
            counts.append(0)
            top += 1
        step = 1 if missing > 0 else -1
        before, left = counts.copy(), abs(missing)
        for degree in range(top - 1, -1, -1) if missing > 0 else range(top, 0, -1):
            moved = min(before[degree], left)
            counts[degree] -= moved
            counts[degree + step] += moved
            left -= moved
    return counts


def make_recipe(design: Design, n: int, outer_count: int, girth: int) -> Recipe:
    """Return the recipe of a finite design for words of `n` sent bits."""
    max_bit_degree, max_check_degree = design.max_bit_degree, design.max_check_degree
    assert max_bit_degree is not None and max_check_degree is not None
    family, checks_per_bit = design.family, on_grid(design.checks_per_bit)
    length = round(n / max(on_grid(design.sent_fraction), Fraction(1, GRID)))
    sent_per_bit = family.sends_bits + family.lower * checks_per_bit
    bit_count = round(length / max(sent_per_bit, Fraction(1, GRID)))
    pilot_count = round(bit_count * on_grid(design.pilot_fraction))
    bit_counts = apportion(design.bit_degrees(max_bit_degree), bit_count - pilot_count)
    bit_edges = edge_count(bit_counts)

    sent_bit_count = None
    if design._sent_shares and family.lower and family.sends_bits:
        systematic, parity = map(on_grid, design._sent_shares)
        sent_bit_count = min(n, round(bit_count * systematic))
        check_count = round((n - sent_bit_count) / max(parity, Fraction(1, GRID)))
    elif family.lower:
        check_count = length - family.sends_bits * bit_count
    elif pilot_count:
        check_count = round(bit_count * checks_per_bit)
    else:  # The length leaves the number of checks free, so they can fit the edges that there are.
        check_count = round(bit_edges / on_grid(design.mean_check_degree))
    _check_size(n, bit_count, pilot_count, outer_count, check_count, max_bit_degree, family.lower)

    # Pilots take whatever edges the checks have over, as long as that is one each or more.
    check_counts = apportion(design.check_degrees(max_check_degree), check_count)
    if not pilot_count or edge_count(check_counts) < bit_edges + pilot_count:
        check_counts = match_edges(check_counts, bit_edges + pilot_count)
    if top_degree(check_counts) > bit_count:
        raise _too_small(
            n, f"{bit_count} bit nodes for checks of degree {top_degree(check_counts)}"
        )
    _check_limits(n, bit_count, check_count + pilot_count, edge_count(check_counts) + pilot_count)
    return Recipe(
        family.upper,
        family.lower,
        family.sends_bits,
        tuple(bit_counts),
        tuple(check_counts),
        pilot_count,
        outer_count,
        n,
        girth,
        sent_bit_count,
    )


def _too_small(n: int, what: str) -> ValueError:
    return ValueError(
        f"n = {n} is too small for this ensemble: it gives {what}; raise n or lower the degrees"
    )


def _check_limits(n: int, bits: int, checks: int, edges: int) -> None:
    for name, count in {"edges": edges, "bit nodes": bits, "checks": checks}.items():
        if count > engine.MAX_COUNT:
            raise ValueError(
                f"a graph may have at most {engine.MAX_COUNT:,} {name}, but n = {n:,} would give "
                f"{count:,}; lower n or the degrees, or puncture less"
            )


def _check_size(
    n: int, bits: int, pilots: int, outer: int, checks: int, max_bit_degree: int, lower: bool
) -> None:
    if checks < max_bit_degree:
        raise _too_small(n, f"{checks} checks for bit nodes of degree up to {max_bit_degree}")
    if bits - pilots - outer - (0 if lower else checks) < 1:
        raise _too_small(n, f"no message bit beside {pilots} pilots and {outer} outer checks")
