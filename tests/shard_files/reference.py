"""Shard files as docs/formats/shard-files.md words them, with no code of the library."""

from xxhash import xxh3_64_intdigest

from tests.shards.reference import shards


def record(object_id, number, segment_bytes, last, shard, version=1):
    """A record with a good checksum, whatever its fields say."""
    sizes = (8, 6, 5, 1)
    values = (object_id, number, segment_bytes, last)
    fields = b"".join(v.to_bytes(n, "little") for v, n in zip(values, sizes, strict=True))
    checksum = xxh3_64_intdigest(fields + shard[:32]).to_bytes(8, "little")
    return b"ARF" + bytes([version]) + checksum + fields + shard


def files(data, k, n, segment_bytes, object_id):
    starts = range(0, max(1, len(data)), segment_bytes)
    rows = [
        [
            record(object_id, number, segment_bytes, start == starts[-1], shard)
            for shard in shards(data[start : start + segment_bytes], k, n)
        ]
        for number, start in enumerate(starts)
    ]
    return list(map(b"".join, zip(*rows, strict=True)))
