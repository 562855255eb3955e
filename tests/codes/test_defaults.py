"""A length alone gives a code that works: for every row, over its range of p, short and long."""

import numpy as np
import pytest

import araext
from araext import ARADecoder

from .samples import ROWS, regular, typical

TRIALS = 20
# Each row's ends, or as far towards them as has good codes at these lengths.
RANGES = {
    "ARA-SM": (0.3, 0.7),
    "ARA-BR-3": (0.05, 0.384),
    "ARA-CR-3": (0.616, 0.95),
    "NSIRA-SM": (0.01, 0.7),
    "NSIRA-BR-3": (0.01, 0.0769),
    "NSIRA-CR-3": (0.01, 0.9),
    "ALDPC-SM": (0.3, 0.9),
    "ALDPC-BR-3": (0.05, 0.9),
    "ALDPC-CR-3": (0.9231, 0.95),
    "LDPC-Tornado": (0.1, 0.8),
    "LDPC-CR-k": (0.1, 0.8),
    "SIRA": (0.1, 0.9),
}


def failures(code, p, method="peeling"):
    rng, decoder = np.random.default_rng(0), ARADecoder(code, method)
    return sum(not decoder.can_decode(rng.random(code.n) < p) for _ in range(TRIALS))


@pytest.mark.parametrize("name", ROWS)
@pytest.mark.parametrize(("n", "rate_loss", "margin"), [(1024, 0.125, 0.1), (16_384, 0.035, 0.035)])
def test_the_rate_is_near_capacity_and_decoding_works_near_the_design(name, n, rate_loss, margin):
    for p in (ROWS[name][0], *RANGES[name]):
        code = araext.ensemble(name, p).code(n)
        assert code.rate > 1 - p - rate_loss
        assert failures(code, p - margin) <= 2
        assert failures(code, p - margin, "ml") <= 1


@pytest.mark.parametrize("name", ROWS)
def test_a_punctured_row_keeps_its_rate_and_works(name):
    rate = typical(name).rate * 1.02
    code = typical(name).puncture(rate).code(8192)
    assert code.rate == pytest.approx(rate, abs=0.004)
    assert failures(code, 1 - rate - 0.06) <= 2


@pytest.mark.parametrize("name", ["ARA-SM", "ALDPC-SM"])
def test_a_length_too_short_for_the_degrees_does_not_ruin_the_rate(name):
    code = araext.ensemble(name, 0.2).code(1024)
    assert code.rate > 0.68
    assert failures(code, 0.1) <= 1


def test_a_design_for_a_small_p_peels_a_whole_word():
    ensemble, nothing = araext.ensemble("NSIRA-CR-3", 0.01).for_length(1024), np.zeros(1024, bool)
    decoders = [ARADecoder(ensemble.code(1024, seed=seed), "peeling") for seed in range(100)]
    assert sum(not decoder.can_decode(nothing) for decoder in decoders) <= 3


def test_an_extreme_p_is_refused_with_the_way_out():
    with pytest.raises(ValueError, match=r"n = 1024 is too small.*puncture a design"):
        araext.ensemble("ARA-SM", 0.05).code(1024)


@pytest.mark.parametrize("family", ["NSIRA", "SIRA", "LDPC"])
def test_own_degrees_work_up_to_their_threshold(family):
    code, threshold = regular(family).code(8192), regular(family).threshold()
    assert failures(code, threshold - 0.03) <= 1
    assert failures(code, threshold + 0.03) == TRIALS


@pytest.mark.parametrize("family", ["ARA", "ALDPC"])
def test_own_degrees_get_pilots_only_when_asked(family):
    assert regular(family).threshold() == len(regular(family).code(8192).pilots) == 0
    started = regular(family).truncate(6, extra_pilots=0.2)
    assert started.threshold() > 0.2
    assert failures(started.code(8192), started.threshold() - 0.05) <= 1


def test_the_default_outer_code_is_the_papers():
    assert [typical("ARA-SM").code(n).outer_count for n in (1024, 8192, 65536)] == [10, 13, 16]
    assert regular("LDPC").code(1024).outer_count == 0
