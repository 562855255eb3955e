import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial.polynomial import polyval
from pytest import approx

from araext.theory import NAMED_ENSEMBLES, series
from araext.theory.distributions import Finite
from araext.theory.matched import MatchedToCubic, SelfMatched

from .common import FINITE_ROWS, MATCHED_ROWS, row, valid_p

few = settings(max_examples=15)


@pytest.mark.parametrize("name", NAMED_ENSEMBLES)
@few
@given(data=st.data())
def test_coefficients_are_a_distribution(name, data):
    e = row(name, data.draw(valid_p(name)))
    for side, clamped in [(e.bits, e.bit_degrees(256)), (e.checks, e.check_degrees(256))]:
        assert side.coefficients(256).min() > -1e-12
        assert clamped.min() >= 0
        assert clamped.sum() < 1 + 1e-12
        assert side.node(1) == approx(1, abs=1e-12)
        assert side.edge(1) == approx(1, abs=1e-12)


@pytest.mark.parametrize("name", MATCHED_ROWS)
@few
@given(data=st.data())
def test_matched_rows_achieve_capacity(name, data):
    p = data.draw(valid_p(name))
    e, x = row(name, p), np.linspace(0, 1, 101)
    assert not e.is_finite
    assert e.rate == approx(1 - p, rel=1e-12)
    assert e.threshold() == p
    # Near b = 1 the closed form amplifies rounding by 1/(1-b).
    assert e.fixed_point_map(x, p) == approx(x, abs=1e-9 + 1e-13 / (1 - (e.b or 0)))


@pytest.mark.parametrize("name", FINITE_ROWS)
@settings(max_examples=6)
@given(p=st.floats(0.02, 0.95))
def test_finite_rows_come_close_by_default(name, p):
    e = row(name, p)
    assert e.is_finite
    assert e.pilot_fraction == 0
    assert 0.96 * (1 - p) < e.rate < 1 - e.threshold() <= 1 - p + 1e-7


@pytest.mark.parametrize("name", MATCHED_ROWS)
@few
@given(data=st.data())
def test_dual(name, data):
    p = data.draw(valid_p(name, margin=0.06))
    e = row(name, p)
    dual, direct = e.dual(), row(e.dual().name, 1 - p)
    assert dual.dual() == e
    assert (dual.p, dual.family, dual.p_range) == (direct.p, direct.family, direct.p_range)
    assert dual.rate == approx(p)
    assert dual.bit_degrees(50) == approx(direct.bit_degrees(50), abs=1e-9)
    assert dual.check_degrees(50) == approx(direct.check_degrees(50), abs=1e-9)


@pytest.mark.parametrize(
    "side",
    [
        SelfMatched(0.9),
        SelfMatched(0.95).unreduce(0.5),
        MatchedToCubic(1.0),
        MatchedToCubic(0.01),
        MatchedToCubic(0.3).unreduce(0.3),
        row("SIRA", 0.5).checks.reduce(0.4),
        row("ARA-SM", 0.5).truncate(8).bits.reduce(0.5),
    ],
    ids=repr,
)
def test_closed_forms_agree_with_the_series(side):
    x, node = np.linspace(0, 0.9, 19), side.coefficients(512)
    edge = series.derivative(node) / side.mean
    assert side.node(x) == approx(polyval(x, node), abs=1e-12)
    assert side.edge(x) == approx(polyval(x, edge), abs=1e-12)
    assert side.edge_slope(x) == approx(polyval(x, series.derivative(edge)), abs=1e-11)
    assert side.node(1) == approx(1 - side.pilot_fraction)


def test_reducing_a_regular_side_gives_geometric_runs():
    reduced = Finite.regular(2).reduce(0.25)
    assert reduced.coefficients(6) == approx([0, 0, 0.75, 0, 0.75 / 4, 0, 0.75 / 16])
    assert reduced.mean == approx(2 / 0.75)


@pytest.mark.parametrize("name", NAMED_ENSEMBLES)
@few
@given(data=st.data(), channel_p=st.floats(0.05, 0.95))
def test_unreducing_undoes_reducing(name, data, channel_p):
    e = row(name, data.draw(valid_p(name, margin=0.06)))
    back = e.reduced(channel_p).unreduced()
    assert back.bit_degrees(60) == approx(e.bit_degrees(60), abs=1e-10)
    assert back.check_degrees(60) == approx(e.check_degrees(60), abs=1e-10)
    assert back.checks_per_bit == approx(e.checks_per_bit)


def test_ara_sm_reduces_to_the_self_matched_pair():
    e = row("ARA-SM", 0.4)
    geometric = [0, 0, *((1 - e.b) * e.b ** np.arange(29))]
    assert e.reduced(0.4).bit_edges(30) == approx(geometric, abs=1e-14)
    assert e.reduced(0.4).check_edges(30) == approx(geometric, abs=1e-14)


@pytest.mark.parametrize("name", ["ARA-SM", "ARA-BR-3"])
def test_a_coefficient_does_not_depend_on_the_depth(name):
    e = row(name, 0.3)
    assert e.check_degrees(40).tolist() == e.check_degrees(700)[:41].tolist()


def test_callers_cannot_change_cached_coefficients():
    side = SelfMatched(0.5)
    side.coefficients(64)[2] = 7
    assert side.coefficients(64)[2] < 1


@pytest.mark.parametrize("p", [0.002, 0.5])
def test_poisson_checks_end_where_the_tail_is_below_1e_16(p):
    e = row("SIRA", p)
    alpha, end = e.mean_check_degree, e.max_check_degree
    degrees = range(end, end + 500)
    tail = [math.exp(i * math.log(alpha) - alpha - math.lgamma(i + 1)) for i in degrees]
    assert sum(tail[1:]) < 1e-16 <= sum(tail)


@given(st.lists(st.floats(0, 1), min_size=1, max_size=70), st.floats(0, 1))
def test_evaluate_is_horner(f, x):
    assert series.evaluate(np.array(f), x) == approx(polyval(x, f), abs=1e-12)
