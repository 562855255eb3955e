"""The body of a saved code, in a file whose length and checksum are right."""

import struct
from pathlib import Path

import xxhash

import araext

from .codes import check_round_trip

GOLDEN = Path(__file__).parents[1] / "golden"


def seeds():
    return [path.read_bytes()[20:-16] for path in sorted(GOLDEN.glob("*.code"))]


def feed(data, folder):
    header = b"\x89ARACODE" + struct.pack("<IQ", 1, len(data))
    for content in (data, header + data + xxhash.xxh3_128_digest(data)):
        (folder / "code").write_bytes(content)
        try:
            code = araext.load_code(folder / "code")
        except araext.FormatError:
            continue
        check_round_trip(code)
        code.save(folder / "again")
        assert (folder / "again").read_bytes() == content
        if isinstance(code, araext.GraphCode):
            assert code.parity_check_matrix().shape[1] >= code.n
