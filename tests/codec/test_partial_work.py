"""`update` and `recover(only=...)`, each against the call that does the whole work."""

import functools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import araext
from araext import ARACode, ARADecoder, ARAEncoder, CauchyCode, DecodeError

from .blocks import random_symbols

MAKERS = [
    lambda: CauchyCode(10, 14),
    lambda: CauchyCode(70, 79),
    lambda: ARACode(1, 4),
    lambda: ARACode(12, 18),
    lambda: ARACode(90, 100),
    lambda: ARACode(400, 480),
    lambda: araext.ensemble("ARA-SM", 0.5).code(300),
    lambda: araext.Ensemble("LDPC", {3: 1}, {6: 1}).code(120),
]


@functools.cache
def code_number(number):
    return MAKERS[number]()


codes = st.integers(0, len(MAKERS) - 1).map(code_number)
lengths = st.sampled_from([1, 7, 8, 33, 64, 100, 255, 2049, 4133])


@given(codes, lengths, st.floats(0, 1), st.booleans(), st.integers(0, 999))
def test_update_is_repair_of_the_new_message(code, length, share, has_ids, seed):
    rng, encoder = np.random.default_rng(seed), ARAEncoder(code)
    outside = np.setdiff1d(np.arange(code.n), code.message_positions)
    ids = rng.permutation(outside)[: rng.integers(len(outside) + 1)] if has_ids else None
    message = random_symbols(code.k, length, seed)
    rows = rng.permutation(code.k)[: round(share**3 * code.k)]
    change, repair = random_symbols(len(rows), length, seed + 1), encoder.repair(message, ids)
    assert encoder.update(repair, rows, change, ids) is None
    message[rows] ^= change
    assert_array_equal(repair, encoder.repair(message, ids))


@pytest.mark.parametrize("threads", [1, 2])
def test_encoding_as_the_data_comes_in(backend, threads):
    encoder, message = ARAEncoder(CauchyCode(3, 9), threads), random_symbols(3, 3_000_077)
    repair = [bytearray(message.shape[1]) for _ in range(6)]
    for row, symbol in enumerate(message):
        encoder.update(repair, [row], symbol.tobytes())
    assert b"".join(repair) == encoder.repair(message).tobytes()


@pytest.mark.parametrize(
    ("rows", "change", "ids", "error", "cause"),
    [
        ([4], bytes(8), None, ValueError, "rows must be from 0 to 3, got 4"),
        ([1, 1], bytes(16), None, ValueError, "got 1 more than once"),
        (1, bytes(8), None, TypeError, "rows must be a sequence"),
        ([1], bytes(9), None, ValueError, "change must have symbols of 8 bytes"),
        ([1, 2], [bytes(8), None], None, ValueError, r"change\[1\] must be a symbol"),
        ([1], bytes(8), [4, 5, 6], ValueError, "repair must have 3 symbols"),
        ([1], bytes(8), [0, 5], ValueError, "ids must be from 4"),
    ],
)
def test_a_bad_update_changes_nothing(rows, change, ids, error, cause):
    repair = np.ones((2, 8), np.uint8)
    with pytest.raises(error, match=cause):
        ARAEncoder(CauchyCode(4, 6)).update(repair, rows, change, ids)
    assert repair.all()


def test_update_needs_a_repair_that_it_can_write_and_a_systematic_code():
    encoder, repair = ARAEncoder(CauchyCode(4, 6)), np.ones((2, 8), np.uint8)
    with pytest.raises(ValueError, match="repair must be writable"):
        encoder.update(bytes(16), [0], bytes(8))
    with pytest.raises(ValueError, match="overlap"):
        encoder.update(repair, [0], repair[1:])
    with pytest.raises(ValueError, match="systematic"):
        ARAEncoder(araext.ensemble("NSIRA-SM", 0.5).code(300)).update(repair, [0], bytes(8))


def missing_of(recover, *arguments, **options):
    try:
        recover(*arguments, **options)
    except DecodeError as error:
        return set(error.missing.tolist())
    return set()


@given(codes, lengths, st.floats(0, 1.2), st.booleans(), st.integers(0, 999))
def test_only_is_a_part_of_the_full_recovery(code, length, share, as_list, seed):
    rng, decoder = np.random.default_rng(seed), ARADecoder(code)
    message = random_symbols(code.k, length, seed)
    repair = ARAEncoder(code).repair(message)
    erased = rng.permutation(code.k) < share * len(repair)
    only = set(np.flatnonzero(rng.random(code.k) < rng.choice([0.02, 0.3])).tolist())
    whole = np.where(erased[:, None], np.uint8(0xA5), message)
    part, expected = whole.copy(), whole.copy()
    missing = missing_of(decoder.recover, whole, erased, repair)
    expected[list(only)] = whole[list(only)]
    given = [None if erased[i] and i not in only else row for i, row in enumerate(part)]
    given = given if as_list and any(row is not None for row in given) else part
    assert missing_of(decoder.recover, given, erased, repair, only=only) == missing & only
    assert_array_equal(part, expected)
    assert set(decoder.plan_recovery(erased, only=only).missing.tolist()) == missing & only


def test_a_bad_only():
    decoder, message = ARADecoder(CauchyCode(4, 6)), [None, None, bytes(8), bytes(8)]
    with pytest.raises(ValueError, match="only indices must be from 0 to 3, got 4"):
        decoder.recover(message, [0, 1], bytes(16), only=[4])
    with pytest.raises(ValueError, match=r"message\[1\] must be writable"):
        decoder.recover(message, [0, 1], bytes(16), only=[1])
