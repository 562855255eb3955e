"""A stream of honest packets and of forged ones, whose checksums are right."""

import contextlib
import struct

import numpy as np

import araext
from tests.packets.reference import frame

MESSAGE = struct.Struct("<HB")  # Its length, and that of a symbol less one.
PACKET = struct.Struct("<B6s6s")  # What to change, a packet number, and a new value.
MAX_BYTES = 1 << 20


def seeds():
    def stream(length, room, steps):
        packets = (PACKET.pack(kind, n.to_bytes(6, "little"), b"\1") for kind, n in steps)
        return MESSAGE.pack(length, room) + b"".join(packets)

    yield stream(0, 0, [(0, 5)])
    yield stream(100, 9, [(0, number) for number in range(5, 20)])
    yield stream(300, 99, [(kind, kind) for kind in range(8)])


def forge(packet, kind, number, value):
    message_id, message_bytes, honest_number = araext.packet_info(packet)
    symbol, new = packet[32:], int.from_bytes(value, "little")
    match kind % 8:
        case 1:
            return frame(new, message_bytes, honest_number, symbol)
        case 2:
            return frame(message_id, new, number, symbol)
        case 3:
            return frame(message_id, message_bytes, number, symbol)
        case 4:
            return frame(message_id, message_bytes, honest_number, symbol[: value[0]] + value[4:])
        case 5:
            return packet[: value[0]] + value[1 : 1 + value[5] % 5] + packet[value[0] + value[1] :]
    return packet


def feed(data, folder):
    data = data.ljust(MESSAGE.size, b"\0")
    length, room = MESSAGE.unpack_from(data)
    message = (bytes(range(251)) * 262)[:length]
    sender = araext.PacketEncoder(message, 33 + room)
    packets = []
    for at in range(MESSAGE.size, len(data) - PACKET.size + 1, PACKET.size):
        kind, field, value = PACKET.unpack_from(data, at)
        number = int.from_bytes(field, "little")
        # A window at a high number costs a batch of repair symbols, so those stay forgeries.
        honest = next(sender.packets(number % (2 * sender.source_count + 20), 1))
        packets.append(forge(honest, kind, number, value))

    receiver, accepted = araext.PacketDecoder(MAX_BYTES), []
    for packet in packets:
        with contextlib.suppress(araext.PacketError):
            receiver.add(packet)
            accepted.append(packet)
    known, gaps = receiver.partial()
    assert all(not any(known[start:stop]) for start, stop in gaps[:10])
    assert receiver.done == (receiver.needed == 0)
    if receiver.done and araext.packet_info(accepted[0]).message_id == sender.message_id:
        assert receiver.result() == message
    with contextlib.suppress(araext.DecodeError):
        assert araext.decode(packets) == message

    # The same through arrays, as far as the packets have the honest length.
    fitting = [packet for packet in packets if len(packet) == sender.packet_bytes]
    rows = np.frombuffer(b"".join(fitting), np.uint8).reshape(-1, sender.packet_bytes)
    from_list, from_rows = araext.PacketDecoder(MAX_BYTES), araext.PacketDecoder(MAX_BYTES)
    assert from_list.add_many(fitting) == from_rows.add_many(rows)
    assert (from_list.partial(), from_list.skipped) == (from_rows.partial(), from_rows.skipped)
    with contextlib.suppress(araext.DecodeError):
        assert araext.decode(rows) == message

    link, other = (araext.Reassembler(length + room, max_messages=3) for _ in range(2))
    assert link.add_many(packets) == other.add_many(iter(packets))
    assert link.stats == other.stats
    assert link.stats.pending <= 3
