"""A stream's packets in any order, among forged ones whose checksums are right."""

import contextlib
import struct

import araext
from tests.streams.reference import frame
from tests.streams.samples import pieces, spelled_out, windows

STREAM = struct.Struct("<HHBBH")  # Pieces, window, redundancy, reorder_windows and max_bytes.
STEP = struct.Struct("<BHBH")  # What to do, the first packet, how many, and a new value.
FIELDS = [(18, 24), (24, 25), (25, 26), (26, 28), (28, 30)]


def seeds():
    yield STREAM.pack(20, 3, 2, 2, 999) + STEP.pack(0, 1, 9, 0) + STEP.pack(128, 11, 200, 0)
    yield STREAM.pack(300, 299, 1, 1, 9999) + STEP.pack(0, 9, 255, 0) + STEP.pack(0, 264, 255, 0)
    yield STREAM.pack(40, 5, 4, 0, 20) + b"".join(STEP.pack(n, 7 * n, 3, n) for n in range(12))


def forge(packet, kind, value):
    fields, symbol = [int.from_bytes(packet[a:b], "little") for a, b in FIELDS], packet[30:]
    if kind < len(FIELDS):
        fields[kind] = value % 256 ** (FIELDS[kind][1] - FIELDS[kind][0])
    else:
        symbol = symbol[: value % 16] + value.to_bytes(2, "little")
    return frame(araext.stream_id(packet), *fields, symbol)


def feed(data, folder):
    data = data.ljust(STREAM.size, b"\0")
    count, window, redundancy, wait, room = STREAM.unpack_from(data)
    sent = pieces(count % 700, longest=9)
    groups = windows(sent, 1 + window % 400, redundancy=redundancy % 8 / 4)
    packets = [packet for group in groups for packet in group]
    receiver = araext.StreamDecoder(max_bytes=64 * room, reorder_windows=wait % 65)
    output, is_honest = [], True
    for at in range(STREAM.size, len(data) - STEP.size + 1, STEP.size):
        kind, first, length, value = STEP.unpack_from(data, at)
        chosen = packets[first % len(packets) :][:length]
        if 1 <= kind % 16 <= 6:
            chosen, is_honest = (
                [forge(packet, kind % 16 - 1, value) for packet in chosen[:3]],
                False,
            )
        if kind >= 128:
            output, chosen = output + receiver.add_many(chosen), []
        for packet in chosen:
            with contextlib.suppress(araext.PacketError):
                output += receiver.add(packet)
        output += receiver.flush() if kind % 16 == 7 else []
    found = spelled_out(output + receiver.flush())  # Checks that gaps and pieces join up.
    if is_honest:
        assert all(piece in (None, sent[number]) for number, piece in enumerate(found))
        assert not receiver.done or len(found) == len(sent)
