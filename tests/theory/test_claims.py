"""The numbers that the paper prints or implies, and the corrections of docs/paper/errata.md."""

import cmath
import math
import re

import numpy as np
import pytest
from pytest import approx

from araext.theory import FAMILIES, NAMED_ENSEMBLES, evolution, table
from araext.theory.distributions import Finite
from araext.theory.matched import SelfMatched, log_tail
from araext.theory.series import binomial

from .common import REFERENCE, row

RECIPES = {}


def claim(pattern, tolerance=1e-9):
    """Register how to compute the claims whose ids match; groups become leading arguments."""
    return lambda recipe: RECIPES.setdefault(pattern, (recipe, tolerance))[0]


@pytest.mark.parametrize("entry", REFERENCE["claims"], ids=lambda entry: entry["id"])
def test_claim(entry):
    [match] = filter(None, (re.fullmatch(pattern, entry["id"]) for pattern in RECIPES))
    recipe, tolerance = RECIPES[match.re.pattern]
    assert recipe(*match.groups(), **entry["inputs"]) == approx(entry["computed"], rel=tolerance)


def boundary(holds, inside, outside):
    assert holds(inside)
    assert not holds(outside)
    for _ in range(50):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return inside


def terms_for_95_percent(e):
    sums = np.minimum(np.cumsum(e.bit_edges(1024)), np.cumsum(e.check_edges(1024)))
    return int(np.argmax(sums > 0.95))


def scaled_series(c, degree):
    """The coefficient of z^degree in T/(1 + c T), where T = -z - ln(1-z)."""
    b, D = 0.9, log_tail(0.9)
    q = c * D / (1 + c * D)
    return SelfMatched(b).unreduce(q).coefficients(degree)[degree] * (1 - q) * D / b**degree


@claim("c-star")
def c_star():
    root = boundary(lambda c: scaled_series(c, 6) >= 0, 0.1, 1)
    assert root == approx(table.C_STAR, rel=1e-13)
    return root


@claim("g6-denominator")
def g6_denominator(c=0.3):
    return (12 - 26 * c + 9 * c * c) / scaled_series(c, 6)


@claim(r"b-(?:star|0\.6)")
def smallest_b(p):
    return row("ARA-SM", p).b


@claim(r"complexity-0\..*")
def ara_complexity(p, b=None):
    return row("ARA-SM", p, b=b).complexity


@claim("complexity-([A-Z].*)")
def complexity(name, p):
    return row(name, p).complexity


@claim("terms-95-(.*)")
def terms_95(name, p):
    return terms_for_95_percent(row({"sm": "ARA-SM", "nsira-cr3": "NSIRA-CR-3"}[name], p))


@claim("terms-99-.*")
def terms_99(p):
    e = row("ARA-SM", p)

    def enough(depth, mode):
        return e.truncate(depth, mode).rate >= 0.99 * e.rate

    return [next(M for M in range(16, 999) if enough(M, mode)) for mode in ("clip", "clip-fixed")]


@claim(r"(ara|nsira|aldpc)-(br|cr)3-limit.*")
def limit(family, kind):
    """Find where a coefficient turns negative, and hold the table to it."""
    family, bit_regular = FAMILIES[family.upper()], kind == "br"

    def valid(p):
        pair = (table.bit_regular if bit_regular else table.check_regular)(family, p)
        return min(pair.bits.coefficients(64).min(), pair.checks.coefficients(64).min()) >= 0

    p = boundary(valid, 0.01, 0.9) if bit_regular else boundary(valid, 0.99, 0.1)
    assert p == approx(
        NAMED_ENSEMBLES[f"{family}-{kind.upper()}-3"].p_range[bit_regular], rel=1e-13
    )
    return p


@claim("br3-checks-below-32")
def checks_below_32(p):
    return row("ARA-BR-3", p).check_degrees(31).sum()


@claim("pole-modulus")
def pole_modulus():
    z = 1.5 + 1.5j
    for _ in range(30):  # Newton's method on z + ln(1-z) = 1/c*.
        z -= (z + cmath.log(1 - z) - 1 / table.C_STAR) / (1 - 1 / (1 - z))
    return abs(z)


@claim("B12-factor")
def b12_factor(p, k=20):
    e = row("ARA-SM", p)
    return e.bit_edges(k)[k] / (k * e.bit_degrees(k)[k])


def exact_over_b_to_the_k(p, k):
    """L_k/b^k of ARA-SM for large k, by Cauchy's integral along the logarithm's cut z > 1."""
    D = log_tail(row("ARA-SM", p).b)
    s, step = np.linspace(-40, 5, 4501, retstep=True)
    t = np.exp(s) / k  # z - 1
    jump = 1 / np.abs(1 + (1 - p) / (p * D) * (-1 - t - np.log(t) + 1j * np.pi)) ** 2
    return np.sum(jump * np.exp(-(k + 1) * np.log1p(t)) * t) * step / (p * D)


def test_the_integral_agrees_with_the_series():
    e = row("ARA-SM", 0.5)
    assert e.bit_degrees(400)[400] / e.b**400 == approx(exact_over_b_to_the_k(0.5, 400), rel=1e-11)


@claim(r"B17-k\d+")
def asymptotic_over_exact(p, k):
    c = (1 - p) / (p * log_tail(row("ARA-SM", p).b))
    d = c / (1 - c)
    U = 1 + d * math.log(k)
    asymptotic = d / ((1 - c) * (1 - p) * k * U**2) * (1 - 2 * np.euler_gamma * d / U)
    return asymptotic / exact_over_b_to_the_k(p, k)


@claim("eq53-.*")
def least_p_of_equation_53(alpha):
    """f(x) = A - x - sqrt(A^2 - 2x/alpha) is matched to itself."""
    A = 1 + 1 / (2 * alpha)
    f = -A * binomial(0.5, 2 / (alpha * A * A), 60)
    f[:2] += A, -1
    area = A - 1 / 2 + alpha / 3 * ((A * A - 2 / alpha) ** 1.5 - A**3)
    nodes = Finite.with_pilots(np.append(0, f / np.arange(1, 61) / area), 1 / area, 0)
    return boundary(lambda p: nodes.unreduce(1 - p).coefficients(60).min() >= 0, 0.99, 0.5)


@claim(r"nsira-cr3-beyond-0\.95")
def smallest_coefficient(p):
    return row("NSIRA-CR-3", p).bits.coefficients(400)[2:].min()


@claim("gap-exponent-(.*)")
def gap_exponent(name, p):
    gaps = [1 - row(name, p).truncate(M, "split").rate / (1 - p) for M in (256, 512)]
    return math.log2(gaps[1] / gaps[0])


@claim("fig5-.*")
def figure_5(p):
    e = row("ARA-SM", p)
    return [e.b, e.complexity, terms_for_95_percent(e)]


@claim("puncture-.*", tolerance=1e-6)
def punctured_threshold(keep, p, target_rate, M=None):
    e = row("ARA-SM", p).truncate(M, "clip") if M else row("ARA-SM", p)
    found = evolution.threshold(e, lambda p: e.family.erasures(*(1 - a * (1 - p) for a in keep)))
    if keep[0] == keep[1]:
        assert e.puncture(e.rate / keep[0]).threshold() == approx(found, abs=1e-7)
    assert 1 / sum(keep) == approx(target_rate)
    return found
