"""Packets as the rows of an array, and `add_many`."""

import copy
import mmap
import pickle
import random
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from araext import (
    DecodeError,
    PacketDecoder,
    PacketEncoder,
    PacketError,
    decode,
    encode,
    encode_array,
)

from .samples import BLOCK, damaged, message

DATA = message(20_000)
ROWS = encode_array(DATA)


def as_rows(packets):
    return np.array([np.frombuffer(packet, np.uint8) for packet in packets])


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(
    ("length", "packet_bytes"), [(0, 33), (1, 1200), (4999, 132), (3 * BLOCK + 2, 33)]
)
def test_the_rows_are_the_packets(length, packet_bytes, threads):
    data, options = message(length), {"redundancy": 0.31, "threads": threads}
    rows = encode_array(data, packet_bytes, **options)
    assert (rows.dtype, rows.flags.c_contiguous, rows.flags.writeable) == (np.uint8, True, True)
    assert list(map(bytes, rows)) == encode(data, packet_bytes, **options)
    assert decode(rows[len(rows) // 6 :], threads=threads) == data


@pytest.mark.parametrize(("length", "packet_bytes"), [(300_000, 9000), (2 * BLOCK + 1, 33)])
def test_any_window_of_a_sender(length, packet_bytes):
    sender = PacketEncoder(message(length), packet_bytes)
    whole, k = encode_array(message(length), packet_bytes, redundancy=2), sender.source_count
    for start, count in [(0, 3 * k), (k - 3, 7), (k, 1), (5, 0), (k + 1, k), (2 * k - 2, 9)]:
        rows = sender.array(start, count)
        assert rows.shape == (count, sender.packet_bytes)
        assert np.array_equal(rows, whole[start : start + count])
    with pytest.raises(ValueError, match="packet_count"):
        sender.array(sender.packet_count, 1)


@pytest.mark.parametrize(
    "make",
    [bytearray, lambda n: mmap.mmap(-1, n), lambda n: np.zeros(n, "u1"), lambda _: 0 * ROWS],
)
def test_out_is_any_writable_buffer(make):
    for call in (
        lambda out: encode_array(DATA, out=out),
        lambda out: PacketEncoder(DATA).array(0, len(ROWS), out),
    ):
        out = make(ROWS.size)
        rows = call(out)
        assert np.array_equal(rows, ROWS)
        assert bytes(out) == ROWS.tobytes()
        assert np.shares_memory(rows, np.frombuffer(out, np.uint8))


@pytest.mark.parametrize(
    ("out", "error", "text"),
    [
        (bytearray(ROWS.size + 1), ValueError, rf"{ROWS.size:,} bytes.*{ROWS.size + 1}"),
        (np.zeros(ROWS.shape[::-1], "u1"), ValueError, "shape"),
        (np.zeros((1, *ROWS.shape), "u1"), ValueError, "shape"),
        (np.zeros(ROWS.shape, "u1", order="F"), ValueError, "contiguous"),
        (np.zeros(2 * ROWS.size, "u1")[::2], ValueError, "contiguous"),
        (np.zeros(ROWS.shape, "i2"), TypeError, "uint8, got int16"),
        (bytes(ROWS.size), ValueError, "read-only"),
        ([bytearray(1)], TypeError, "got list"),
    ],
    ids=range(8),
)
def test_a_wrong_out_is_refused_and_left_alone(out, error, text):
    with pytest.raises(error, match=f"out must.*{text}"):
        encode_array(DATA, out=out)
    assert not np.any(memoryview(out[0] if isinstance(out, list) else out))


@pytest.mark.parametrize("step", [1, -1])
def test_an_out_that_overlaps_the_data_is_refused(step):
    memory = np.ones(len(DATA) + ROWS.size, np.uint8)
    with pytest.raises(ValueError, match="overlap"):
        encode_array(memory[1 : len(DATA) + 1][::step], out=memory[len(DATA) :])
    assert memory.all()
    encode_array(memory[: len(DATA)][::step], out=memory[len(DATA) :])


@pytest.mark.parametrize(
    "form",
    [
        lambda rows: rows[::-1],
        lambda rows: np.pad(rows, ((0, 0), (3, 9)))[:, 3:-9],
        np.asfortranarray,
        lambda rows: memoryview(rows.tobytes()).cast("B", rows.shape),
        lambda rows: np.array([*map(bytes, rows)], object),
        lambda rows: rows.view(f"V{rows.shape[1]}").ravel(),
    ],
)
def test_rows_may_lie_anywhere(form):
    receiver = PacketDecoder()
    assert receiver.add_many(form(ROWS[2:]))
    assert decode(form(ROWS[2:])) == receiver.result() == DATA


def test_decode_takes_rows_of_wider_items_like_any_buffers():
    assert decode(ROWS.view(np.uint16)) == DATA


@pytest.mark.parametrize("take", [decode, lambda rows: PacketDecoder().add_many(rows)])
@pytest.mark.parametrize(
    ("rows", "error", "text"),
    [
        (ROWS.astype(np.int32), TypeError, "uint8, got int32"),
        (ROWS.astype(float), TypeError, "uint8, got float64"),
        (ROWS.ravel(), ValueError, "2 dimensions"),
        (ROWS[None], ValueError, "2 dimensions"),
        (np.array(1, np.uint8), ValueError, "2 dimensions"),
    ],
    ids=range(5),
)
def test_an_array_of_the_wrong_type_or_shape(take, rows, error, text):
    with pytest.raises(error, match=text):
        take(rows)


@pytest.mark.parametrize("shape", [(0, 1200), (3, 0), (3, 1), (3, 32)])
def test_arrays_that_hold_no_packet(shape):
    rows, receiver = np.zeros(shape, np.uint8), PacketDecoder()
    assert (receiver.add_many(rows), receiver.skipped) == (False, len(rows))
    with pytest.raises(DecodeError, match=f"no usable packet.*skipped {len(rows)} packets"):
        decode(rows)


def test_damaged_and_foreign_rows_are_skipped_and_counted():
    foreign = encode_array(DATA[::-1])[:2]
    rows = np.concatenate([ROWS[:10], foreign, as_rows([damaged(ROWS[10])]), ROWS[:3]])
    with pytest.raises(DecodeError, match="skipped 3 packets: 2 of other messages, 1 unreadable"):
        decode(rows)
    assert decode(np.concatenate([rows, ROWS[12:]])) == DATA
    assert decode(np.concatenate([foreign, rows, ROWS[12:]])) == DATA


def test_an_error_does_not_need_the_array():
    rows, size = ROWS[1:4].copy(), ROWS.shape[1] - 32
    with pytest.raises(DecodeError) as caught:
        decode(rows)
    rows[:] = 0
    assert caught.value.partial[size : 4 * size] == DATA[size : 4 * size]
    assert caught.value.missing == [(0, size), (4 * size, len(DATA))]


def test_decode_makes_no_object_for_a_row():
    rows = encode_array(message(4_000_000))[100:]
    tracemalloc.start()
    decode(rows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4_000_000 + 32 * len(rows)


@given(st.integers(0, 3000), st.integers(0, 999), st.booleans())
def test_add_many_is_add_for_each(length, seed, as_array):
    rng, data = random.Random(seed), message(length)
    packets = encode(data, 100, loss=0.3)
    bad = [damaged(packets[0]), *encode(message(length, "other"), 100)[:2]]
    stream = packets[:1] + rng.choices(packets + bad, k=2 * len(packets))
    single, many, refused_count = PacketDecoder(), PacketDecoder(), 0
    while stream:
        batch, stream = stream[: (count := rng.randint(1, 20))], stream[count:]
        completed = False
        for packet in batch:
            try:
                completed |= single.add(packet)
            except PacketError:
                refused_count += 1
        rows = as_rows(batch)
        assert many.add_many(rows if as_array else iter(batch)) is completed
        rows[:] = 0  # The caller may reuse it.
        many = copy.copy(many) if rng.random() < 0.2 else many
        assert (many.received, many.needed) == (single.received, single.needed)
        assert (many.partial(), many.skipped) == (single.partial(), refused_count)


def test_add_many_skips_a_message_past_max_bytes():
    receiver = PacketDecoder(max_bytes=100)
    assert receiver.add_many([*ROWS, *encode(b"short")])
    twin = pickle.loads(pickle.dumps(receiver))
    assert (twin.result(), twin.skipped) == (b"short", len(ROWS))


def test_an_iterator_may_ask_its_receiver_and_may_fail():
    def receive():
        while receiver.needed > 1:
            yield ROWS[receiver.received]
        raise PacketError("of the caller")

    receiver = PacketDecoder()
    with pytest.raises(PacketError, match="of the caller"):
        receiver.add_many(receive())
    assert (receiver.needed, receiver.skipped) == (1, 0)
    with pytest.raises(PacketError, match="of the caller"):
        decode(receive())
    with pytest.raises(TypeError, match="bytes-like, got str"):
        receiver.add_many(["text"])
    with pytest.raises(TypeError, match="got a single bytes"):
        receiver.add_many(bytes(ROWS[0]))


def test_an_empty_array_is_no_packets():
    with pytest.raises(DecodeError, match="no usable packet"):
        decode(np.array([]))


def test_a_sender_forgets_the_memory_that_it_has_copied():
    memory = np.zeros(40_000, np.uint8)
    sender = PacketEncoder(memory[::2])
    rows = sender.array(0, 20, out=memory[: 20 * sender.packet_bytes])
    assert decode(rows) == bytes(20_000)


def test_a_stray_packet_makes_decode_take_no_memory_for_its_message():
    stray = next(PacketEncoder(bytes(20_000_000), 200_000).packets())
    packets = [stray, *encode(DATA, 132)]
    tracemalloc.start()
    assert decode(packets) == DATA
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100_000


def test_another_message_in_the_middle():
    packets = encode(DATA, 132)
    assert decode([*packets[5:100], *encode(b"other"), *packets[100:]]) == DATA


def test_rows_that_are_skipped_take_no_memory():
    rows = np.zeros((5000, ROWS.shape[1]), np.uint8)
    rows[0] = PacketEncoder(bytes(5000 * (ROWS.shape[1] - 32)), ROWS.shape[1]).array(0, 1)[0]
    receiver = PacketDecoder()
    tracemalloc.start()
    receiver.add_many(rows)
    held_bytes = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert receiver.received == 1
    assert held_bytes < 50_000


def test_completion_is_reported_once_even_if_the_iterable_raises():
    def until_timeout():
        yield from ROWS
        raise TimeoutError

    receiver = PacketDecoder()
    with pytest.raises(TimeoutError):
        receiver.add_many(until_timeout())
    assert [receiver.add(row) for row in ROWS[:3]] == [True, False, False]


def test_an_iterator_is_not_asked_for_its_length():
    class Unmeasurable(map):
        def __len__(self):
            raise NotImplementedError

    assert decode(Unmeasurable(bytes, ROWS)) == DATA
