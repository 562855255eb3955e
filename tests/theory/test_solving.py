"""The paper's sections 4.4, 5.1 and 6: making new ensembles, and puncturing them by class."""

import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from pytest import approx

import araext
from araext.theory import Distribution
from araext.theory.matched import CUBIC, MatchedTo, MatchedToCubic
from araext.theory.series import binomial

X = np.linspace(0.01, 0.99, 30)


def test_bit_degree_four():
    design = araext.design("ARA", p=0.2, bit_degrees={4: 1.0})
    assert design.check_degrees(4)[2:] == approx([0.357143, 0.177843, 0.085179], abs=1e-6)
    assert pickle.loads(pickle.dumps(design)) == design


@pytest.mark.parametrize(
    ("name", "p"),
    [("ARA-BR-3", 0.3), ("ARA-CR-3", 0.7), ("NSIRA-BR-3", 0.05), ("ALDPC-CR-3", 0.95)],
)
def test_degree_three_gives_the_regular_rows(name, p):
    side = "bit_degrees" if "-BR-" in name else "check_degrees"
    assert araext.design(name.split("-")[0], p, **{side: {3: 1}}) == araext.ensemble(name, p)


@pytest.mark.parametrize("s", [0.05, 0.5, 1])
def test_the_general_solution_agrees_with_that_for_degree_three(s):
    general, cubic = MatchedTo(CUBIC, s), MatchedToCubic(s)
    assert general.coefficients(600) == approx(cubic.coefficients(600), rel=1e-10)
    for function in "node", "edge", "edge_slope":
        assert getattr(general, function)(X) == approx(getattr(cubic, function)(X), abs=1e-11)


@pytest.mark.parametrize(
    ("family", "p", "side"),
    [
        ("ARA", 0.2, {"bit_degrees": {3: 0.5, 4: 0.5}}),
        ("ARA", 0.8, {"check_degrees": {4: 1}}),
        ("NSIRA", 0.5, {"check_edges": {3: 0.6, 4: 0.4}}),
        ("ALDPC", 0.5, {"bit_edges": {2: 0.1, 3: 0.9}}),
    ],
)
def test_a_design_reaches_capacity_and_makes_codes(family, p, side):
    design = araext.design(family, p, **side)
    assert (design.rate, design.threshold()) == approx((1 - p, p))
    assert design.fixed_point_map(X, p) == approx(X, abs=1e-10)
    for distribution in design.bits, design.checks:
        series = np.polyval(distribution.coefficients(200)[::-1], 0.7)
        assert series == approx(distribution.node(0.7), abs=1e-12)
    assert design.truncate(512, "clip", 0.003).threshold() == approx(p, abs=0.03)
    points = araext.simulate(design, [p - 0.08, p + 0.08], 20, n=4096)
    assert [point.failures < 10 for point in points] == [True, False]


def test_solving_for_the_bits_is_the_dual():
    design = araext.design("ARA", 0.75, check_degrees={4: 1})
    dual = araext.design("ARA", 0.25, bit_degrees={4: 1}).dual()
    assert design.bit_degrees(99) == approx(dual.bit_degrees(99))


