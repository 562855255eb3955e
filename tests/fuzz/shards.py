"""Honest shards among forged ones, whose checksums are right."""

import contextlib
import struct

import araext
from tests.shards.reference import frame

SPLIT = struct.Struct("<HBB")  # The message's length, k less one, and the repair shards.
SHARD = struct.Struct("<BB6s")  # What to change, an index, and a new value.


def seeds():
    yield SPLIT.pack(0, 0, 0) + SHARD.pack(0, 0, b"")
    yield SPLIT.pack(100, 3, 4) + b"".join(SHARD.pack(0, index, b"") for index in range(3, 8))
    yield SPLIT.pack(999, 2, 9) + b"".join(SHARD.pack(kind, kind, b"\2") for kind in range(12))


def forge(shard, kind, value):
    fields, new = list(araext.shard_info(shard)), int.from_bytes(value, "little")
    match kind % 12:
        case 1 | 2 | 3:
            fields[kind % 12 - 1] = new % 2**16
        case 4 | 5:
            fields[kind % 12 - 1] = new
        case 6:
            return frame(*fields, shard[32:][: value[0]] + value[4:])
        case 7:
            return bytearray(shard[: value[0]] + value[1:2] + shard[value[0] + value[2] :])
    return frame(*fields, shard[32:])


def feed(data, folder):
    data = data.ljust(SPLIT.size, b"\0")
    length, k, repair_count = SPLIT.unpack_from(data)
    message = (bytes(range(251)) * 262)[:length]
    honest = araext.split(message, k + 1, min(256, k + 1 + repair_count))
    starts = range(SPLIT.size, len(data) - SHARD.size + 1, SHARD.size)
    steps = (SHARD.unpack_from(data, at) for at in starts)
    shards = [forge(honest[index % len(honest)], kind, value) for kind, index, value in steps]
    with contextlib.suppress(araext.DecodeError):
        message_id = araext.shard_info(honest[0]).message_id
        assert araext.join(shards, message_id=message_id) == message
        assert araext.join(iter(shards), message_id=message_id) == message
        assert araext.rebuild(shards, range(len(honest)), message_id=message_id) == honest
    with contextlib.suppress(araext.DecodeError):
        araext.rebuild(shards)
