"""Operating points, and the bounds to hold them against."""

import math
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx

import araext
from araext import erasure_bounds, operating_point
from araext.simulation.channel import make_channel


@pytest.mark.parametrize(("n", "k"), [(1, 1), (7, 4), (200, 20), (300, 299)])
@pytest.mark.parametrize("p", [0, 1 / 1024, 0.25, 0.875, 1])
def test_the_bounds_are_their_definitions(n, k, p):
    odds = [math.comb(n, e) * Fraction(p) ** e * (1 - Fraction(p)) ** (n - e) for e in range(n + 1)]
    ideal = sum(odds[n - k + 1 :])
    random = ideal + sum(odds[e] / 2 ** (n - k - e) for e in range(n - k + 1))
    assert erasure_bounds(n, k, p) == approx((float(ideal), float(random)), rel=1e-9, abs=1e-300)


def test_an_array_of_p_gives_arrays():
    ideal, random = erasure_bounds(1024, 512, np.array([[0.4404], [0.3]]))
    assert ideal.shape == random.shape == (2, 1)
    assert random[0, 0] == approx(1e-4, rel=0.02)


def test_bursts_that_forget_their_state_have_the_same_bounds():
    bursts = make_channel(0.2, burst=1.25).bounds(70, 100)
    assert bursts == approx(erasure_bounds(100, 70, 0.2), rel=1e-6)


@pytest.mark.parametrize("arguments", [(0, 1, 0.1), (5, 6, 0.1), (5, 2, 1.5), (5, 2, [0.1, "x"])])
def test_bad_arguments_of_the_bounds(arguments):
    with pytest.raises((TypeError, ValueError), match="must be"):
        erasure_bounds(*arguments)


@pytest.mark.parametrize("wer", [0.5, 0.03, 0.002])
@pytest.mark.parametrize("seed", range(3))
def test_the_true_rate_at_the_point_is_within_a_quarter(wer, seed):
    """The Cauchy code is ideal, so its true rate is known."""
    point = operating_point(araext.CauchyCode(20, 30), wer, "ml", seed)
    true_rate = erasure_bounds(30, 20, point.p).ideal
    assert true_rate == approx(wer, rel=0.25)
    assert point.interval[0] < true_rate < point.interval[1]
    assert abs(math.log(point.word_erasure_rate / wer)) <= 0.04  # Where the search stops.


def test_an_ensemble_under_bursts():
    ensemble, options = araext.ensemble("ARA-SM", p=0.5), {"n": 128, "burst": 3}
    point = operating_point(ensemble, 0.1, **options)
    [again] = araext.simulate(ensemble, point.p, 5000, "peeling", seed=1, **options)
    assert again.word_erasure_rate == approx(0.1, rel=0.25)


def test_a_rate_that_no_loss_gives():
    stalling = araext.Ensemble("NSIRA", {4: 1}, {2: 1}).code(64)
    with pytest.raises(ValueError, match="no erasure probability gives"):
        operating_point(stalling, 0.01)


def test_ctrl_c_returns_the_point_that_was_being_tried():
    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.warns(RuntimeWarning, match="interrupted"):
        assert operating_point(araext.CauchyCode(2, 3), progress=interrupt).interrupted
