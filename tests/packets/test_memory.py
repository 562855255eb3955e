"""What a receiver holds between calls."""

import numpy as np
import pytest

from araext import PacketDecoder, decode, encode, encode_array
from tests.heap import heap_bytes, measures_heap

from . import reference
from .samples import message


@measures_heap
def test_a_huge_claim_takes_memory_only_for_what_arrived():
    packets = [reference.frame(1, 2**40, n * 2**33, b"x") for n in range(1000)]
    receiver, before = PacketDecoder(2**40), heap_bytes()
    receiver.add_many(packets)
    assert 0 < heap_bytes() - before < 3000 * len(packets)  # Each packet opens a block.


@pytest.mark.parametrize("step", [1, 50])
@measures_heap
def test_at_most_four_times_what_has_arrived_and_then_the_message_alone(step):
    data = message(2_000_000)
    rows = encode_array(data)[100:]
    decode(rows)  # Fills the cache of codes.
    receiver, before = PacketDecoder(), heap_bytes()
    for start in range(0, len(rows), step):
        receiver.add_many(rows[start : start + step])
        if start % 100 == 0:
            held_bytes = heap_bytes() - before
            assert held_bytes < min(4 * rows[: start + step].size + 50_000, 1.15 * len(data))
    assert receiver.result() == data
    assert len(data) < heap_bytes() - before < len(data) + 50_000


@measures_heap
def test_duplicates_and_damaged_rows_take_no_memory():
    rows = encode_array(message(20_000_000))[np.arange(3000) % 3]
    rows[::2, -1] ^= 1
    receiver, before = PacketDecoder(), heap_bytes()
    receiver.add_many(rows)
    assert receiver.received == 3
    assert heap_bytes() - before < 50_000


@measures_heap
def test_nothing_is_left_of_many_messages():
    def heap_bytes_after(labels):
        for label in labels:
            packets = encode(message(3000 + label % 1000, str(label)), 500)
            PacketDecoder().add_many(packets[3:6])
            assert decode([b"junk", *encode(b"other")[:1], *packets[1:]])
        return heap_bytes()

    warm_bytes = heap_bytes_after(range(1000))  # The caches have then seen every length.
    assert heap_bytes_after(range(1000, 3000)) - warm_bytes < 20_000
