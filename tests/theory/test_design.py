import math
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from araext.theory import FAMILIES, MAX_DEGREE, MODES, NAMED_ENSEMBLES, Design, named_design

from .common import row

SM = row("ARA-SM", 0.5)
LDPC = Design("LDPC", {3: 1.0}, {6: 1.0})


class Subclass(Design):
    pass


@pytest.mark.parametrize(
    ("family", "rate", "complexity"),
    [
        ("ARA", 2 / 3, 7),
        ("SIRA", 2 / 3, 4),
        ("ALDPC", 1 / 2, 12),
        ("LDPC", 1 / 2, 6),
    ],
)
def test_own_degrees(family, rate, complexity):
    e = Design(family.lower(), bit_degrees={3: 1.0}, check_degrees={6: 1.0})
    assert (e.name, e.family, e.p, e.mode) == (family, FAMILIES[family], None, None)
    assert (e.rate, e.complexity, e.checks_per_bit) == approx((rate, complexity, 0.5))
    assert (e.max_bit_degree, e.max_check_degree, e.sent_fraction) == (3, 6, 1)


def test_own_degrees_have_a_dual():
    e = Design("NSIRA", {6: 1}, {1: 0.5, 5: 0.5})
    assert (e.rate, e.complexity) == (0.5, 10)
    assert e.dual() == Design("ALDPC", {1: 0.5, 5: 0.5}, {6: 1})


def test_rounded_weights_are_rescaled():
    e = Design("LDPC", {2: 0.3333333, 3: 0.3333333, 4: 0.3333333, 9: 0}, {6: 1})
    assert e.bit_degrees(4).sum() == approx(1, abs=1e-15)
    assert e.max_bit_degree == 4


def test_names_in_any_case():
    assert row("ldpc-cr-K", 0.5) == row("LDPC-CR-k", 0.5, check_degree=8)


def test_subclasses_stay_themselves():
    e = named_design(Subclass, "ARA-SM", 0.5)
    derived = [e, e.dual(), e.truncate(32), e.puncture(0.7), pickle.loads(pickle.dumps(e))]
    assert {type(design) for design in derived} == {Subclass}


@pytest.mark.parametrize("e", [SM, SM.truncate(32).puncture(0.7), LDPC], ids=repr)
def test_a_design_is_a_value(e):
    twin = pickle.loads(pickle.dumps(e))
    assert twin == e != e.puncture(0.9)
    assert hash(twin) == hash(e)
    assert twin.bit_degrees(9).tolist() == e.bit_degrees(9).tolist()
    for attribute in ("rate", "family", "bits", "new"):
        with pytest.raises(AttributeError):
            setattr(e, attribute, 1)


@given(st.integers(24, 200), st.sampled_from(MODES), st.floats(0, 0.1), st.floats(0.4, 0.6))
def test_truncation_accounts_for_every_node_and_edge(depth, mode, extra_pilots, p):
    e = row("ARA-SM", p)
    t = e.truncate(depth, mode, extra_pilots)
    assert (t.is_finite, t.mode, t.p, t.name) == (True, mode, p, "ARA-SM")
    assert max(t.max_bit_degree, t.max_check_degree) <= depth
    assert t.bit_degrees(depth).sum() == approx(1 - t.pilot_fraction, abs=1e-13)
    assert t.bit_edges(depth).sum() < 1 + 1e-13
    assert t.check_degrees(depth).sum() == approx(1, abs=1e-13)
    assert t.check_edges(depth).sum() == approx(1, abs=1e-13)
    if mode == "clip-fixed":
        assert t.checks_per_bit == approx(e.checks_per_bit)
    else:
        assert t.mean_bit_degree == e.mean_bit_degree
    assert t.puncture(0.8) == e.puncture(0.8).truncate(depth, mode, extra_pilots)


@pytest.mark.parametrize("mode", MODES)
def test_extra_pilots_start_a_finite_design(mode):
    e = Design("ARA", {3: 1}, {3: 1})
    t = e.truncate(3, mode, extra_pilots=0.2)
    assert (t.pilot_fraction, t.rate, t.checks_per_bit) == approx((0.2, 0.4, 1))
    assert t.threshold() > e.threshold() == 0
    assert t.truncate(8, mode, extra_pilots=0.5).pilot_fraction == approx(0.6)


def test_truncating_twice_is_truncating_once():
    twice, once = SM.truncate(64, "clip").truncate(16, "clip"), SM.truncate(16, "clip")
    assert (twice.rate, twice.pilot_fraction) == approx((once.rate, once.pilot_fraction))


def test_puncturing_keeps_the_gap_and_the_complexity():
    t = SM.truncate(32)
    punctured = t.puncture(rate=0.7)
    assert (punctured.rate, punctured.complexity) == (0.7, t.complexity)
    assert punctured.sent_fraction == t.rate / 0.7
    assert 0.7 / (1 - punctured.threshold()) == approx(t.rate / (1 - t.threshold()))
    assert SM.puncture(0.5).sent_fraction == approx(1)
    assert LDPC.puncture(0.95).threshold() == 0


@pytest.mark.parametrize("name", NAMED_ENSEMBLES)
def test_the_ends_of_each_range(name):
    for end, outwards in zip(NAMED_ENSEMBLES[name].p_range, (-1e-6, 1e-6), strict=True):
        if 0 < end < 1:
            assert row(name, end).rate == approx(1 - end)
            with pytest.raises(ValueError, match=f"{name} needs .*p.*; .*use [A-Z]"):
                row(name, end + outwards)


