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
    return _sidecar(data, sizes, header_fields(sizes, **details), b"")


def member(folder, kind, name, mode=0o644, mtime_ns=0, length=0, target=b"", owner=(0, 0)):
    """An entry of a folder's list. `kind` is 0 for a file, 1 for a folder and 2 for a link."""
    fields = folder, kind, mode, *owner, mtime_ns, length or len(target), len(name)
    return struct.pack("<IBHIIqQH", *fields) + name + target


def folder_sidecar(member_list, contents, sizes, name=b"tree"):
    L, B = sizes[:2]
    data = b"".join(content.ljust(B * cover(len(content), B), b"\0") for content in contents)
    fields = struct.pack("<IIQIIQII", 1, len(member_list), *sizes)
    fields = b"\x89ARATREE" + fields + u64(hash64(member_list)) + u64(hash64(name))
    return _sidecar(data.ljust(L, b"\0"), sizes, fields, member_list)


def _sidecar(data, sizes, fields, member_list):
    L, B, E, G, R, T = sizes
    assert len(data) == L
    N = max(1, cover(L, B))
    k = E * cover(N, G * E)
    P = cover(len(member_list), G)
    S = cover(8 * k + P, T)
    U = min(32, R)

    groups = [[] for _ in range(G)]
    for b in range(N):
        groups[b // E % G].append(data[b * B : (b + 1) * B].ljust(B, b"\0"))
    file_hash = hash128(b"".join(hash128(b"".join(blocks)) for blocks in groups))

    records = []
    for g, blocks in enumerate(groups):
        repair = symbols(b"".join(blocks).ljust(k * B, b"\0"), k, range(k, k + R))
        table = b"".join(u64(hash64(block)) for block in blocks).ljust(8 * k, b"\0")
        table = (table + member_list[g * P : (g + 1) * P]).ljust(T * S, b"\0")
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
