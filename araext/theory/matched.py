"""Matched pairs: edge functions with lambda(1 - rho(1-x)) = x on all of [0, 1].

Such a pair is an LDPC graph that is just able to recover from losing every bit. Each of the
nine ensembles of bounded complexity reduces to one.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .distributions import Distribution, Finite, merge
from .series import Floats, binomial, cauchy, derivative, total

CUBIC = Finite.regular(3)
MOST_ORDERED_TERMS = 128


def log_tail(b: float) -> float:
    """D = -b - ln(1-b), the sum of b^i/i from i = 2."""
    return -b - math.log1p(-b)


@dataclass(frozen=True)
class SelfMatched(Distribution):
    """n(x) = (1-b) x/(1 - b x), which is matched to itself."""

    b: float

    @property
    def mean(self) -> float:
        return self.b * self.b / ((1 - self.b) * log_tail(self.b))

    def node(self, x: ArrayLike) -> Floats:
        bx: Floats = self.b * np.asarray(x, dtype=np.float64)
        # Not log_tail(b): numpy's logarithm may round otherwise, and N(1) must be exactly 1.
        return np.asarray((bx + np.log1p(-bx)) / (self.b + np.log1p(-self.b)))

    def edge(self, x: ArrayLike) -> Floats:
        x = np.asarray(x, dtype=np.float64)
        return np.asarray((1 - self.b) * x / (1 - self.b * x))

    def edge_slope(self, x: ArrayLike) -> Floats:
        return (1 - self.b) / (1 - self.b * np.asarray(x, dtype=np.float64)) ** 2

    def _series(self, length: int) -> Floats:
        powers = binomial(-1, self.b, length)
        return np.append([0.0, 0.0], powers[2:] / np.arange(2, length) / log_tail(self.b))


@dataclass(frozen=True)
class MatchedToCubic(Distribution):
    """The match of x^3 after merging with s = 1 - q.

    Its edge function is 1 - w(x), where q w^3 + s w/sqrt(1-x) = 1.
    """

    s: float

    @property
    def mean(self) -> float:
        return 3 / self.s

    def _w(self, x: ArrayLike) -> Floats:
        s, q, root = self.s, 1 - self.s, np.sqrt(1 - np.asarray(x, dtype=np.float64))
        w: Floats = np.minimum(1, root / s)
        for _ in range(7):  # Newton's method on a convex cubic, from under 1.5 times its root.
            w = w - (root * (q * w**3 - 1) + s * w) / (3 * q * root * w**2 + s)
        return np.where(root == 1, 1.0, w)

    def node(self, x: ArrayLike) -> Floats:
        # w inverts the partner's edge function, so it integrates by parts.
        x, w = np.asarray(x, dtype=np.float64), self._w(x)
        return np.asarray(1 - merge(CUBIC, self.s).node(w) - self.mean * (1 - x) * (1 - w))

    def edge(self, x: ArrayLike) -> Floats:
        return 1 - self._w(x)

    def edge_slope(self, x: ArrayLike) -> Floats:
        with np.errstate(divide="ignore"):  # Infinite at x = 1.
            return 1 / merge(CUBIC, self.s).edge_slope(self._w(x))

    def _series(self, length: int) -> Floats:
        # Compare the powers of x in the cubic. Its terms in w[n] add up to (1 + 2q) w[n].
        s, q, t = self.s, 1 - self.s, binomial(-0.5, 1, length)
        w, square = np.ones(length - 1), np.ones(length - 1)
        for n in range(1, length - 1):
            in_square = cauchy(w[1:n], w[1:n])
            in_cube = in_square + cauchy(square[1:n], w[1:n])
            w[n] = -(q * in_cube + s * cauchy(t[1 : n + 1], w[:n])) / (1 + 2 * q)
            square[n] = in_square + 2 * w[n]
        return np.append([0.0, 0.0], -self.mean * w[1:] / np.arange(2, length))


@dataclass(frozen=True)
class MatchedTo(Distribution):
    """The match of any finite side without degree 1, after merging that with s = 1 - q.

    Its edge function is 1 - w(x), where the merged side's edge function takes w(x) to 1 - x.
    """

    side: Finite
    s: float

    @property
    def mean(self) -> float:
        return self.side.mean / self.s

    @property
    def _partner(self) -> Distribution:
        return merge(self.side, self.s)

    def _w(self, x: ArrayLike) -> Floats:
        wanted = 1 - np.asarray(x, dtype=np.float64)
        w, edge = np.full(wanted.shape, 0.5), self._partner.edge
        for halvings in range(2, 56):
            w = w + np.where(edge(w) < wanted, 1, -1) * 0.5**halvings
        return np.where((wanted == 0) | (wanted == 1), wanted, w)

    def node(self, x: ArrayLike) -> Floats:
        x, w = np.asarray(x, dtype=np.float64), self._w(x)
        return np.asarray(1 - self._partner.node(w) - self.mean * (1 - x) * (1 - w))

    def edge(self, x: ArrayLike) -> Floats:
        return 1 - self._w(x)

    def edge_slope(self, x: ArrayLike) -> Floats:
        with np.errstate(divide="ignore"):
            return 1 / self._partner.edge_slope(self._w(x))

    def _series(self, length: int) -> Floats:
        # With N and n the side's functions, s^2 n(w) = (1-x) g^2 where g = 1 - q N(w). The terms in
        # x^i are linear in w[i]: find them with w[i] = 0, and then the w[i] that makes them agree.
        s, q, mean = self.s, 1 - self.s, self.side.mean
        nodes = np.append(self.side.coefficients(self.side.max_degree), 0)
        edges = np.append(derivative(nodes), 0) / mean
        exponents = np.flatnonzero(nodes + edges)
        nodes, edges = nodes[exponents], edges[exponents]
        slope = s * s * total(edges * exponents) + 2 * s * q * mean

        w, g, powers = (
            np.ones(length - 1),
            np.full(length - 1, s),
            np.ones((length, len(exponents))),
        )
        square = s * s  # The last coefficient of g^2.
        for i in range(1, length - 1):
            powers[i] = _next_of_powers(w[:i], powers[:i], exponents)
            g[i] = -q * cauchy(nodes, powers[i, ::-1])
            mismatch = s * s * cauchy(edges, powers[i, ::-1]) - cauchy(g[: i + 1], g[: i + 1])
            w[i] = -(mismatch + square) / slope
            powers[i] += exponents * w[i]
            g[i] -= q * mean * w[i]
            square = cauchy(g[: i + 1], g[: i + 1])
        return np.append([0.0, 0.0], -self.mean * w[1:] / np.arange(2, length))


def _next_of_powers(w: Floats, powers: Floats, exponents: NDArray[np.intp]) -> Floats:
    """The next coefficient of each power of w, if that of w is 0. It has w p' = exponent w' p."""
    i = len(w)
    j = np.arange(1, i)
    if i > 1 and len(exponents) <= MOST_ORDERED_TERMS:
        terms = ((exponents + 1) * j[:, None] - i) * w[1:, None] * powers[:0:-1]
        return np.asarray(np.add.accumulate(terms)[-1] / i)
    # Summing in a fixed order would take minutes, so here the last bits can differ by machine.
    weighted, plain = np.array([(j * w[1:])[::-1], w[:0:-1]]) @ powers[1:]
    return np.asarray((exponents + 1) * weighted / i - plain)
