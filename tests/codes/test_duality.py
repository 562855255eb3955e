"""Dual codes, and the sense in which a symmetric ARA code is its own dual."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import araext
from tests.reference.binary import rank

from .samples import FAMILIES, FEW, ROWS, codes, generator_of, regular


def words(code):
    return generator_of(code).T


def same_words(first, second):
    return rank(first) == rank(second) == rank(np.vstack([first, second]))


def check_dual(code):
    dual = code.dual()
    assert not (words(code).astype(int) @ words(dual).T % 2).any()
    assert rank(words(dual)) == dual.k == code.n - rank(words(code))
    assert same_words(words(dual.dual()), words(code))
    word = araext.ARAEncoder(dual).encode(message := np.arange(dual.k, dtype=np.uint8))
    assert (araext.ARADecoder(dual).decode(word, np.zeros(dual.n, bool)) == message).all()
    return dual


@pytest.mark.parametrize("name", [*ROWS, *FAMILIES])
@FEW
@given(data=st.data())
def test_the_dual_is_the_orthogonal_complement(name, data):
    code = data.draw(codes(name))
    if 0 < rank(words(code)) < code.n:
        check_dual(code)


def test_dependent_rows_and_a_saved_dual(tmp_path):
    rows = [[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]]
    dual = check_dual(araext.code_from_matrix([*rows, rows[0], [0] * 7]))
    assert same_words(words(dual), np.array(rows, np.uint8))
    dual.save(tmp_path / "dual")
    assert araext.load_code(tmp_path / "dual") == dual


def test_a_plain_ara_code_has_an_ara_dual():
    code = araext.Ensemble("ARA", {3: 1}, {5: 1}).code(160)
    assert (check_dual(code).family, code.dual().k) == ("ARA", 60)
    assert check_dual(regular("ARA").code(100, outer=3)).family == "LDPC"


def test_a_code_of_all_words_has_no_dual():
    with pytest.warns(araext.CodeWarning):
        code = araext.code_from_matrix([[0, 0, 0]])
    with pytest.raises(ValueError, match="dual has no message"):
        code.dual()


def ara_code(connections):
    size = len(connections)
    one, zero = np.eye(size, dtype=int), np.zeros((size, size), int)
    steps = one + np.eye(size, k=-1, dtype=int)
    return araext.code_from_matrix(np.block([[one, zero, steps], [zero, steps, connections]]), size)


@pytest.mark.parametrize("seed", range(5))
def test_a_symmetric_ara_code_is_its_dual_read_backwards(seed):
    half = np.triu(np.random.default_rng(seed).random((12, 12)) < 0.3)
    symmetric = (half | half.T).astype(int)
    code = ara_code(symmetric[::-1])  # The accumulators run in opposite directions.
    assert same_words(words(code.dual()), words(code)[:, ::-1])
    assert not same_words(words(code.dual()), words(code))


def test_accumulators_that_run_the_same_way_are_not_enough():
    def weights(code):
        messages = np.arange(2**code.k)[:, None] >> np.arange(code.k) & 1
        return np.bincount((messages @ words(code) % 2).sum(axis=1)).tolist()

    code = ara_code(np.array([[1, 1, 0], [1, 0, 1], [0, 1, 0]]))
    assert weights(code) != weights(code.dual())  # So no order of the bits makes them equal.


@pytest.mark.filterwarnings("error::araext.CodeWarning")
def test_a_dual_that_peeling_cannot_decode_warns_with_a_cure_that_works():
    ensemble = araext.ensemble("ARA-SM", p=0.5)
    with pytest.warns(araext.CodeWarning, match='outer check.*method="ml".*outer=0'):
        dual = ensemble.code(1024).dual()
    assert araext.simulate(dual, 0.01, 100, "ml")[0].failures == 0
    assert (
        araext.simulate(ensemble.code(1024, outer=0).dual(), 0.01, 100, "peeling")[0].failures == 0
    )
    with pytest.warns(araext.CodeWarning, match='hidden bits.*method="ml"$'):
        araext.Ensemble("LDPC", {3: 1}, {6: 1}).code(120, girth=4).dual()
