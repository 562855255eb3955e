"""Graph reduction: once the erasures are known, both accumulators can be eliminated.

A received u ties two neighbouring bit nodes together, and an erased z joins two neighbouring
checks. What is left is an LDPC graph.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .distributions import Distribution, merge
from .families import Erasures
from .series import Floats


@dataclass(frozen=True)
class DegreePair:
    """The distributions L of the bit nodes and R of the checks."""

    bits: Distribution
    checks: Distribution

    def bit_degrees(self, max_degree: int) -> Floats:
        """List the fractions L of the bit nodes that have each degree. Pilots are left out.

        Args:
            max_degree: The last degree to list, up to 16,384.

        Returns:
            An array that is indexed by degree, from 0.

        Raises:
            TypeError, ValueError: `max_degree` is no integer, or is out of range.
        """
        return fractions(self.bits, max_degree)

    def check_degrees(self, max_degree: int) -> Floats:
        """List the fractions R of the checks that have each degree.

        Args:
            max_degree: The last degree to list, up to 16,384.

        Returns:
            An array that is indexed by degree, from 0.

        Raises:
            TypeError, ValueError: `max_degree` is no integer, or is out of range.
        """
        return fractions(self.checks, max_degree)

    def bit_edges(self, max_degree: int) -> Floats:
        """List the fractions lambda of the edges, by the degree of their bit node.

        Args:
            max_degree: The last degree to list, up to 16,384.

        Returns:
            An array that is indexed by degree, from 0.

        Raises:
            TypeError, ValueError: `max_degree` is no integer, or is out of range.
        """
        return self.bit_degrees(max_degree) * np.arange(max_degree + 1) / self.bits.mean

    def check_edges(self, max_degree: int) -> Floats:
        """List the fractions rho of the edges, by the degree of their check.

        Args:
            max_degree: The last degree to list, up to 16,384.

        Returns:
            An array that is indexed by degree, from 0.

        Raises:
            TypeError, ValueError: `max_degree` is no integer, or is out of range.
        """
        return self.check_degrees(max_degree) * np.arange(max_degree + 1) / self.checks.mean

    @property
    def mean_bit_degree(self) -> float:
        """Interleaver edges per bit node, pilots and their edges included."""
        return self.bits.mean

    @property
    def mean_check_degree(self) -> float:
        """Interleaver edges per check."""
        return self.checks.mean

    @property
    def checks_per_bit(self) -> float:
        """Checks per bit node, pilots included."""
        return self.bits.mean / self.checks.mean

    @property
    def pilot_fraction(self) -> float:
        """The share of bit nodes that the decoder knows beforehand."""
        return self.bits.pilot_fraction


@dataclass(frozen=True)
class ReducedGraph(DegreePair):
    """The degrees of the LDPC graph that is left once the accumulators are eliminated.

    It has `bits`, `checks` and the lists of degrees, as an `Ensemble` does. Its bit nodes are
    erased with probability `erasures.v`.
    """

    erasures: Erasures

    def fixed_point_map(self, x: ArrayLike) -> Floats:
        """F(x): the erasure probability from bit to check, one round after it was x."""
        y = 1 - self.checks.edge(1 - np.asarray(x, dtype=np.float64))
        return self.erasures.v * self.bits.edge(np.clip(y, 0, 1))

    def slope(self, x: float) -> float:
        """F'(x), or NaN where that is zero times infinity."""
        y = 1 - float(self.checks.edge(1 - x)) if x else 0.0
        bits, checks = float(self.bits.edge_slope(y)), float(self.checks.edge_slope(1 - x))
        return self.erasures.v * bits * checks

    def unreduced(self) -> DegreePair:
        """The distributions that reduce to these."""
        u, _, z = self.erasures
        return DegreePair(merge(self.bits, 1 / u), merge(self.checks, 1 / (1 - z)))


def reduce(pair: DegreePair, erasures: Erasures) -> ReducedGraph:
    """A run of bit nodes ends at an erased u, and a run of checks at a received z."""
    return ReducedGraph(merge(pair.bits, erasures.u), merge(pair.checks, 1 - erasures.z), erasures)


def fractions(distribution: Distribution, max_degree: int) -> Floats:
    """The coefficients. At the end of a valid range one is 0, and rounding may leave it below."""
    return np.maximum(distribution.coefficients(max_degree), 0.0)
