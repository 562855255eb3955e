"""Codes from parity-check matrices, and the matrices of codes."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from numpy.testing import assert_array_equal

from araext import ARADecoder, code_from_matrix
from tests.reference.binary import rank

from .golden import HAMMING
from .samples import generator_of, typical_code


@given(arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=24), fill=st.nothing()))
def test_the_code_is_the_null_space(matrix):
    assume(rank(matrix) < matrix.shape[1])
    code = code_from_matrix(matrix)
    generator = generator_of(code)
    assert (code.k, code.n) == (matrix.shape[1] - rank(matrix), matrix.shape[1])
    assert not (matrix.astype(int) @ generator % 2).any()
    assert_array_equal(generator[code.message_positions], np.eye(code.k))
    assert_array_equal(code.parity_check_matrix().toarray(), matrix[matrix.any(axis=1)])


def test_the_hamming_code_fills_any_two_erasures_but_not_all_three():
    decoder = ARADecoder(code_from_matrix(HAMMING))
    masks = np.unpackbits(np.arange(128, dtype=np.uint8)[:, None], axis=1)[:, 1:] == 1
    solved = [mask.sum() for mask in masks if decoder.can_decode(mask)]
    assert list(np.bincount(solved)) == [1, 7, 21, 35 - 7]


@pytest.mark.parametrize("dtype", [bool, np.int8, np.uint64, float])
def test_dense_types_agree(dtype):
    assert code_from_matrix(np.array(HAMMING, dtype, order="F")) == code_from_matrix(HAMMING)


@pytest.mark.parametrize("kind", ["array", "matrix"])
@pytest.mark.parametrize("layout", ["coo", "csr", "csc", "lil", "dok", "dia", "bsr"])
def test_sparse_layouts_agree(layout, kind):
    sparse = pytest.importorskip("scipy.sparse")
    matrix = getattr(sparse, f"{layout}_{kind}")(np.array(HAMMING))
    assert code_from_matrix(matrix) == code_from_matrix(HAMMING)


def test_stored_zeros_are_ignored_and_repeated_ones_refused():
    sparse = pytest.importorskip("scipy.sparse")
    matrix = sparse.coo_array(([1, 1, 0], ([0, 0, 0], [0, 1, 2])))
    assert code_from_matrix(matrix) == code_from_matrix([[1, 1, 0]])
    assert matrix.nnz == 3
    with pytest.raises(ValueError, match="got 2 at row 0, column 1"):
        code_from_matrix(sparse.coo_array(([1, 1], ([0, 0], [1, 1]))))


def test_a_huge_sparse_shape_is_refused():
    sparse = pytest.importorskip("scipy.sparse")
    with pytest.raises(ValueError, match="columns must be from 1 to 33,554,432"):
        code_from_matrix(sparse.coo_array((3, 10**12)))


def test_no_checks_leave_every_word():
    assert_array_equal(generator_of(code_from_matrix(np.zeros((0, 3)))), np.eye(3))


@pytest.mark.parametrize("name", ["ARA-SM", "NSIRA-SM", "SIRA", "ALDPC-SM", "LDPC-CR-k"])
def test_a_codes_matrix_gives_back_its_words(name):
    pytest.importorskip("scipy.sparse")
    code = typical_code(name)
    matrix = code.parity_check_matrix()
    assert_array_equal(matrix.tocsr().toarray(), matrix.toarray())
    again = code_from_matrix(matrix.tocsr(), unsent=matrix.unsent.sum())
    assert (again.k, again.n) == (code.k, code.n)
    both = np.hstack([generator_of(code), generator_of(again)])
    assert rank(both) == rank(generator_of(again)) == code.k


@pytest.mark.parametrize(
    ("arguments", "kind", "cause"),
    [
        ([[[1, 2, 0]]], ValueError, "only 0 and 1, got 2 at row 0, column 1"),
        ([[[1, 0, np.nan]]], ValueError, "got nan at row 0, column 2"),
        ([[1, 0, 1]], ValueError, r"2 dimensions, got shape \(3,\)"),
        ([[[1, 0], [1]]], ValueError, "rows of matrix must have one length"),
        ([np.zeros((3, 0))], ValueError, "columns must be from 1"),
        (["matrix.alist"], TypeError, "numbers 0 and 1"),
        ([None], TypeError, "numbers 0 and 1"),
        ([np.eye(3)], ValueError, "leaves no message"),
        ([np.transpose(HAMMING)], ValueError, "looks transposed"),
        ([HAMMING, 7], ValueError, "unsent must be from 0 to 6, got 7"),
    ],
)
def test_bad_matrices_are_named(arguments, kind, cause):
    with pytest.raises(kind, match=cause):
        code_from_matrix(*arguments)


def test_a_codes_own_matrix_keeps_its_unsent_columns():
    code = typical_code("ARA-SM")
    again = code_from_matrix(code.parity_check_matrix())
    assert (again.k, again.n) == (code.k, code.n)


def test_more_message_bits_than_sent_ones_are_refused():
    with pytest.raises(ValueError, match="the 2 message bits, got 1"):
        code_from_matrix([[1, 1, 0]], unsent=2)
