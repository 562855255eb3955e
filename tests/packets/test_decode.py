import pickle
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from araext import DecodeError
from araext.packets import PacketEncoder, decode, encode

from . import reference
from .samples import BLOCK, damaged, message


@given(st.binary(max_size=3000), st.integers(33, 300), st.floats(0, 0.7), st.integers(0, 999))
def test_round_trip_under_loss_reordering_and_duplicates(data, packet_bytes, loss, seed):
    rng = random.Random(seed)
    arrived = [p for p in encode(data, packet_bytes, loss=loss) if rng.random() >= loss]
    arrived += rng.choices(arrived, k=5)
    rng.shuffle(arrived)
    result = decode(arrived)
    assert type(result) is bytes
    assert result == data


@pytest.mark.parametrize("data", [b"", b"\0", b"x", message(1168), message(1169), message(90_000)])
def test_repair_packets_alone_suffice(data):
    sender = PacketEncoder(data)
    count = sender.source_count + 3
    assert decode(sender.packets(sender.source_count, count)) == data
    assert decode(sender.packets(sender.packet_count - count)) == data


def test_a_burst_spreads_over_the_blocks():
    data = message(3 * BLOCK + 1)
    packets = encode(data, 33, redundancy=0.1)
    del packets[5000:9800]
    assert decode(packets) == data


def test_packets_may_come_from_a_generator_that_reuses_its_buffer():
    def receive():
        buffer = bytearray(1500)
        for packet in encode(message(20_000))[2:]:
            buffer[: len(packet)] = packet
            yield memoryview(buffer)[: len(packet)]

    assert decode(receive()) == message(20_000)


def test_packets_may_be_any_buffers():
    packets = encode(message(20_000))[2:]
    table = np.array([list(packet) for packet in packets], np.uint8)
    for kind in (map(bytearray, packets), set(packets), table, np.asfortranarray(table)):
        assert decode(kind) == message(20_000)


def test_the_message_with_most_packets_wins():
    wanted, other = encode(message(20_000)), encode(b"other")
    stream = other + other[:1] * 100 + [b"", b"junk", damaged(wanted[0])] + wanted[1:]
    assert decode(stream) == message(20_000)


def test_a_tie_does_not_depend_on_order():
    stream = encode(b"one") + encode(b"two")
    assert decode(stream) == decode(reversed(stream))


def test_the_error_counts_what_was_skipped_and_what_is_needed():
    packets = encode(message(10_000), 132)
    foreign = encode(b"xyz", 33)[:2]
    stream = packets[:60] + packets[:9] + [damaged(p) for p in packets[60:63]] + foreign
    with pytest.raises(DecodeError) as caught:
        decode(stream)
    assert caught.value.needed == 40
    assert str(caught.value) == (
        "the message is incomplete: have 60 packets, need at least 40 more; skipped 5 packets: "
        "2 of other messages, 3 unreadable "
        "(first: packet is damaged or truncated: its checksum does not match)"
    )


def test_no_packets():
    with pytest.raises(DecodeError, match="no usable packet"):
        decode([])


@pytest.mark.parametrize("wrong", [1, 100])
def test_a_wrong_packet_with_a_good_checksum_gives_no_message(wrong):
    packets = encode(message(10_000), 132)[:102]
    packets[wrong] = reference.with_symbol(packets[wrong], bytes(100))
    with pytest.raises(DecodeError, match="end-to-end"):
        decode(packets[1:])


@pytest.mark.parametrize("packets", [encode(b"x")[0], b"", bytearray(9), memoryview(b"x"), "x"])
def test_a_single_packet_is_not_a_list_of_them(packets):
    with pytest.raises(TypeError, match="iterable of packets, got a single"):
        decode(packets)


@pytest.mark.parametrize("packets", [None, 5, [None], ["text"], [40]])
def test_wrong_types(packets):
    with pytest.raises(TypeError, match=r"got (NoneType|int|str)$"):
        decode(packets)


def test_an_error_of_the_stream_passes_through():
    def receive():
        yield encode(message(5000))[0]
        raise TimeoutError

    with pytest.raises(TimeoutError):
        decode(receive())


def test_a_whole_message_wins_over_more_packets_that_cannot_be_decoded():
    assert decode(encode(b"complete") + encode(message(100_000))[:20]) == b"complete"


def test_a_whole_message_wins_over_one_that_fails_its_check():
    wrong = [reference.frame(7, 30, number, b"x") for number in range(30)]
    assert decode(wrong + encode(b"complete")) == b"complete"


def test_the_error_has_the_partial_message():
    with pytest.raises(DecodeError) as caught:
        decode(encode(b"0123456789", 34)[1:4])
    for error in (pickle.loads(pickle.dumps(caught.value)), caught.value):
        assert (error.partial, error.missing) == (b"\0\0" + b"234567\0\0", [(0, 2), (8, 10)])


def test_without_a_packet_the_error_has_no_partial_message():
    with pytest.raises(DecodeError) as caught:
        decode([b"junk"])
    assert (caught.value.partial, caught.value.missing) == (None, None)
