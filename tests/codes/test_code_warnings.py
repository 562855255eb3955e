"""A doubtful code is built as before, but not in silence."""

import numpy as np
import pytest

import araext
from araext import CodeWarning, Ensemble, ensemble

pytestmark = pytest.mark.filterwarnings("error::araext.CodeWarning")


@pytest.mark.parametrize(
    "build",
    [
        lambda: ensemble("NSIRA-SM", p=0.5).code(8192, outer=0, seed=3),
        lambda: Ensemble("NSIRA", {4: 1}, {2: 1}).code(200),
        lambda: araext.code_from_matrix([[1, 1, 1, 0, 0], [0, 0, 1, 1, 1]], unsent=2),
    ],
)
@pytest.mark.parametrize("method", ["ml", "peeling"])
def test_a_code_that_loses_data_with_nothing_erased(build, method):
    with pytest.warns(CodeWarning, match="even if nothing is erased") as caught:
        code = build()
    assert caught[0].filename == __file__
    for erased in [], [0]:
        with pytest.raises(araext.DecodeError, match="same word") as error:
            araext.ARADecoder(code, method).decode(np.zeros(code.n, np.uint8), erased)
        assert "more symbols" not in str(error.value)


def test_peeling_that_cannot_start_asks_for_no_more_symbols():
    code = Ensemble("NSIRA", {3: 1}, {2: 0.5, 3: 0.5}).code(300, outer=8, girth=4)
    with pytest.raises(araext.DecodeError, match='peeling stopped; method="ml"'):
        araext.ARADecoder(code, "peeling").decode(np.zeros(300, np.uint8), [])


def test_a_rate_far_below_the_design():
    design = ensemble("ARA-SM", p=0.95)
    for build in lambda: design.code(8192), lambda: araext.simulate(design, 0.5, 1, n=8192):
        with pytest.warns(CodeWarning, match=r"rate 0\.0061 instead of 0\.05.*ARA-CR-3 reaches"):
            build()
    assert ensemble("ARA-CR-3", p=0.95).code(8192).rate > 0.045


def test_an_unprotected_bit_and_the_way_to_exact_degrees():
    with pytest.warns(CodeWarning, match="unprotected bit at position 1.*girth=4"):
        code = Ensemble("LDPC", {4: 1}, {5: 1}).code(10)
    assert np.flatnonzero(~code.parity_check_matrix().toarray().any(axis=0)).tolist() == [1]
    exact = Ensemble("LDPC", {4: 1}, {5: 1}).code(10, girth=4).parity_check_matrix().toarray()
    assert (set(exact.sum(axis=0)), set(exact.sum(axis=1))) == ({4}, {5})
    with pytest.warns(CodeWarning, match="unprotected bit at position 2"):
        araext.code_from_matrix([[1, 1, 0]])


@pytest.mark.parametrize("name", ["ARA-SM", "NSIRA-SM", "ALDPC-SM", "LDPC-CR-k", "SIRA"])
def test_a_usual_code_gives_no_warning(name):
    assert ensemble(name, p=0.5).code(1024).k > 400
