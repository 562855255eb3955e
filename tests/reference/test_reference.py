"""The judge is checked first, against facts that do not come from araext."""

import itertools

import numpy as np
import pytest

from . import DefaultCode, solve
from .field import inverse, matrix_product, times
from .stream import Stream
from .vectors import VECTORS, read_golden, reference_digest, vector_message


def test_stream_is_splitmix64():
    stream = Stream(0, 0)
    stream.state = 0
    assert [stream.next(), stream.next()] == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4]


def test_field_has_the_stated_polynomial_and_inverses():
    assert times(2, 0x80) == 0x1D
    assert all(times(element, inverse(element)) == 1 for element in range(1, 256))


@pytest.mark.parametrize("k", VECTORS)
def test_vectors(k):
    rows = DefaultCode(k).symbols(vector_message(k), [k + index for index in VECTORS[k]])
    assert [row.tobytes().hex() for row in rows] == list(VECTORS[k].values())


def test_small_golden_digests_are_those_of_the_reference():
    cases = [case for case in read_golden() if case["k"] < 2000]
    assert cases
    assert [reference_digest(case) for case in cases] == [case["sha256"] for case in cases]


def test_generator_matrix_encodes():
    code, message, ids = DefaultCode(20, seed=3), vector_message(20), range(70)
    assert np.array_equal(matrix_product(code.generator(ids), message), code.symbols(message, ids))


def test_solve_separates_determined_symbols_from_open_ones():
    matrix = np.array([[3, 7, 9, 0], [0, 7, 9, 0], [6, 14, 18, 0]], np.uint8)
    message = vector_message(4)
    solved, missing = solve(matrix, matrix_product(matrix, message))
    assert missing == [1, 2, 3]
    assert np.array_equal(solved[0], message[0])
    assert not solved[1:].any()


def test_solve_agrees_with_exhaustive_search():
    """A symbol is open just when some message that is not zero there encodes to zero."""
    messages = np.array(list(itertools.product((0, 1), repeat=5)), np.uint8).T
    rng = np.random.default_rng(0)
    for _ in range(100):
        matrix = rng.integers(0, 2, (4, 5), np.uint8)
        kernel = messages[:, ~(matrix @ messages % 2).any(axis=0)]
        _, missing = solve(matrix, np.zeros((4, 1), np.uint8))
        assert missing == np.flatnonzero(kernel.any(axis=1)).tolist()
