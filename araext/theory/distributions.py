"""Degree distributions. A degree counts interleaver edges, never those of an accumulator."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..base.arguments import check_integer, check_real
from ..base.caching import cached
from .series import Floats, derivative, divide, evaluate, total

MAX_DEGREE = 16_384  # Series take quadratic time: a few seconds at this depth.
WEIGHT_TOLERANCE = 1e-3  # Papers print fractions to four or five digits, and errors add up.


class Distribution(ABC):
    """The degrees on one side of the interleaver, as coefficients and as functions on [0, 1].

    N(x) = sum N_i x^i has the fractions of nodes, and n(x) = N'(x)/mean those of edges.
    Pilots are left out of both, which then sum to less than 1; `mean` counts their edges.
    """

    @property
    @abstractmethod
    def mean(self) -> float:
        """Edges per node."""

    @property
    def max_degree(self) -> int | None:
        """The largest degree, or None if there is no largest."""
        return None

    @property
    def pilot_fraction(self) -> float:
        """The share of nodes that the decoder knows beforehand."""
        return 0.0

    @abstractmethod
    def node(self, x: ArrayLike) -> Floats:
        """N(x)."""

    @abstractmethod
    def edge(self, x: ArrayLike) -> Floats:
        """n(x)."""

    @abstractmethod
    def edge_slope(self, x: ArrayLike) -> Floats:
        """n'(x)."""

    @abstractmethod
    def _series(self, length: int) -> Floats:
        """The first `length` coefficients of N."""

    def coefficients(self, max_degree: int) -> Floats:
        """N_i for i = 0..max_degree."""
        max_degree = check_integer("max_degree", max_degree, 0, MAX_DEGREE)
        # Rounding up to a power of two lets a search over depths share a few series.
        depth = 1 << max(max_degree - 1, 63).bit_length()
        return _cached_series(self, depth + 1)[: max_degree + 1].copy()

    def reduce(self, q: float) -> "Distribution":
        """The degrees after each node has merged with the next with probability `q`."""
        return merge(self, 1 - check_real("q", q, 0, 1, "[)"))

    def unreduce(self, q: float) -> "Distribution":
        """The inverse of `reduce`. It is a distribution only if no coefficient is negative."""
        return merge(self, 1 / (1 - check_real("q", q, 0, 1, "[)")))


@cached(128)
def _cached_series(distribution: Distribution, length: int) -> Floats:
    return distribution._series(length)