@pytest.mark.parametrize(
    ("family", "p", "arguments", "cause"),
    [
        ("ARA", 0.6, {"bit_degrees": {3: 1}}, "checks of degree 4.*up to 2,048"),
        ("ARA", 0.39, {"bit_degrees": {3: 1}}, "checks of degree 5"),
        ("ARA", 0.4, {"check_degrees": {3: 1}}, "bit nodes of degree 4"),
        ("LDPC", 0.4, {"check_degrees": {3: 1}}, "ARA, NSIRA or ALDPC"),
        ("ARA", 0.2, {"bit_degrees": {1: 0.1, 3: 0.9}}, "from 2"),
        ("ARA", 0.2, {}, "one side"),
        ("ARA", 0.2, {"bit_degrees": {3: 1}, "check_degrees": {3: 1}}, "one side"),
        ("ARA", 0.2, {"bit_degrees": {3: 1}, "check_degrees": {3: 1}, "reduced": True}, "matched"),
    ],
)
def test_refusals(family, p, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        araext.design(family, p, **arguments)


@pytest.mark.parametrize("sides", [["bit_edges"], ["check_edges"], ["bit_edges", "check_edges"]])
def test_a_matched_pair_gives_the_self_matched_row(sides):
    b = 0.95
    edges = {degree: (1 - b) * b ** (degree - 2) for degree in range(2, 400)}
    design = araext.design("ARA", 0.48, reduced=True, **dict.fromkeys(sides, edges))
    row = araext.ensemble("ARA-SM", 0.48, b=b)
    assert design.bit_degrees(60) == approx(row.bit_degrees(60), abs=1e-5)
    assert design.check_degrees(60) == approx(row.check_degrees(60), abs=1e-5)


@dataclass(frozen=True)
class Function53(Distribution):
    """f(x) = c - x - sqrt(c^2 - 2x/alpha) with c = 1 + 1/(2 alpha), which is matched to itself."""

    alpha: float

    @property
    def mean(self):
        return 1 / (1 / 2 - 2 * self.alpha / 3)

    def _root(self, x):
        return np.sqrt((1 + 0.5 / self.alpha) ** 2 - 2 * np.asarray(x) / self.alpha)

    def node(self, x):
        c = self._root(0)
        return self.mean * (c * x - x * x / 2 + self.alpha / 3 * (self._root(x) ** 3 - c**3))

    def edge(self, x):
        return self._root(0) - x - self._root(x)

    def edge_slope(self, x):
        return 1 / (self.alpha * self._root(x)) - 1

    def _series(self, length):
        c = self._root(0)
        edges = -c * binomial(0.5, 2 / self.alpha / c**2, length - 1)
        edges[:2] += c, -1
        return np.append(0, self.mean * edges / np.arange(1, length))


def exists(family, p, alpha):
    side = Function53(alpha)
    try:
        return bool(araext.design(family, p, bit_degrees=side, check_degrees=side, reduced=True))
    except ValueError as error:
        assert "negative" in str(error)
        return False


@pytest.mark.parametrize("alpha", [0.38, 0.42, 0.46, 0.5])
def test_the_claim_about_function_53(alpha):
    """ALDPC unreduces L alone, and NSIRA R alone."""
    assert all(exists("ALDPC", p, alpha) and exists("NSIRA", 1 - p, alpha) for p in (0.85, 0.99))
    assert not exists("ALDPC", 0.83, alpha)
    assert not any(exists("ARA", p, alpha) for p in np.linspace(0.05, 0.95, 19))


def test_degrees_as_papers_print_them():
    by_edge = araext.Ensemble("LDPC", bit_edges={2: 0.39997, 3: 0.59997}, check_edges={6: 1})
    assert by_edge.bit_degrees(3)[2:] == approx([0.5, 0.5], abs=1e-4)
    assert by_edge.bit_edges(3).sum() == approx(1, abs=1e-15)
    assert araext.Ensemble("LDPC", {3: 0.99994}, {6: 1}) == araext.Ensemble("LDPC", {3: 1}, {6: 1})
    with pytest.raises(ValueError, match="one of bit_degrees and bit_edges"):
        araext.Ensemble("LDPC", {3: 1}, {6: 1}, bit_edges={3: 1})
    with pytest.raises(TypeError, match="check_degrees or check_edges"):
        araext.Ensemble("LDPC", {3: 1})


class TestPuncturingByClass:
    row = araext.ensemble("ARA-SM", p=0.5)

    @pytest.mark.parametrize(
        ("shares", "limit", "clipped"),
        [((1, 3 / 7), 0.222086, 0.247728), ((5 / 7,) * 2, 0.3, None)],
    )
    def test_thresholds(self, shares, limit, clipped):
        punctured = self.row.puncture(systematic=shares[0], parity=shares[1])
        assert (punctured.rate, punctured.threshold()) == approx((0.7, limit), abs=1e-6)
        assert punctured.truncate(32, "clip").threshold() == approx(clipped or 0.302487, abs=1e-6)

    @pytest.mark.parametrize("family", ["ARA", "SIRA"])
    def test_without_systematic_bits_it_is_nsira(self, family):
        degrees = {3: 0.5, 6: 0.5}, {1: 0.2, 2: 0.4, 3: 0.4}
        nsira = araext.Ensemble("NSIRA", *degrees)
        punctured = araext.Ensemble(family, *degrees).puncture(systematic=0)
        assert (punctured.rate, punctured.threshold()) == approx((nsira.rate, nsira.threshold()))
        assert nsira.threshold() > 0.2

    @pytest.mark.parametrize("shares", [(1, 3 / 7), (0.5, 1), (0.9, 0.6)])
    def test_a_long_code_follows_density_evolution(self, shares):
        design = self.row.truncate(24, "clip").puncture(systematic=shares[0], parity=shares[1])
        code, limit = design.code(60_001), design.threshold()
        sent = ~code.parity_check_matrix().unsent
        assert (code.n, code.message_positions is not None) == (60_001, shares[0] == 1)
        assert sent.sum() == approx(
            shares[0] * code.bit_count + shares[1] * code.check_count, abs=2
        )
        points = araext.simulate(code, [limit - 0.02, limit + 0.02], 10, "peeling")
        assert [point.bit_erasure_rate < 0.01 for point in points] == [True, False]

    @pytest.mark.parametrize(
        ("call", "cause"),
        [
            (lambda row: row.puncture(parity=0), "parity must be"),
            (lambda row: row.puncture(systematic=0.1, parity=0.1), "send more bits"),
            (lambda row: row.puncture(0.6).puncture(parity=0.9), "punctured already"),
            (lambda row: row.puncture(parity=0.9).dual(), "dual first"),
            (lambda _: araext.ensemble("NSIRA-SM", 0.5).puncture(systematic=1), "no class"),
        ],
    )
    def test_refusals(self, call, cause):
        with pytest.raises(ValueError, match=cause):
            call(self.row)
