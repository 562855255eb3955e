import pytest
from pytest import approx

import araext
from araext.simulation.thresholds import code_threshold

from .samples import CODE, ENSEMBLE, REGULAR


def test_a_regular_matrix_has_the_threshold_of_its_ensemble():
    code = araext.code_from_matrix(REGULAR.code(600, girth=4).parity_check_matrix().toarray())
    assert code_threshold(code) == approx(0.42944, abs=1e-5)


@pytest.mark.parametrize(
    "ensemble",
    [
        ENSEMBLE,
        ENSEMBLE.puncture(0.7),
        *(araext.ensemble(name, p=0.5) for name in ("NSIRA-SM", "SIRA", "ALDPC-SM", "LDPC-CR-k")),
    ],
    ids=repr,
)
def test_a_long_code_is_near_its_ensemble(ensemble):
    expected = ensemble.for_length(20_000).threshold()
    assert code_threshold(ensemble.code(20_000)) == approx(expected, abs=0.002)


def test_codes_without_a_threshold(tmp_path):
    araext.write_alist(CODE, tmp_path / "hidden bits")
    assert code_threshold(araext.read_alist(tmp_path / "hidden bits")) is None
    assert code_threshold(araext.ARACode(10, 20)) is None
    assert code_threshold(araext.code_from_matrix([[1, 1, 0]])) is None