@pytest.mark.parametrize("p", [0.05, 0.1, 0.5, 0.95])
def test_the_default_b_can_be_passed_back(p):
    assert row("ARA-SM", p, b=row("ARA-SM", p).b) == row("ARA-SM", p)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: row("ARA", 0.5), "one of ARA-SM, .*SIRA, got 'ARA'"),
        (lambda: row("ARA-SM", 0), r"p must be in \(0, 1\)"),
        (lambda: row("ARA-SM", 1), r"p must be in \(0, 1\)"),
        (lambda: row("SIRA", math.nan), "got nan"),
        (lambda: row("NSIRA-SM", 1e-300), "away from 0 and 1"),
        (lambda: row("ARA-BR-3", 0.5), "0 < p <= 0.384066, got p=0.5; use ARA-SM"),
        (lambda: row("ARA-CR-3", 0.5), "0.615934 <= p < 1.*larger p and puncture"),
        (lambda: row("ARA-SM", 0.5, b=0.9), "b >= 0.930369.*serves no p"),
        (lambda: row("ARA-SM", 0.3, b=0.95), "serves 0.45879 <= p <= 0.54121"),
        (lambda: row("ARA-SM", 0.5, b=1), r"b must be in \(0, 1\)"),
        (lambda: row("ARA-BR-3", 0.3, b=0.95), "takes no b, which is for ARA-SM"),
        (lambda: row("ARA-SM", 0.5, max_degree=32), "takes no max_degree"),
        (lambda: row("SIRA", 0.5, max_degree=10**12), "from 2 to 16,384"),
        (lambda: row("SIRA", 1e-6), "limit of 16,384"),
        (lambda: row("LDPC-CR-k", 0.5, check_degree=2), "from 3 to"),
        (lambda: row("LDPC-CR-k", 0.5, check_degree=40), "limit of 16,384"),
        (lambda: row("LDPC-Tornado", 0.99, max_degree=32), "rate must be.*raise max_degree"),
        (lambda: Design("RA", {3: 1}, {6: 1}), "family must be one of"),
        (lambda: Design("LDPC", {3: 0.9}, {6: 1}), "bit_degrees must sum to 1, got 0.9"),
        (lambda: Design("LDPC", {3: 1}, {}), "check_degrees must sum to 1, got 0"),
        (lambda: Design("LDPC", {2: 1e308, 3: 1e308}, {6: 1}), "sum to 1, got inf"),
        (lambda: Design("LDPC", {3: 1.5, 2: -0.5}, {6: 1}), r"bit_degrees\[2\].*got -0.5"),
        (lambda: Design("LDPC", {3: math.nan}, {6: 1}), "got nan"),
        (lambda: Design("LDPC", {0: 1}, {6: 1}), "a degree in bit_degrees must be from 1"),
        (lambda: Design("LDPC", {3: 1}, {10**9: 1}), "to 16,384"),
        (lambda: Design("SIRA", {3: 1}, {0: 1}), "a degree above 0"),
        (lambda: Design("LDPC", {6: 1}, {3: 1}), "would have -1"),
        (lambda: Design("NSIRA", {3: 1}, {6: 1}), "would have 2"),
        (lambda: SM.bit_degrees(MAX_DEGREE + 1), "from 0 to 16,384"),
        (lambda: SM.truncate(10**9), "from 2 to 16,384"),
        (lambda: SM.truncate(32, "cut"), "mode must be one of"),
        (lambda: SM.truncate(32, extra_pilots=1), "extra_pilots must be in"),
        (lambda: LDPC.truncate(2), "a pilot of every bit node"),
        (lambda: row("ARA-BR-3", 0.3).truncate(32), "pilots, which have 0; .*for_length"),
        (lambda: row("ALDPC-BR-3", 0.75).truncate(32, "split"), "would have -"),
        (lambda: SM.puncture(0.4), "only raise the rate of 0.5"),
        (lambda: SM.puncture(1), r"rate must be in \(0, 1\)"),
        (lambda: LDPC.dual(), "only ARA, NSIRA and ALDPC"),
        (lambda: SM.truncate(32).dual(), "take the dual first"),
        (lambda: SM.puncture(0.7).dual(), "take the dual first"),
        (lambda: Design("ARA", {3: 1}, {0: 0.5, 6: 0.5}).dual(), "degree 0"),
        (lambda: SM.evolve(math.nan), "got nan"),
        (lambda: SM.evolve(0.4, max_iterations=10**9), "to 1,000,000"),
        (lambda: SM.reduced(1.5), "got 1.5"),
        (lambda: SM.fixed_point_map([0.5, 2], 0.4), r"x must be in \[0, 1\], got 2"),
    ],
)
def test_bad_values_name_their_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: row(None, 0.5), "name must be a string"),
        (lambda: row("ARA-SM", "0.5"), "p must be a number"),
        (lambda: Design("LDPC", 3, {6: 1}), "must map degrees to fractions"),
        (lambda: Design("LDPC", {"3": 1}, {6: 1}), "must be an integer, got str"),
        (lambda: SM.truncate(32.0), "must be an integer, got float"),
    ],
)
def test_bad_types_name_their_cause(call, cause):
    with pytest.raises(TypeError, match=cause):
        call()
