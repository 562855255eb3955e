"""The search for degrees, and thresholds of protographs."""

import numpy as np
import pytest
from pytest import approx

import araext
from araext import Ensemble

pytest.importorskip("scipy")

AR4JA = [[0, 0, 1, 0, 2], [1, 1, 0, 1, 3], [1, 2, 0, 2, 1]]


@pytest.mark.parametrize(
    ("family", "p", "degree", "gap"),
    [
        ("ARA", 0.5, 6, 0.0085),
        ("ARA", 0.5, 8, 0.007),
        ("ARA", 0.5, 12, 0.0005),
        ("ARA", 0.2, 16, 0.025),
        ("LDPC", 0.5, 8, 0.0315),
        ("SIRA", 0.5, 8, 0.0355),
        ("NSIRA", 0.5, 8, 0.007),
        ("ALDPC", 0.5, 8, 0.015),
    ],
)
def test_the_gap_and_the_threshold(family, p, degree, gap):
    found = araext.optimize(family, p, degree)
    assert 0 < 1 - found.rate / (1 - p) <= gap
    assert max(found.max_bit_degree, found.max_check_degree) <= degree
    assert found.threshold() >= p
    assert found.evolve(0.98 * p, 100_000).decoded
    rebuilt = eval(repr(found), {"Ensemble": Ensemble})
    assert (rebuilt.bits, rebuilt.checks) == (found.bits, found.checks)
    assert rebuilt == found == araext.optimize(family, p, degree)


def test_margins_for_a_length_beat_the_papers_ensemble():
    found, paper = araext.optimize("ARA", 0.2, 16, n=8192), araext.ensemble("ARA-SM", 0.2)
    assert found.code(8192).outer_count == 13
    assert found.code(8192).rate == approx(paper.code(8192).rate, abs=0.001)
    ours, theirs = (araext.simulate(e, 0.18, 200, "peeling", n=8192)[0] for e in (found, paper))
    assert ours.failures <= 35 < theirs.failures


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("LDPC", 0.5, 2), "no LDPC ensemble of positive rate"),
        (("ARA", 0.9, 16), "raise max_degree"),
        (("ARA", 0.5, 65), "max_degree.*64"),
        (("ARA-SM", 0.5, 8), "family must be"),
        (("ARA", 1, 8), "p must"),
        (("ARA", 0.5, 8, 0), "n must"),
    ],
)
def test_impossible_searches(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        araext.optimize(*arguments)


@pytest.mark.parametrize(
    ("base", "unsent", "threshold"),
    [
        (AR4JA, [4], 0.43874),
        (AR4JA, 1, 0.43874),
        ([[3, 3]], 0, 0.42944),
        (np.ones((3, 6)), 0, 0.42944),
        ([[2, 2, 2]], 0, 0.2),  # 1/(check degree - 1), where the iteration is slowest.
        ([[1, 1, 1]], 0, 0),
        ([[1, 3, 3]], 0, 0),
        ([[1, 2, 1], [0, 1, 1]], 0, 0),
        ([[0, 0]], 0, 0),
        ([[3, 3, 0]], 0, 0),
        ([[3, 3]], 1, 0),
    ],
)
def test_protograph_thresholds(base, unsent, threshold):
    assert araext.protograph_threshold(base, unsent=unsent) == threshold


@pytest.mark.parametrize("base", [[[0, -1]], [[1.5, 2]], [3, 3], np.ones((101, 100)), [[np.nan]]])
def test_what_is_no_protograph(base):
    with pytest.raises(ValueError, match=r"base|entries"):
        araext.protograph_threshold(base)


def test_high_rates_need_heavy_checks():
    pytest.importorskip("scipy")
    heavy = araext.optimize("LDPC", 0.1, 8, max_check_degree=40)
    assert heavy.threshold() >= 0.1 and heavy.rate > 0.894 and heavy.max_bit_degree <= 8
    assert araext.optimize("LDPC", 0.1, 8, max_check_degree=8) == araext.optimize("LDPC", 0.1, 8)
