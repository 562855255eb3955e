"""The beta distribution, by quadrature.

scipy has it, but scipy is an optional extra, and larger than all other dependencies
together. `simulate` prints an interval for every point, and must work without it. The tests
compare the two.

In terms of the log odds the density is smooth and log-concave, and at any size of its parameters
lies within a few dozen standard deviations of its mode. So the work does not grow with them, and
no log-gamma function costs digits. Both parameters must be about 1 or more.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

REACH = 40  # Standard deviations. The slowest tail, at a parameter of 1, has e^-40 beyond them.
NODES, WEIGHTS = np.polynomial.legendre.leggauss(12)
NEWTON_STEPS = 8


class Beta:
    """The beta distribution with mean `a / (a + b)`."""

    def __init__(self, a: float, b: float) -> None:
        self._a, self._b = a, b
        self._edges = math.sqrt(1 / a + 1 / b) * np.arange(-REACH, REACH + 1)
        panels = self._integrate(self._edges[:-1], self._edges[1:])
        self._masses = np.append(0, np.cumsum(panels))

    def cdf(self, x: float) -> float:
        """Return the probability of at most `x`, to an absolute error of about 1e-10."""
        if not 0 < x < 1:
            return float(x >= 1)
        return self._cdf(math.log(x * self._b / ((1 - x) * self._a)))

    def quantile(self, level: float) -> float:
        """Return the `x` at which `cdf` reaches `level`, which is in (0, 1)."""
        panel = np.searchsorted(self._masses, level * self._masses[-1])
        # From the edge nearer to the mode, Newton's method cannot overshoot.
        offset = min(self._edges[panel - 1 : panel + 1].tolist(), key=abs)
        for _ in range(NEWTON_STEPS):
            offset -= float((self._cdf(offset) - level) * self._masses[-1] / self._density(offset))
        return self._a / (self._a + self._b * math.exp(-offset))

    def _cdf(self, offset: float) -> float:
        """`offset` is the log odds, less those of the mode."""
        if not self._edges[0] < offset < self._edges[-1]:
            return float(offset > 0)
        panel = np.searchsorted(self._edges, offset) - 1
        mass = self._masses[panel] + self._integrate(self._edges[panel], offset)
        return min(float(mass / self._masses[-1]), 1.0)

    def _integrate(self, start: ArrayLike, stop: ArrayLike) -> NDArray[np.float64]:
        half = np.subtract(stop, start) / 2
        offset = np.expand_dims(start, -1) + np.multiply.outer(half, NODES + 1)
        return np.asarray(half * (self._density(offset) @ WEIGHTS))

    def _density(self, offset: ArrayLike) -> NDArray[np.float64]:
        """It is 1 at the mode, and written from the smaller parameter so that little cancels."""
        least, total = min(self._a, self._b), self._a + self._b
        x = np.multiply(offset, -1 if self._a > self._b else 1)
        return np.asarray(np.exp(least * x - total * np.log1p(least / total * np.expm1(x))))
