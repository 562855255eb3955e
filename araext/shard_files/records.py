"""The format of shard files.

An object is cut into *segments*, and each is split into shards. A file has one *record* for each
segment: a label that says where the shard belongs, and then the shard.
"""

from typing import NamedTuple

from .._native.frames import HEADER_BYTES
from .._native.hashes import checksum
from ..errors import PacketError
from ..shards.info import shard_info

MAGIC, VERSION = b"ARF", 1
LABEL_BYTES = 32
HEAD_BYTES = LABEL_BYTES + HEADER_BYTES  # The label's checksum covers the shard's header too.
MAX_SEGMENT_BYTES = 1 << 30

# Where the checksum and the fields of a label lie.
_CHECKSUM, _CHECKED = slice(4, 12), slice(12, HEAD_BYTES)
_OBJECT_ID, _NUMBER, _SEGMENT_BYTES, _IS_LAST = slice(12, 20), slice(20, 26), slice(26, 31), 31


class Layout(NamedTuple):
    """What all records of one object have in common."""

    object_id: int
    k: int
    n: int
    segment_bytes: int

    def record_bytes(self, data_bytes: int | None = None) -> int:
        """The length of the records of a segment with so much data, or else of a full one."""
        data_bytes = self.segment_bytes if data_bytes is None else data_bytes
        return HEAD_BYTES + max(1, -(-data_bytes // self.k))


class Head(NamedTuple):
    """What the label of a record and the header of its shard say."""

    layout: Layout
    number: int
    is_last: bool
    shard_index: int
    message_id: int
    data_bytes: int


def write_label(record: memoryview, layout: Layout, number: int, is_last: bool) -> None:
    """Complete a record whose shard is in place."""
    record[:4] = MAGIC + bytes([VERSION])
    record[_OBJECT_ID] = layout.object_id.to_bytes(8, "little")
    record[_NUMBER] = number.to_bytes(6, "little")
    record[_SEGMENT_BYTES] = layout.segment_bytes.to_bytes(5, "little")
    record[_IS_LAST] = is_last
    record[_CHECKSUM] = checksum(record[_CHECKED]).to_bytes(8, "little")


def read_head(record: bytes | memoryview) -> Head:
    """Read the start of a record, or raise PacketError with words that follow "it"."""
    if len(record) < HEAD_BYTES:
        raise PacketError("is cut short")
    if record[:3] != MAGIC:
        raise PacketError("is damaged, or is no shard file")
    if record[3] != VERSION:
        raise PacketError(
            f"has format version {record[3]}, but this release reads version {VERSION}"
        )
    expected, object_id, number, segment_bytes = (
        int.from_bytes(record[field], "little")
        for field in (_CHECKSUM, _OBJECT_ID, _NUMBER, _SEGMENT_BYTES)
    )
    if checksum(record[_CHECKED]) != expected:
        raise PacketError("is damaged")
    try:
        index, k, n, message_id, data_bytes = shard_info(
            record[LABEL_BYTES:HEAD_BYTES], check=False
        )
    except PacketError:
        raise PacketError("is malformed") from None
    fits = data_bytes <= segment_bytes if record[_IS_LAST] else data_bytes == segment_bytes
    if not (fits and 1 <= segment_bytes <= MAX_SEGMENT_BYTES and record[_IS_LAST] <= 1):
        raise PacketError("is malformed")
    layout = Layout(object_id, k, n, segment_bytes)
    return Head(layout, number, bool(record[_IS_LAST]), index, message_id, data_bytes)
