"""The shard format as docs/formats/shards.md words it, with no code of the library."""

import struct

import numpy as np
from xxhash import xxh3_64_intdigest

from tests.reference.cauchy import cauchy_symbols


def frame(index, k, n, message_id, message_bytes, symbol, version=1):
    """A shard with a good checksum, whatever its fields say."""
    body = struct.pack("<Q", message_id) + message_bytes.to_bytes(6, "little")
    body += struct.pack("<HHH", index, k, n) + symbol
    return b"ARS" + struct.pack("<BQ", version, xxh3_64_intdigest(body)) + body


def shards(message, k, n):
    symbol_bytes = max(1, -(-len(message) // k))
    source = np.frombuffer(message.ljust(k * symbol_bytes, b"\0"), np.uint8).reshape(k, -1)
    message_id = xxh3_64_intdigest(message, seed=k + 65536 * n)
    return [
        frame(index, k, n, message_id, len(message), symbol.tobytes())
        for index, symbol in enumerate(cauchy_symbols(source, range(n)))
    ]
