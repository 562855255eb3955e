"""Stream packets are what the specification says, and those of version 1 stay readable."""

import json
import math
from pathlib import Path

import pytest

import araext
from araext import PacketError, StreamDecoder

from . import reference
from .reference import CAUCHY_REPAIR, DEFAULT_REPAIR, END_MARK, PIECE, end_mark, frame, symbol_of
from .samples import feed, pieces, receive, windows

GOLDEN = json.loads((Path(__file__).parents[1] / "golden" / "streams_v1.json").read_text())


@pytest.mark.parametrize(("count", "window"), [(300, 1), (12, 5), (409, 204), (409, 205)])
def test_packets_follow_the_specification(count, window):
    sent = pieces(count, longest=9)
    *groups, marks = windows(sent, window, redundancy=0.25)
    stream_id = araext.stream_id(marks[0])
    for serial, packets in enumerate(groups):
        start = serial * window
        own = sent[start : start + window]
        assert packets == reference.window(stream_id, start, serial, own, math.ceil(len(own) / 4))
    assert marks == [end_mark(stream_id, count, len(groups), copy) for copy in range(len(marks))]


@pytest.mark.parametrize("case", GOLDEN, ids=lambda case: case["code"])
def test_golden_streams(case):
    receiver = StreamDecoder()
    assert [piece.hex() for piece in feed(receiver, map(bytes.fromhex, case["packets"]))] == case[
        "pieces"
    ]
    assert receiver.done


@pytest.mark.parametrize(
    ("packet", "text"),
    [
        (b"", "truncated"),
        (frame(1, 0, 0, PIECE, 0, 0, b"\0"), "truncated"),
        (frame(1, 0, 0, PIECE, 0, 0, symbol_of(b"x"), version=2), "version 2"),
        (araext.encode(b"x")[0], "PacketDecoder"),
        (araext.split(b"x", 1, 1)[0], "join"),
        (frame(1, 0, 0, PIECE, 0, 0, b"\5\0x"), "malformed"),
        (frame(1, 0, 0, PIECE, 16_384, 0, symbol_of(b"x")), "malformed"),
        (frame(1, 0, 0, PIECE, 0, 1, symbol_of(b"x")), "malformed"),
        (frame(1, 0, 0, END_MARK, 0, 0, symbol_of(b"x")), "malformed"),
        (frame(1, 0, 0, CAUCHY_REPAIR, 256, 2, bytes(3)), "malformed"),
        (frame(1, 0, 0, CAUCHY_REPAIR, 1, 2, bytes(3)), "malformed"),
        (frame(1, 0, 0, DEFAULT_REPAIR, 5, 0, bytes(3)), "malformed"),
        (frame(1, 0, 0, DEFAULT_REPAIR, 20_000, 16_385, bytes(3)), "malformed"),
        (frame(1, 0, 0, DEFAULT_REPAIR, 5, 2, bytes(65_538)), "malformed"),
        (frame(1, 0, 0, 4, 5, 2, bytes(3)), "malformed"),
    ],
    ids=range(15),
)
def test_what_is_no_stream_packet(packet, text):
    receiver = StreamDecoder()
    for read in (araext.stream_id, receiver.add):
        with pytest.raises(PacketError, match=text):
            read(packet)
    assert receiver.stream_id is None


@pytest.mark.parametrize(
    "packet",
    [
        frame(1, 0, 1, PIECE, 0, 0, symbol_of(b"a")),
        frame(1, 0, 0, PIECE, 3, 0, symbol_of(b"a")),
        frame(1, 0, 0, PIECE, 0, 0, symbol_of(b"long")),
        frame(1, 0, 0, CAUCHY_REPAIR, 4, 2, bytes(3)),
        frame(1, 0, 0, CAUCHY_REPAIR, 4, 3, bytes(4)),
        frame(1, 0, 0, DEFAULT_REPAIR, 4, 3, bytes(3)),
        frame(1, 2, 1, PIECE, 0, 0, symbol_of(b"a")),
        frame(1, 3, 1, PIECE, 0, 0, symbol_of(b"a")),
        frame(1, 9, 2, PIECE, 0, 0, symbol_of(b"a")),
        end_mark(1, 0, 0),
    ],
    ids=range(10),
)
def test_a_packet_that_contradicts_others_changes_nothing(packet):
    honest, receiver = reference.window(1, 0, 0, [b"a", b"b", b"c"], 1), StreamDecoder()
    assert feed(receiver, [*honest[2:], end_mark(1, 3, 1)]) == []
    with pytest.raises(PacketError, match="contradicts"):
        receiver.add(packet)
    assert (receiver.add(honest[1]), receiver.done) == ([b"a", b"b", b"c"], True)


def test_a_recovered_length_that_is_too_long_is_a_gap():
    assert receive([[frame(1, 0, 0, CAUCHY_REPAIR, 1, 1, b"\xff\xffx")]]) == [araext.Gap(0, 1)]


def test_every_damaged_byte_and_every_cut_is_noticed():
    for packet in reference.window(1, 0, 0, [b"piece"], 1):
        for at in range(len(packet)):
            for bad in (packet[:at], packet[:at] + bytes([packet[at] ^ 1]) + packet[at + 1 :]):
                with pytest.raises(PacketError):
                    StreamDecoder().add(bad)