@dataclass(frozen=True, repr=False)
class Finite(Distribution):
    """A distribution with a largest degree."""

    _fractions: tuple[float, ...]
    _mean: float
    _pilot_fraction: float = 0.0

    @classmethod
    def with_pilots(cls, fractions: Floats, mean: float, pilot_fraction: float) -> Self:
        return cls(tuple(np.trim_zeros(fractions, "b").tolist()), mean, pilot_fraction)

    @classmethod
    def from_weights(cls, weights: Floats) -> Self:
        """The distribution proportional to `weights`, which are indexed by degree."""
        fractions = weights / total(weights)
        return cls.with_pilots(fractions, total(derivative(fractions)), 0.0)

    @classmethod
    def from_mapping(
        cls, name: str, fractions: Any, min_degree: int, of_edges: bool = False
    ) -> Self:
        """Check a user's fractions of nodes, or of edges, by degree; errors call them `name`."""
        if isinstance(fractions, list | tuple) or getattr(fractions, "ndim", 0) == 1:
            fractions = dict(enumerate(fractions[: MAX_DEGREE + 2]))
        if not isinstance(fractions, Mapping):
            raise TypeError(
                f"{name} must map degrees to fractions, or list them from degree 0, "
                f"got {type(fractions).__name__}"
            )
        weights = np.zeros(MAX_DEGREE + 1)
        for key, fraction in fractions.items():
            least = 0 if isinstance(fraction, Real) and fraction == 0 else min_degree
            degree = check_integer(f"a degree in {name}", key, least, MAX_DEGREE)
            weights[degree] = check_real(f"{name}[{degree}]", fraction, 0, np.inf, "[)")
        found = sum(weights.tolist())  # Overflows quietly, unlike `total`.
        if abs(found - 1) > WEIGHT_TOLERANCE:
            raise ValueError(f"{name} must sum to 1, got {found:.9g}")
        if not weights[1:].any():
            raise ValueError(f"{name} must have a degree above 0")
        if of_edges:
            weights[1:] /= np.arange(1, len(weights))
        return cls.from_weights(weights)

    @classmethod
    def regular(cls, degree: int) -> Self:
        return cls((0.0,) * degree + (1.0,), float(degree))

    @property
    def mean(self) -> float:
        return self._mean

    @property
    def max_degree(self) -> int:
        return len(self._fractions) - 1

    @property
    def pilot_fraction(self) -> float:
        return self._pilot_fraction

    @functools.cached_property
    def _polynomials(self) -> tuple[Floats, Floats, Floats]:
        node = np.array(self._fractions)
        edge = derivative(node) / self.mean
        return node, edge, derivative(edge)

    def node(self, x: ArrayLike) -> Floats:
        return evaluate(self._polynomials[0], x)

    def edge(self, x: ArrayLike) -> Floats:
        return evaluate(self._polynomials[1], x)

    def edge_slope(self, x: ArrayLike) -> Floats:
        return evaluate(self._polynomials[2], x)

    def _series(self, length: int) -> Floats:
        head = np.array(self._fractions[:length])
        return np.pad(head, (0, length - len(head)))

    def __repr__(self) -> str:
        return f"<degrees up to {self.max_degree}, mean {self.mean:.6g}>"


@dataclass(frozen=True)
class Merged(Distribution):
    """Runs of nodes taken as one node, where a run ends at each node with probability s.

    N~ = s N/(1 - (1-s) N). Merging with s and then with t is merging with s t, so 1/s undoes s.
    """

    parts: Distribution
    s: float

    @property
    def mean(self) -> float:
        return self.parts.mean / self.s

    @property
    def pilot_fraction(self) -> float:
        pilots = self.parts.pilot_fraction  # One pilot gives its whole run away.
        return pilots / (pilots + self.s * (1 - pilots))

    def _gain(self, node: Floats) -> Floats:
        return self.s / (1 - node + self.s * node)

    def node(self, x: ArrayLike) -> Floats:
        node = self.parts.node(x)
        return node * self._gain(node)

    def edge(self, x: ArrayLike) -> Floats:
        return self.parts.edge(x) * self._gain(self.parts.node(x)) ** 2

    def edge_slope(self, x: ArrayLike) -> Floats:
        edge, gain = self.parts.edge(x), self._gain(self.parts.node(x))
        through_gain = 2 * (1 - self.s) * self.mean * edge**2 * gain
        return (self.parts.edge_slope(x) + through_gain) * gain**2

    def _series(self, length: int) -> Floats:
        node = self.parts.coefficients(length - 1)
        denominator = (self.s - 1) * node
        denominator[0] += 1
        return divide(self.s * node, denominator)


def merge(parts: Distribution, s: float) -> Distribution:
    """Merge `parts`. The threshold search passes an array for `s`, an entry for each x."""
    return parts if np.all(s == 1) else Merged(parts, s)


Fractions: TypeAlias = Mapping[int, float] | Sequence[float] | Floats


def read_side(
    side: str, degrees: Fractions | None, edges: Fractions | None, min_degree: int
) -> Finite | None:
    """Return the side "bit" or "check" from whichever of its two arguments was given, if any."""
    if degrees is not None and edges is not None:
        raise ValueError(f"give one of {side}_degrees and {side}_edges, got both")
    if edges is not None:
        return Finite.from_mapping(f"{side}_edges", edges, max(1, min_degree), of_edges=True)
    return None if degrees is None else Finite.from_mapping(f"{side}_degrees", degrees, min_degree)
