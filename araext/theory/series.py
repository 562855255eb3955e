"""Power series as arrays of coefficients, lowest power first.

Codes drawn from a seed depend on these coefficients. So every sum here runs in one fixed order,
which `np.sum` and `np.dot` do not promise, and no term depends on how many follow it.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


def total(terms: Floats) -> float:
    """The correctly rounded sum."""
    return math.fsum(terms.tolist())


def derivative(f: Floats) -> Floats:
    return (f * np.arange(len(f)))[1:]


def cauchy(f: Floats, g: Floats) -> float:
    """The sum of f[j] g[-1-j]: one coefficient of a product."""
    return float(np.add.accumulate(f * g[::-1])[-1]) if len(f) else 0.0


def divide(f: Floats, g: Floats) -> Floats:
    """The series of f/g, to the length of both."""
    h = np.zeros(len(f))
    for n in range(len(f)):
        h[n] = (f[n] - cauchy(g[1 : n + 1], h[:n])) / g[0]
    return h


def binomial(a: float, z: float, length: int) -> Floats:
    """The series of (1 - z x)^a."""
    n = np.arange(1, length)
    return np.cumprod(np.append(1.0, (n - 1 - a) / n * z))


def evaluate(f: Floats, x: ArrayLike) -> Floats:
    """The polynomial f at each x, as a polynomial in x^w of polynomials of w terms.

    With w near the root of the degree this takes a few array operations, where Horner's rule
    takes two for each coefficient.
    """
    x = np.asarray(x, dtype=np.float64)
    w = math.isqrt(len(f)) + 1
    square = np.zeros(w * w)
    square[: len(f)] = f
    low = _powers(x.ravel(), w)
    high = _powers(low[-1] * x.ravel(), w)
    inner = np.einsum("ij,jx->ix", square.reshape(w, w), low)
    values: Floats = np.einsum("ix,ix->x", inner, high)
    return values.reshape(x.shape)


def _powers(x: Floats, count: int) -> Floats:
    """Row i holds x^i."""
    rows = np.empty((count, len(x)))
    rows[0], rows[1:] = 1, x
    return np.multiply.accumulate(rows, out=rows)
