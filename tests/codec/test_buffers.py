"""The kinds of buffer, index list and memory layout that the codec takes."""

import array
import mmap
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from araext import ARACode, ARADecoder, ARAEncoder, DecodeError

from .blocks import Block, damaged, random_symbols

K, N, SYMBOL_BYTES = 12, 20, 10
LOST = [0, 5, 11]


def mapped(data):
    memory = mmap.mmap(-1, len(data))
    memory.write(data)
    return memory


WRITABLE = {
    "bytearray": bytearray,
    "memoryview": lambda data: memoryview(bytearray(data)),
    "mmap": mapped,
    "array": lambda data: array.array("B", data),
}
READABLE = WRITABLE | {"bytes": bytes, "read-only memoryview": memoryview}

LAYOUTS = {
    "every other row": lambda rows: np.repeat(rows, 2, axis=0)[::2],
    "columns of a wider array": lambda rows: np.pad(rows, [(0, 0), (3, 4)])[:, 3:-4],
    "rows in reverse": lambda rows: rows[::-1].copy()[::-1],
}


@pytest.fixture
def block():
    return Block.random(K, N, SYMBOL_BYTES, 6)


@pytest.mark.parametrize("kind", READABLE)
def test_flat_buffers_are_split_into_symbols(block, kind):
    def wrap(symbols):
        return READABLE[kind](symbols.tobytes())

    encoder, decoder = ARAEncoder(block.code), ARADecoder(block.code)
    assert_array_equal(encoder.encode(wrap(block.message)), block.word, strict=True)
    assert_array_equal(encoder.repair(wrap(block.message)), block.word[K:], strict=True)
    assert_array_equal(decoder.decode(wrap(block.received), block.erased), block.message)
    message, erased, repair, ids = block.recovery_arguments()
    decoder.recover(message, erased, wrap(repair), ids)
    assert_array_equal(message, block.message)


@pytest.mark.parametrize("kind", WRITABLE)
def test_flat_buffers_are_written_in_place(block, kind):
    message = WRITABLE[kind](damaged(block.message, LOST).tobytes())
    ARADecoder(block.code).recover(message, LOST, block.word[K:])
    assert bytes(message) == block.message.tobytes()

    out = WRITABLE[kind](bytes(N * SYMBOL_BYTES))
    assert isinstance(ARAEncoder(block.code).encode(message, out=out), np.ndarray)
    assert bytes(out) == block.word.tobytes()


def test_buffers_are_released_after_the_call(block):
    with mapped(block.message.tobytes()) as memory:
        ARAEncoder(block.code).repair(memory)
        ARADecoder(block.code).recover(memory, LOST, block.word[K:])
    assert memory.closed


@pytest.mark.parametrize("layout", LAYOUTS)
def test_rows_may_have_any_stride(block, layout):
    arrange = LAYOUTS[layout]
    word = arrange(np.zeros_like(block.word))
    assert ARAEncoder(block.code).encode(arrange(block.message), out=word) is word
    assert_array_equal(word, block.word)

    decoder, out = ARADecoder(block.code), arrange(np.zeros_like(block.message))
    assert decoder.decode(arrange(block.received), block.erased, out=out) is out
    assert_array_equal(out, block.message)

    message, erased, repair, ids = block.recovery_arguments()
    message = arrange(message)
    decoder.recover(message, erased, arrange(repair), ids)
    assert_array_equal(message, block.message)


def test_a_broadcast_message_can_be_read(block):
    message, encoder = np.broadcast_to(block.message[0], (K, SYMBOL_BYTES)), ARAEncoder(block.code)
    assert_array_equal(encoder.encode(message), encoder.encode(message.copy()))


def test_message_and_repair_may_be_parts_of_one_word(block):
    word = block.word.copy()
    word[K:] = 0
    ARAEncoder(block.code).repair(word[:K], out=word[K:])
    word[LOST] = 0
    ARADecoder(block.code).recover(word[:K], LOST, word[K:])
    assert_array_equal(word, block.word)


@pytest.mark.parametrize("step", [1, 3])
def test_one_dimensional_arrays_have_one_byte_per_symbol(step):
    def flat(symbols):
        return np.repeat(symbols[:, 0], step)[::step]

    block = Block.random(K, N, 1, 6)
    encoder, decoder = ARAEncoder(block.code), ARADecoder(block.code)
    message, word = flat(block.message), flat(block.word)
    assert_array_equal(encoder.encode(message), word, strict=True)
    assert_array_equal(encoder.repair(message), word[K:], strict=True)
    assert_array_equal(decoder.decode(flat(block.received), block.erased), message, strict=True)
    assert encoder.encode(block.message).shape == (N, 1)

    received = flat(damaged(block.message, LOST))
    decoder.recover(received, LOST, word[K:])
    assert_array_equal(received, message)
    with pytest.raises(DecodeError) as caught:
        decoder.decode(word, range(2, N))
    assert caught.value.partial.shape == (K,)


@pytest.mark.parametrize(
    "erased",
    [
        LOST,
        tuple(LOST),
        [11, 0, 5, 5],
        np.array(LOST, np.uint8),
        np.array(LOST, ">i4"),
        np.array(LOST, np.uint64),
        np.repeat(LOST, 2)[::2],
        np.isin(np.arange(N), LOST),
        np.isin(np.arange(N), LOST).tolist(),
        np.repeat(np.isin(np.arange(N), LOST), 2)[::2],
        (np.isin(np.arange(N), LOST) * np.uint8(255)).view(bool),
    ],
)
def test_ways_to_say_what_is_erased(block, erased):
    decoded = ARADecoder(block.code).decode(damaged(block.word, LOST), erased)
    assert_array_equal(decoded, block.message)


@pytest.mark.parametrize("erased", [[], (), range(0), np.array([]), np.zeros(N, bool), [0, 1]])
def test_few_or_no_erasures(block, erased):
    decoded = ARADecoder(block.code).decode(block.word, erased)
    assert_array_equal(decoded, block.message)
    assert not np.shares_memory(decoded, block.word)


@pytest.mark.parametrize(
    "ids",
    [
        range(18, 12, -2),
        (18, 16, 14),
        np.array([18, 16, 14], np.uint8),
        np.array([18, 16, 14], ">u8"),
        np.arange(20, dtype=np.uint32)[18:12:-2],
    ],
)
def test_ways_to_give_ids(block, ids):
    rows = ARAEncoder(block.code).repair(block.message, ids)
    assert_array_equal(rows, block.word[[18, 16, 14]])


@pytest.mark.parametrize("repair", [b"", np.empty((0, SYMBOL_BYTES), np.uint8)])
def test_recover_without_repair_symbols(block, repair):
    decoder, message = ARADecoder(block.code), block.message.copy()
    decoder.recover(message, [], repair, ids=[])
    assert_array_equal(message, block.message)
    with pytest.raises(DecodeError) as caught:
        decoder.recover(message, LOST, repair, ids=[])
    assert list(caught.value.missing) == LOST


@pytest.mark.parametrize("wrap", [np.asarray, bytearray, LAYOUTS["every other row"]])
def test_the_callers_symbols_are_not_copied(wrap):
    """tracemalloc sees what Python and numpy allocate, which is where a copy would be made."""
    code = ARACode(100, 150)
    message, repair = wrap(random_symbols(100, 20_000)), random_symbols(50, 20_000)
    tracemalloc.start()
    try:
        ARAEncoder(code).repair(message, out=repair)
        ARADecoder(code).recover(message, LOST, repair)
        _, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak_bytes < repair.nbytes / 4
