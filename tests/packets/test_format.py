import json
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from araext import DecodeError, PacketError
from araext.packets import PacketDecoder, PacketEncoder, decode, encode, packet_info

from . import golden, reference
from .samples import BLOCK, damaged, message


def test_golden_packets_are_still_written():
    assert golden.build() == json.loads(golden.PATH.read_text())


def test_golden_packets_are_still_read():
    for case in json.loads(golden.PATH.read_text())["stored"]:
        assert decode(map(bytes.fromhex, case["packets"].values())).hex() == case["message"]


@given(st.binary(max_size=300), st.integers(33, 100), st.integers(0, 400))
def test_packets_follow_the_documented_format(data, packet_bytes, start):
    expected = reference.packets(data, packet_bytes, range(start, start + 5))
    assert list(PacketEncoder(data, packet_bytes).packets(start, 5)) == expected


@pytest.mark.parametrize("source_count", [BLOCK, BLOCK + 1, 2 * BLOCK, 3 * BLOCK + 2])
def test_long_messages_follow_the_documented_format(source_count):
    data = message(2 * source_count - 1)
    sender = PacketEncoder(data, 34)
    assert sender.source_count == source_count
    for start in (0, source_count - 8, sender.packet_count - 12):
        expected = reference.packets(data, 34, range(start, start + 12))
        assert list(sender.packets(start, 12)) == expected


@pytest.mark.parametrize("period", [2, 4, 5, 8])
def test_periodic_loss_spreads_over_the_blocks(period):
    packets = encode(message(4 * BLOCK), 33, loss=1 / period)
    lost = Counter(reference.locate(4 * BLOCK, n)[0] for n in range(0, len(packets), period))
    assert max(lost.values()) < 1.1 * min(lost[block] for block in range(4))
    del packets[::period]
    assert decode(packets) == message(4 * BLOCK)


def test_packet_info():
    sender = PacketEncoder(message(5000), 500)
    for number, packet in enumerate(sender.packets(0, 20)):
        info = packet_info(packet)
        assert (info.message_id, info.message_bytes, info.number) == (
            sender.message_id,
            5000,
            number,
        )


def test_each_cut_of_a_message_has_its_own_id():
    assert len({PacketEncoder(message(5000), size).message_id for size in (100, 500, 1200)}) == 3


def test_damage_at_any_byte_and_any_change_of_length_is_noticed():
    packet = encode(message(40))[0]
    spoilt = [damaged(packet, at) for at in range(len(packet))]
    spoilt += [packet[:length] for length in range(len(packet))] + [packet + b"\0"]
    for each in spoilt:
        with pytest.raises(PacketError):
            packet_info(each)


@pytest.mark.parametrize(
    ("packet", "cause"),
    [
        (b"", "truncated"),
        (b"GET / HTTP/1.1\r\n" * 4, "not an araext packet"),
        (reference.frame(1, 1, 0, b"x", version=2), "version 2"),
        (b"ARA\x02", "version 2"),
        (reference.frame(1, 0, 0, b""), "truncated"),
        (reference.frame(1, 2**40 + 1, 0, b"x"), "the format allows"),
        (reference.frame(1, 2**48 - 1, 2**48 - 1, b"x"), "the format allows"),
        (reference.frame(1, 3, 0, b"wxyz"), "never cut"),
        (reference.frame(1, 5, 0, b"wxyz"), "never cut"),
        (reference.frame(1, 1, 65537, b"x"), "ends at 65,536"),
    ],
)
def test_refused_packets_name_the_cause_and_choose_no_message(packet, cause):
    with pytest.raises(PacketError, match=cause):
        packet_info(packet)
    with pytest.raises(DecodeError, match=f"no usable packet.*{cause}"):
        decode([packet])
    receiver = PacketDecoder(2**60)
    with pytest.raises(PacketError, match=cause):
        receiver.add(packet)
    assert receiver.add(encode(b"next")[0])


@given(
    st.lists(
        st.builds(
            reference.frame,
            st.just(7),
            st.integers(0, 6) | st.integers(0, 2**48 - 1),
            st.integers(0, 9) | st.integers(65530, 65545) | st.integers(0, 2**48 - 1),
            st.binary(max_size=2),
        ),
        max_size=30,
    )
)
def test_junk_with_good_checksums_never_becomes_a_message(packets):
    with pytest.raises(DecodeError):
        decode(packets)
    receiver = PacketDecoder(2**20)
    for packet in packets:
        try:
            assert not receiver.add(packet)
        except PacketError:
            continue
    data, gaps = receiver.partial()
    assert gaps or not data
