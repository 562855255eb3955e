import math

import numpy as np
import pytest
from pytest import approx

from araext.theory import Design, evolution

from .common import one_of_each_family, row

each_family = pytest.mark.parametrize("e", one_of_each_family(), ids=lambda e: e.family.name)


@pytest.mark.parametrize(("bit", "check", "known"), [(3, 6, 0.4294398), (4, 8, 0.3834466)])
def test_regular_ldpc_thresholds(bit, check, known):
    assert Design("LDPC", {bit: 1}, {check: 1}).threshold() == approx(known, abs=1e-7)


def test_the_slope_at_zero_sets_the_threshold_of_a_cycle_code():
    assert Design("LDPC", {2: 1}, {5: 1}).threshold() == 0.25


@pytest.mark.parametrize("share", [0.07, 0.0719, 0.07191, 0.08])
def test_the_deeper_of_two_close_dips_is_found(share):
    e = Design("LDPC", {3: 1 - share, 20: share}, {8: 1})  # Dips near x = 0.2 and 0.34.
    x = np.linspace(1e-4, 1, 200_000)
    critical_p = x / e.bits.edge(1 - e.checks.edge(1 - x))
    assert e.threshold() == approx(critical_p.min(), abs=1e-7)


@each_family
def test_the_iteration_changes_its_fate_at_the_threshold(e):
    below, above = e.evolve(e.threshold() - 2e-3), e.evolve(e.threshold() + 2e-3)
    assert below.decoded
    assert not above.decoded
    assert above.iterations < 10_000
    assert np.diff(above.messages, axis=0).max() < 1e-15
    assert above.messages.shape == (len(above.unresolved), 6)


@each_family
def test_the_iteration_stalls_at_a_fixed_point(e):
    p = e.threshold() + 0.02
    x = e.evolve(p).messages[-1, 1]
    assert x > 0.01
    assert e.fixed_point_map(x, p) == approx(x, abs=1e-12)


def test_the_first_iteration_by_hand():
    e = Design("ARA", {2: 1}, {1: 0.5, 3: 0.5})
    x4 = 1 - 0.6**2 * 0.25
    assert e.evolve(0.4, max_iterations=1).messages[1] == approx([1, 1, 1, 0.4, x4, x4**2])


def test_puncturing_acts_on_the_iteration():
    e = row("ARA-SM", 0.5).truncate(32, "clip").puncture(0.7)
    assert e.evolve(e.threshold() - 0.01).decoded
    assert not e.evolve(e.threshold() + 0.01).decoded


@pytest.mark.parametrize(("name", "p"), [("ARA-SM", 0.5), ("ARA-BR-3", 0.3), ("NSIRA-CR-3", 0.5)])
def test_an_untruncated_row_never_starts(name, p):
    assert row(name, p).evolve(p / 2).unresolved[-1] == approx(1)


@pytest.mark.parametrize(("name", "p"), [("ARA-SM", 0.4), ("NSIRA-SM", 0.3), ("ALDPC-SM", 0.75)])
def test_the_search_finds_the_design_p_of_a_matched_row(name, p):
    e = row(name, p)
    assert evolution.threshold(e, lambda p: e.family.erasures(p, p)) == approx(p, abs=1e-7)


@pytest.mark.parametrize("mode", ["clip-fixed", "clip", "split"])
def test_pilots_too_few_for_rounding_still_start_it(mode):
    assert row("ARA-SM", 0.5).truncate(600, mode).threshold() == approx(0.5, abs=1e-7)


@pytest.mark.parametrize(
    "e",
    [Design("ARA", {3: 1}, {3: 1}), Design("LDPC", {1: 0.001, 3: 0.999}, {6: 1})],
    ids=["cannot start", "cannot finish"],
)
def test_threshold_zero(e):
    assert e.threshold() == 0
    assert not e.evolve(0.01).decoded


def test_a_threshold_never_rounds_up_to_1():
    assert 0.999 < row("ARA-SM", 0.95).truncate(8, "split").threshold() < 1


@pytest.mark.parametrize("p", [0.2, 0.6])
def test_stability_is_the_papers_two_conditions(p):
    e = Design("ARA", {2: 0.5, 4: 0.5}, {2: 0.25, 6: 0.75})
    lambda_2, rho_2, lambda_slope, rho_slope = 1 / 3, 0.1, 7 / 3, 4.6
    at_zero = p**2 * lambda_2 * (rho_slope + 2 * p * 5 / (1 - p))
    at_one = (1 - p) ** 2 * rho_2 * (lambda_slope + 2 * (1 - p) * 3 / p)
    stability = e.stability(p)
    assert stability == approx((at_zero, at_one))
    assert stability.zero_is_stable == stability.one_is_unstable == (p == 0.2)


@each_family
def test_stability_gives_the_slopes_of_the_map(e):
    h = 1e-8
    F = e.fixed_point_map([0, h, 1 - h, 1], 0.4)
    assert e.stability(0.4) == approx(((F[1] - F[0]) / h, (F[3] - F[2]) / h), abs=1e-4)


def test_stability_of_untruncated_rows():
    assert row("ARA-SM", 0.5).stability(0.5) == approx((1, 1))
    assert row("ARA-BR-3", 0.3).stability(0.3) == approx((math.nan, 1), nan_ok=True)
    assert row("ARA-CR-3", 0.7).stability(0.7) == approx((1, math.nan), nan_ok=True)
