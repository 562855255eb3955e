"""Shard files that are cut, spliced and damaged, and labels forged with right checksums."""

import contextlib
import struct

import araext
from tests.shard_files.reference import files, record
from tests.shard_files.samples import Pipe, copy_through_open_files, join, opened, rebuild

OBJECT = struct.Struct("<HBBBHH")  # Its length, k, the repair files, a segment, and a range.
STEP = struct.Struct("<BBHI")  # What to do, to which file, where, and a new value.


def seeds():
    yield OBJECT.pack(0, 0, 0, 0, 0, 0)
    yield OBJECT.pack(300, 2, 3, 99, 50, 200) + b"".join(
        STEP.pack(n, n, 99 * n, n) for n in range(8)
    )


def feed(data, folder):
    data = data.ljust(OBJECT.size, b"\0")
    length, k, repair_count, size, start, count = OBJECT.unpack_from(data)
    message, k, size = (bytes(range(251)) * 3)[: length % 700], 1 + k % 4, 20 + size
    honest = files(message, k, k + repair_count % 4, size, 1)
    given, step, is_forged = list(honest), 64 + -(-size // k), False
    for at in range(OBJECT.size, len(data) - STEP.size + 1, STEP.size):
        kind, index, place, value = STEP.unpack_from(data, at)
        index, file = index % len(given), given[index % len(given)]
        place, first = place % (len(file) + 1), place % (len(file) // step + 1) * step
        match kind % 8:
            case 0:
                file = file[:place]
            case 1:
                file = file[:place] + bytes([value % 256]) + file[place + 1 :]
            case 2:
                file = file[:first] + honest[value % len(honest)][value // 8 % 9 * step :]
            case 3:
                file = file[:place] + file[value % 999 :]
            case _:
                fields, is_forged = [1, first // step, size, first + step >= len(file)], True
                fields[kind % 4] = value % 256 if kind % 4 == 3 else value
                file = file[:first] + record(*fields, file[first + 32 :])
        given[index] = file
    start %= 800
    for sources, options in [(given, {}), (given, {"start": start}), (map(Pipe, given), {})]:
        with contextlib.suppress(araext.DecodeError):
            found, _ = join(sources, **options, stop=options.get("start", 0) + count)
            assert is_forged or found == message[options.get("start") :][:count]
    with contextlib.suppress(araext.DecodeError):
        assert rebuild(given, [0]) == honest[:1] or is_forged
    with contextlib.suppress(araext.DecodeError):
        assert copy_through_open_files(given, start) == message[start:] or is_forged
    with contextlib.suppress(araext.DecodeError):
        report = araext.scrub_files(opened(given))
        assert is_forged or all(
            given[at] in honest for at in range(len(given)) if at not in report.bad
        )
        assert is_forged or report.margin < 0 or join(given)[0] == message
