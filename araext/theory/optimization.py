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
MAX_OPTIMIZED_CHECK_DEGREE = 1024
SHARE_DECIMALS = 7
LEAST_MARGIN = 1e-4
# A code of n bits strays from its ensemble by about 1/sqrt(n), so its margin is a multiple of that.
# This one keeps the rate of the paper's ARA-SM in simulations at n = 8,192 and 65,536.
MARGIN_PER_ROOT = 0.73
MAX_ITERATIONS = 250
START_DECAYS = (1.0, 2.0, 3.0)  # A start has shares that fall with this power of the degree.

Degrees = NDArray[np.intp]


class Shares(NamedTuple):
    """Fractions of the nodes by degree, rounded so that each side sums to 1."""

    bits: dict[int, float]
    checks: dict[int, float]

    def pair(self) -> DegreePair:
        return DegreePair(*(Finite.from_mapping("shares", side, 1) for side in self))


def degree_ladder(lowest: int, highest: int, rungs: int) -> Degrees:
    """Return every degree up to `rungs`, and from there on steps of one part in `rungs`.

    A heavy node acts much like one of nearly its degree, so a search need not try them all.
    """
    degrees = [lowest]
    while degrees[-1] < highest:
        degrees.append(min(highest, degrees[-1] + math.ceil(degrees[-1] / rungs)))
    return np.array(degrees)


def best_shares(
    family: Family, p: float, max_degree: int, max_check_degree: int, n: int | None
) -> Shares | None:
    """Return the best degrees found whose threshold is at least `p`, or None."""
    margin = LEAST_MARGIN + (MARGIN_PER_ROOT / math.sqrt(n) if n else 0)
    check_degrees = degree_ladder(1, max_check_degree, MAX_OPTIMIZED_DEGREE)
    search = _Search(family, (np.arange(2, max_degree + 1), check_degrees), margin, _grid(0, 240))
    if not search.allows(search.lowest_rate(), p):
        return None
    found = [point for start in search.starts() if (point := search.run(start, p)) is not None]
    for point in sorted(found, key=lambda point: search.objective(point)[0]):
        if shares := _meet_threshold(search, point, p):
            return shares
    return None


def rough_shares(
    family: Family,
    degrees: tuple[Degrees, Degrees],
    rate: float,
    margin: float,
    finish: float,
    sent_share: float,
) -> tuple[Floats, float]:
    """Return shares of these degrees that have about this rate and a high threshold, and that.

    The shares are those of the bit nodes and then of the checks. If the search finds none, they are
    only a guess. Peeling needs to come down only to x = `finish`, from where an outer code takes
    over. `sent_share` is the share of the symbols of the bit nodes that is sent.
    """
    search = _Search(family, degrees, margin, _grid(finish, 40), sent_share)
    point, p = list(search.starts())[1], 0.9 * (1 - rate)
    for _ in range(5):
        found = search.run(point, p)
        if found is None:
            p *= 0.8
            continue
        point, r = found, math.exp(search.objective(found)[0])
        surplus = family.message_bits(r, 0) / family.sent_bits(r, sent_share) - rate
        p = min(max(p + surplus, p / 2), 1 - rate)  # The gap to capacity changes little with p.
        if abs(surplus) < 0.01 * p:
            break
    return np.maximum(point, 0), p


def _grid(first: float, count: int) -> Floats:
    """The x from `first` to 1 at which the condition is checked. They are dense at both ends."""
    steps = np.append(1e-7, (1 - np.cos(np.linspace(0, np.pi, count)[1:])) / 2)
    return np.asarray(first + (1 - first) * steps)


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
    """A point holds the shares of the bit nodes of each degree, and then those of the checks."""

    def __init__(
        self,
        family: Family,
        degrees: tuple[Degrees, Degrees],
        margin: float,
        grid: Floats,
        sent_share: float = 1.0,
    ) -> None:
        self.family, self._degrees = family, degrees
        self._margin, self._grid, self._sent_share = margin, grid, sent_share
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
        (bits, checks), x = self._sides(point), self._grid
        u, v, z = self.family.punctured_erasures(p, (self._sent_share, 1))
        known, by_checks, _ = _reduced_edge(checks, self._degrees[1], 1 - z, 1 - x)
        f, by_bits, slope = _reduced_edge(bits, self._degrees[0], u, np.clip(1 - known, 0, 1))
        jacobian = np.hstack([-by_bits, slope[:, None] * by_checks]) * (v / x[:, None])
        return 1 - self._margin - v * f / x, jacobian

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
    shares: Floats, degrees: Degrees, s: float, x: Floats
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
