"""The encoder against the reference, and the algebra that any linear rateless code obeys."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from araext import ARACode, ARAEncoder
from tests.reference import DefaultCode
from tests.reference.field import times

from .blocks import SEEDS, blocks, random_symbols


@given(blocks())
def test_every_word_satisfies_the_equations_of_the_code(block):
    encoder = ARAEncoder(block.code)
    assert_array_equal(encoder.encode(block.message), block.word)
    assert_array_equal(encoder.repair(block.message), block.word[block.code.k :])


@pytest.mark.parametrize("k", [511, 512, 513, 1024, 1025, 1535, 2049, 8193])
def test_lengths_around_a_change_of_run_length(k):
    message, n = random_symbols(k, 5), 2 * k + 30
    expected = DefaultCode(k, seed=k).symbols(message, range(n))
    assert_array_equal(ARAEncoder(ARACode(k, n, seed=k)).encode(message), expected)


@given(st.integers(1, 2000), st.integers(1, 300), st.integers(0, 255), SEEDS)
def test_encoding_is_linear_over_the_field(k, symbol_bytes, factor, seed):
    encode = ARAEncoder(ARACode(k, k + k // 2 + 3, seed)).encode
    a, b = random_symbols(k, symbol_bytes, seed), random_symbols(k, symbol_bytes, seed + 1)
    assert_array_equal(encode(times(factor, a) ^ b), times(factor, encode(a)) ^ encode(b))


@given(blocks(), st.data())
def test_any_window_of_ids_gives_the_same_rows_whatever_n_is(block, data):
    k, n = block.code.k, block.code.n
    start = data.draw(st.integers(k, n))
    stop = data.draw(st.integers(start, n))
    encoder = ARAEncoder(ARACode(k, data.draw(st.integers(k, 2 * n)), block.code.seed))
    assert_array_equal(encoder.repair(block.message, range(start, stop)), block.word[start:stop])


@given(st.integers(1, 60), SEEDS, st.lists(st.integers(0, 40) | st.integers(0, 65_535)))
def test_ids_may_be_scattered_unordered_and_repeated(k, seed, repair_indices):
    ids = [k + index for index in repair_indices + repair_indices[:2]]
    message = random_symbols(k, 9, seed)
    rows = ARAEncoder(ARACode(k, k + 5, seed)).repair(message, ids)
    assert_array_equal(rows, DefaultCode(k, seed).symbols(message, ids))


def test_an_encoder_keeps_nothing_from_one_call_to_the_next():
    encoder, reference = ARAEncoder(ARACode(40, 50)), DefaultCode(40)
    ids = np.arange(40, 50)
    for step, symbol_bytes in enumerate([300, 1, 64, 2000, 7, 300]):
        message = random_symbols(40, symbol_bytes, step)
        assert_array_equal(encoder.repair(message, ids), reference.symbols(message, ids))
        assert_array_equal(encoder.encode(message), reference.symbols(message, range(50)))
        ids += 17  # The same array with other contents: a cache must not go by identity.


def test_a_code_without_repair_symbols_copies_the_message():
    encoder, message = ARAEncoder(ARACode(5, 5)), random_symbols(5, 3)
    word = encoder.encode(message)
    assert_array_equal(word, message)
    assert not np.shares_memory(word, message)
    assert encoder.repair(message).shape == (0, 3)
