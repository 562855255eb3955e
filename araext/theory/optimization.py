"""The degrees of the highest rate for a threshold, found by a local search from several starts.

In every family the rate rises as the checks per bit node fall, so the search minimises the ratio of
the mean degrees. Its constraint is the fixed-point condition of the reduced graph, on a grid.
"""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.extras import require
from . import evolution
from .distributions import Finite
from .families import Family
from .reduction import DegreePair
from .series import Floats

MAX_OPTIMIZED_DEGREE = 64
SHARE_DECIMALS = 7
LEAST_MARGIN = 1e-4
# A code of n bits strays from its ensemble by about 1/sqrt(n), so its margin is a multiple of that.
# This one keeps the rate of the paper's ARA-SM in simulations at n = 8,192 and 65,536.
MARGIN_PER_ROOT = 0.73
GRID = np.append(1e-7, (1 - np.cos(np.linspace(0, np.pi, 240)[1:])) / 2)
MAX_ITERATIONS = 250
START_DECAYS = (1.0, 2.0, 3.0)  # A start has shares that fall with this power of the degree.


class Shares(NamedTuple):
    """Fractions of the nodes by degree, rounded so that each side sums to 1."""

    bits: dict[int, float]
    checks: dict[int, float]

    def pair(self) -> DegreePair:
        return DegreePair(*(Finite.from_mapping("shares", side, 1) for side in self))


def best_shares(family: Family, p: float, max_degree: int, n: int | None) -> Shares | None:
    """Return the best degrees found whose threshold is at least `p`, or None."""
    margin = LEAST_MARGIN + (MARGIN_PER_ROOT / math.sqrt(n) if n else 0)
    search = _Search(family, max_degree, margin)
    if not search.allows(search.lowest_rate(), p):
        return None
    found = [point for start in search.starts() if (point := search.run(start, p)) is not None]
    for point in sorted(found, key=lambda point: search.objective(point)[0]):
        if shares := _meet_threshold(search, point, p):
            return shares
    return None


def _meet_threshold(search: "_Search", point: Floats | None, p: float) -> Shares | None:
    """The grid and the rounding can leave a threshold short of `p`. Then aim that much higher."""
    aim = p
    for _ in range(5):
        if point is None:
            break
        shares = search.rounded(point)
        shortfall = p - evolution.punctured_threshold(search.family, shares.pair(), (1, 1))
        if shortfall <= 0:
            return shares
        aim += 1.2 * shortfall + 1e-7
        point = search.run(point, aim) if aim < 1 else None
    return None


class _Search:
    """A point holds the shares of bit nodes from degree 2, and then of checks from degree 1."""

    def __init__(self, family: Family, max_degree: int, margin: float) -> None:
        self.family, self._margin = family, margin
        self._degrees = np.arange(2, max_degree + 1), np.arange(1, max_degree + 1)
        self._minimize = require("scipy.optimize", "research").minimize

    def _sides(self, point: Floats) -> list[Floats]:
        return np.split(point, [len(self._degrees[0])])

    def starts(self) -> Iterator[Floats]:
        bits, checks = (degrees.astype(float) for degrees in self._degrees)
        for decay in START_DECAYS:
            check_weights = checks**-decay if self.family.lower else checks ** (2 * decay)
            yield np.append(bits**-decay / sum(bits**-decay), check_weights / sum(check_weights))
        yield self.lowest_rate()

    def lowest_rate(self) -> Floats:
        """The heaviest bit nodes and the lightest checks, which decode if any do."""
        bits, checks = self._degrees
        return np.append(bits == bits[-1], checks == 1).astype(float)

    def allows(self, point: Floats, p: float) -> bool:
        return bool(self._room(point, p)[0].min() > -self._margin / 2)

    def objective(self, point: Floats) -> tuple[float, Floats]:
        """The logarithm of the checks per bit node, and its gradient."""
        (bits, checks), (bit_degrees, check_degrees) = self._sides(point), self._degrees
        bit_mean, check_mean = bits @ bit_degrees, checks @ check_degrees
        gradient = np.append(bit_degrees / bit_mean, -check_degrees / check_mean)
        return math.log(bit_mean / check_mean), gradient

    def _room(self, point: Floats, p: float) -> tuple[Floats, Floats]:
        """How far F(x)/x stays below 1 less the margin at each x, and the Jacobian of that."""
        (bits, checks), (u, v, z) = self._sides(point), self.family.erasures(p, p)
        known, by_checks, _ = _reduced_edge(checks, self._degrees[1], 1 - z, 1 - GRID)
        f, by_bits, slope = _reduced_edge(bits, self._degrees[0], u, np.clip(1 - known, 0, 1))
        jacobian = np.hstack([-by_bits, slope[:, None] * by_checks]) * (v / GRID[:, None])
        return 1 - self._margin - v * f / GRID, jacobian

    def run(self, start: Floats, p: float) -> Floats | None:
        """Return the nearest minimum, or None if the search ends outside the constraint."""
        is_bit = np.arange(len(start)) < len(self._degrees[0])
        sums = np.array([is_bit, ~is_bit], float)

        @functools.lru_cache(1)  # SLSQP asks for the value at a point, and then for the Jacobian.
        def room(point: bytes) -> tuple[Floats, Floats]:
            return self._room(np.frombuffer(point), p)

        constraints = [
            {"type": "eq", "fun": lambda x: sums @ x - 1, "jac": lambda _: sums},
            {
                "type": "ineq",
                "fun": lambda x: room(x.tobytes())[0],
                "jac": lambda x: room(x.tobytes())[1],
            },
        ]
        point: Floats = self._minimize(
            self.objective,
            start,
            jac=True,
            method="SLSQP",
            bounds=[(0, 1)] * len(start),
            constraints=constraints,
            options={"maxiter": MAX_ITERATIONS, "ftol": 1e-9},
        ).x
        return point if self.allows(point, p) else None

    def rounded(self, point: Floats) -> Shares:
        whole, sides = 10**SHARE_DECIMALS, []
        for shares, degrees in zip(self._sides(point), self._degrees, strict=True):
            parts = np.rint(shares / shares.sum() * whole).astype(int)
            parts[parts.argmax()] += whole - parts.sum()
            sides.append({int(degrees[i]): int(parts[i]) / whole for i in np.flatnonzero(parts)})
        return Shares(*sides)


def _reduced_edge(
    shares: Floats, degrees: NDArray[np.intp], s: float, x: Floats
) -> tuple[Floats, Floats, Floats]:
    """A side's edge function after merging with `s`, with its derivatives by the shares and by x.

    The shares count as scaled to a sum of 1, since the search's steps do not keep that exactly.
    """
    powers = np.vander(x, int(degrees[-1]) + 1, increasing=True)
    node_terms, edge_terms = powers[:, degrees], degrees * powers[:, degrees - 1]
    slope_terms = degrees * (degrees - 1) * powers[:, np.maximum(degrees - 2, 0)]
    total, mean = shares.sum(), shares @ degrees
    node, edge = node_terms @ shares / total, edge_terms @ shares / mean
    gain = s / (1 - (1 - s) * node)
    by_node = 2 * (1 - s) / s * edge * gain**3
    by_shares = (edge_terms - np.outer(edge, degrees)) * (gain**2 / mean)[:, None]
    by_shares += (node_terms - node[:, None]) * (by_node / total)[:, None]
    by_x = slope_terms @ shares / mean * gain**2 + by_node * edge * mean / total
    return edge * gain**2, by_shares, by_x
