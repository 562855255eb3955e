"""A writer of sidecars that follows docs/formats/sidecars.md, and shares only the block code."""

import struct

from xxhash import xxh3_64_intdigest as hash64
from xxhash import xxh3_128_digest as hash128

import araext


def cover(a, b):
    return -(-a // b)


def u64(number):
    return struct.pack("<Q", number)


def symbols(message, k, ids):
    code = araext.ARACode(k, max(k, max(ids) + 1))
    word = araext.ARAEncoder(code).encode(message)
    return [word[i].tobytes() for i in ids]


def header_fields(sizes, mode=0o644, mtime_ns=0, name=b"file", version=1):
    fields = struct.pack("<IIQIIQIIq", version, mode, *sizes, mtime_ns)
    return b"\x89ARAFILE" + fields + u64(hash64(name))


def header(fields, file_hash, offset):
    return fields + file_hash + u64(hash64(fields + file_hash) ^ offset)


def sidecar(data, sizes, **details):
    L, B, E, G, R, T = sizes
    assert len(data) == L
    N = max(1, cover(L, B))
    k = E * cover(N, G * E)
    S = cover(8 * k, T)
    U = min(32, R)
    fields = header_fields(sizes, **details)

    groups = [[] for _ in range(G)]
    for b in range(N):
        groups[b // E % G].append(data[b * B : (b + 1) * B].ljust(B, b"\0"))
    file_hash = hash128(b"".join(hash128(b"".join(blocks)) for blocks in groups))

    records = []
    for g, blocks in enumerate(groups):
        repair = symbols(b"".join(blocks).ljust(k * B, b"\0"), k, range(k, k + R))
        table = b"".join(u64(hash64(block)) for block in blocks).ljust(T * S, b"\0")
        bodies = [a + b for a, b in zip(repair, symbols(table, T, range(R)), strict=True)]
        records.append(
            [
                body + u64(hash64(body) ^ hash64(fields) ^ (g * R + i))
                for i, body in enumerate(bodies)
            ]
        )

    result = b""
    for u in range(U):
        for g in range(G):
            result += header(fields, file_hash, len(result))
            result += b"".join(records[g][R * u // U : R * (u + 1) // U])
    return result
