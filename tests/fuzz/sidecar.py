"""A sidecar of any shape with forged fields and records, whose checksums are right."""

import struct

from xxhash import xxh3_64_intdigest as hash64

import araext
from tests.files import reference
from tests.files.samples import content

SHAPE = struct.Struct("<H5B")  # The six sizes, each from its least value.
EDIT = struct.Struct("<BHB")  # What to change, where, and a value.
HEADER_BYTES, FIELDS_BYTES = 88, 64


def seeds():
    yield SHAPE.pack(0, 0, 0, 0, 0, 0)
    for kind in range(7):
        yield SHAPE.pack(3000, 10, 2, 2, 9, 3) + EDIT.pack(kind, 20, 1) + EDIT.pack(2, 900, 9)


def choose_sizes(data):
    file_bytes, block, extent, groups, repair, table = SHAPE.unpack_from(data)
    file_bytes, block, repair = file_bytes % 8192, 64 + block, 1 + repair % 40
    block_count = max(1, reference.cover(file_bytes, block))
    extent = 1 + extent % block_count
    groups = 1 + groups % min(4, reference.cover(block_count, extent))
    return file_bytes, block, extent, groups, repair, 1 + table % repair


def reseal(sidecar, sizes, header):
    """Make every copy of the header this one, and every record's checksum match."""
    _, _, _, groups, repair, _ = sizes
    runs = min(32, repair)
    record_bytes = (len(sidecar) // groups - runs * HEADER_BYTES) // repair
    fields, at = header[:FIELDS_BYTES], 0
    for run in range(runs):
        for group in range(groups):
            sidecar[at : at + HEADER_BYTES] = reference.header(fields, header[FIELDS_BYTES:], at)
            at += HEADER_BYTES
            for row in range(repair * run // runs, repair * (run + 1) // runs):
                body, at = sidecar[at : at + record_bytes - 8], at + record_bytes
                checksum = hash64(body) ^ hash64(fields) ^ (group * repair + row)
                sidecar[at - 8 : at] = reference.u64(checksum)


def apply_edits(edits, sizes, file, sidecar):
    """Return whether the header was forged."""
    honest = bytes(sidecar[: HEADER_BYTES - 8])
    header = bytearray(honest)
    for kind, at, value in edits:
        if kind == 0:
            header[at % len(header)] = value
        elif kind == 1:
            sidecar[at % len(sidecar)] = value
    reseal(sidecar, sizes, bytes(header))
    for kind, at, value in edits:
        target = sidecar if kind > 4 else file
        at %= len(target) + 1
        if kind in (2, 5):
            target[at : at + 4 * value] = bytes(len(target[at : at + 4 * value]))
        elif kind in (3, 6):
            del target[at : at + value * value]
        elif kind == 4:
            target[at:at] = bytes([value]) * value
    return header != honest


def feed(data, folder):
    data = data.ljust(SHAPE.size, b"\0")
    sizes = choose_sizes(data)
    original = content(sizes[0])
    file, sidecar = bytearray(original), bytearray(reference.sidecar(original, sizes))
    starts = range(SHAPE.size, len(data) - EDIT.size + 1, EDIT.size)
    edits = [(kind % 7, *rest) for kind, *rest in (EDIT.unpack_from(data, at) for at in starts)]
    forged = apply_edits(edits, sizes, file, sidecar)
    path = folder / "file"
    path.write_bytes(file)
    (folder / "file.ara").write_bytes(sidecar)

    try:
        araext.verify(path)
        repaired = araext.repair(path).status == "repaired"
    except araext.Error:
        repaired = False
    if not repaired:
        assert path.read_bytes() == file
    elif not forged:
        assert path.read_bytes() == original
