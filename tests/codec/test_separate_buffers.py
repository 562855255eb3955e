"""Symbols as a list of buffers, and as a mapping from id to buffer."""

import array
import mmap
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from araext import ARACode, ARADecoder, ARAEncoder, CauchyCode, DecodeError
from tests.codes.samples import FAMILIES, regular

from .blocks import outcome, random_mask, random_symbols

CODES = [CauchyCode(10, 14), CauchyCode(40, 60), ARACode(10, 20), ARACode(300, 450)]
CODES += [regular(family).code(240, seed=1) for family in FAMILIES]
ENCODER, DECODER = ARAEncoder(CauchyCode(3, 5)), ARADecoder(CauchyCode(3, 5))
WORD = [row.tobytes() for row in ENCODER.encode(b"abcdefghijkl")]


def mapped(content):
    memory = mmap.mmap(-1, len(content))
    memory.write(content)
    return memory


def separate(rows):
    kinds = [
        bytes,
        bytearray,
        memoryview,
        mapped,
        lambda b: np.frombuffer(b, "u1"),
        lambda b: array.array("B", b),
    ]
    return [kinds[i % len(kinds)](row.tobytes()) for i, row in enumerate(rows)]


@pytest.mark.parametrize("code", CODES, ids=repr)
@pytest.mark.parametrize("loss", [0, 0.15, 0.7])
def test_lists_and_mappings_give_what_an_array_gives(code, loss):
    message, erased = random_symbols(code.k, 77), random_mask(code.n, int(loss * code.n))
    encoder, decoder = ARAEncoder(code), ARADecoder(code)
    word = encoder.encode(message)
    assert_array_equal(encoder.encode(tuple(separate(message))), word)
    out = [bytearray(77) for _ in word]
    assert encoder.encode(separate(message), out) is out
    assert b"".join(out) == word.tobytes()

    expected, missing = outcome(decoder.decode, word, erased)
    holes = [None if gone else row for gone, row in zip(erased, separate(word), strict=True)]
    by_id = {np.int64(i): row for i, row in reversed(list(enumerate(holes))) if row is not None}
    for call, *arguments in [
        (decoder.decode, separate(word), erased),
        (decoder.decode, holes, erased),
        (decoder.decode, holes),
        (decoder.decode, by_id),
        (decoder.plan(erased).decode, by_id),
    ]:
        partial, gaps = outcome(call, *arguments)
        assert_array_equal(partial, expected)
        assert gaps == missing


@pytest.mark.parametrize("code", [CauchyCode(5, 5), ARACode(5, 5)], ids=repr)
def test_a_mapping_takes_ids_past_n(code):
    message, ids = random_symbols(5, 9), range(200, 207)
    symbols = dict(zip(ids, ARAEncoder(code).repair(message, ids), strict=True))
    assert_array_equal(ARADecoder(code).decode(symbols), message)


def test_recover_needs_only_the_erased_rows_to_be_writable():
    message = [bytearray(4), WORD[1], np.zeros(4, np.uint8)]
    DECODER.recover(message, [0, 2], WORD[3:])
    assert b"".join(message) == b"abcdefghijkl"


def test_symbols_are_read_where_they_lie():
    symbols, out = [bytes(1 << 20), bytearray(1 << 20), bytes(1 << 20)], bytearray(3 << 20)
    tracemalloc.start()
    ENCODER.repair(symbols, [3, 4, 5], out)
    DECODER.decode(dict(zip([0, 3, 4], symbols, strict=True)), out=out)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1 << 16


def test_an_empty_mapping_lacks_everything():
    with pytest.raises(DecodeError, match="3 of 3") as caught:
        DECODER.decode({})
    assert list(caught.value.missing) == [0, 1, 2]


SHARED = bytearray(4)


@pytest.mark.parametrize(
    ("call", "error", "text"),
    [
        (lambda: ENCODER.repair([b"abcd", b"efgh", b"ijk"]), ValueError, r"message\[2\].* 4 .* 3"),
        (lambda: ENCODER.repair(WORD[:2]), ValueError, "3 symbols, got 2"),
        (lambda: ENCODER.repair([b"", b"", b""]), ValueError, "at least 1 byte"),
        (lambda: ENCODER.repair([b"a", "b", b"c"]), TypeError, r"message\[1\].*str"),
        (lambda: ENCODER.repair([b"a", None, b"c"]), ValueError, r"message\[1\].*None"),
        (lambda: ENCODER.repair([np.zeros(8, "u1")[::2]] * 3), ValueError, "contiguous"),
        (
            lambda: ENCODER.repair(WORD[:3], out=[SHARED, bytes(4)]),
            ValueError,
            r"out\[1\].*read-only",
        ),
        (lambda: ENCODER.repair(WORD[:3], out=[SHARED, None]), ValueError, r"out\[1\].*None"),
        (lambda: ENCODER.repair(WORD[:3], out=[SHARED, SHARED]), ValueError, "overlap"),
        (lambda: ENCODER.repair([SHARED] * 3, [3], out=SHARED), ValueError, "overlap"),
        (lambda: DECODER.decode({0: WORD[0], 4: b"abc"}), ValueError, r"word\[4\].* 4 .* 3"),
        (lambda: DECODER.decode({256: WORD[0]}), ValueError, "0 to 255, got 256"),
        (lambda: DECODER.decode({-1: WORD[0]}), ValueError, "0 to 255, got -1"),
        (lambda: DECODER.decode({"0": WORD[0]}), TypeError, "integers, got str"),
        (lambda: DECODER.decode({0: WORD[0]}, [2]), TypeError, "leave erased out"),
        (lambda: DECODER.decode(b"".join(WORD)), TypeError, "erased is needed"),
        (lambda: DECODER.decode([None, *WORD[1:]], [2]), ValueError, r"word\[0\].*not erased"),
        (lambda: DECODER.recover(WORD[:3], [2], WORD[3:]), ValueError, r"message\[2\].*read-only"),
        (lambda: DECODER.recover([None, *WORD[1:3]], [0], WORD[3:]), ValueError, "writable"),
        (lambda: DECODER.recover([SHARED] * 3, [2], WORD[3:]), ValueError, "overlap"),
        (lambda: DECODER.recover(bytearray(12), [2], [WORD[3], None]), ValueError, "None"),
        (lambda: DECODER.recover(bytearray(12), [2], [b"a", b"b"]), ValueError, "4 bytes, got 1"),
    ],
)
def test_refusals(call, error, text):
    with pytest.raises(error, match=text):
        call()
    assert not any(SHARED)
