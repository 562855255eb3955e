"""Simulated rates against figures that were found without araext."""

import pytest
from pytest import approx
from scipy.stats import fisher_exact

import araext
from araext.simulation.channel import make_channel
from tests.published import FOLDER, needs_published_matrices

from .samples import ENSEMBLE, REGULAR

IRA_FILE = FOLDER / "Peeling_PureIRA_2400_3000.alist"


def agrees(point, failures, trials):
    """Both counts are samples. Two of the same rate differ this much once in 1,000 times."""
    table = [[point.failures, point.trials - point.failures], [failures, trials - failures]]
    return fisher_exact(table).pvalue > 1e-3


@needs_published_matrices
@pytest.mark.parametrize(
    ("p", "independent", "aff3ct"),
    [
        (0.14, (93, 50_000), (100, 65_002)),
        (0.15, (3062, 50_000), (100, 1570)),
        (0.16, (21_217, 50_000), (103, 232)),
        (0.17, (43_381, 50_000), (106, 128)),
    ],
)
def test_the_curve_of_aff3cts_ira_matrix(p, independent, aff3ct):
    [point] = araext.simulate(araext.read_alist(IRA_FILE), p, 10_000, "peeling")
    assert agrees(point, *independent)
    assert agrees(point, *aff3ct)


# From a separate program: failures in 10,000 trials at p = 0.46, 0.47, 0.48 and 0.49.
@pytest.mark.parametrize(
    ("outer", "k", "method", "failures"),
    [
        (13, 4070, "peeling", (6, 145, 1390, 6080)),
        (13, 4070, "ml", (0, 1, 6, 310)),
        (32, 4051, "peeling", (5, 82, 1140, 5790)),
        (32, 4051, "ml", (0, 0, 0, 59)),
    ],
)
def test_the_self_matched_ensemble_at_8192_bits(outer, k, method, failures):
    ensemble = ENSEMBLE.truncate(32, "clip-fixed")
    trial_counts = (200, 200, 200, 1500) if method == "ml" else (200, 600, 600, 600)
    for p, trials, expected in zip((0.46, 0.47, 0.48, 0.49), trial_counts, failures, strict=True):
        [point] = araext.simulate(ensemble, p, trials, method, n=8192, outer=outer)
        assert point.k == k
        assert agrees(point, expected, 10_000), point


@pytest.mark.parametrize(("k", "rate"), [(4070, 0.0074), (4051, 0.0027)])
def test_the_ideal_code_at_8192_bits(k, rate):
    """These two were sampled from 10,000 trials; the margin is three standard deviations."""
    assert make_channel(0.49).bounds(k, 8192).ideal == approx(rate, abs=0.03 * rate**0.5)


def test_the_threshold_of_the_regular_ldpc_ensemble():
    assert REGULAR.threshold() == approx(0.42944, abs=5e-6)


@pytest.mark.parametrize("name", ["ARA-SM", "NSIRA-SM", "SIRA", "ALDPC-SM", "LDPC-CR-k"])
def test_the_waterfall_at_100000_bits_is_within_0_015_of_the_threshold(name):
    """Below it a few bits may stay erased, in small stopping sets."""
    ensemble = araext.ensemble(name, p=0.5).for_length(100_000)
    p = [ensemble.threshold() - 0.015, ensemble.threshold() + 0.015]
    below, above = araext.simulate(ensemble.code(100_000), p, 20, "peeling")
    assert below.bit_erasure_rate < 1e-3
    assert above.word_erasure_rate == 1
    assert above.bit_erasure_rate > 0.1
