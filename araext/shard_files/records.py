"""The format of shard files.

An object is cut into *segments*, and each is split into shards. A file has one *record* for each
segment: a label that says where the shard belongs, and then the shard.
"""

import io
import os
import struct
from pathlib import Path
from typing import NamedTuple

from .._native.frames import HEADER_BYTES
from .._native.hashes import checksum
from .._native.shards import read_header
from ..disk.errors import is_error_of_process
from ..errors import PacketError

MAGIC, VERSION = b"ARF", 1
LABEL_BYTES = 32
HEAD_BYTES = LABEL_BYTES + HEADER_BYTES  # The label's checksum covers the shard's header too.
MAX_SEGMENT_BYTES = 1 << 30

# The magic, the version, the checksum, the object id, the number and `segment_bytes` each as their
# low 32 bits and the rest, and the mark of the last segment.
_LABEL = struct.Struct("<3sBQQIHIBB")
_CHECKSUM, _CHECKED = slice(4, 12), slice(12, HEAD_BYTES)


class Layout(NamedTuple):
    """What all records of one object have in common."""

    object_id: int
    k: int
    n: int
    segment_bytes: int

    def symbol_bytes(self, data_bytes: int) -> int:
        """How much of a segment with so much data each shard holds."""
        return -(-data_bytes // self.k) or 1

    def message_id(self, segment: memoryview) -> int:
        """The hash of a segment that its shards have in their headers."""
        return checksum(segment, self.k + (self.n << 16))

    def record_bytes(self, data_bytes: int | None = None) -> int:
        """The length of the records of a segment with so much data, or else of a full one."""
        data_bytes = self.segment_bytes if data_bytes is None else data_bytes
        return HEAD_BYTES + self.symbol_bytes(data_bytes)


class Head(NamedTuple):
    """What the label of a record and the header of its shard say."""

    layout: Layout
    number: int
    is_last: bool
    shard_index: int
    message_id: int
    data_bytes: int

    @property
    def stop(self) -> int:
        """Where in the object this segment ends."""
        return self.number * self.layout.segment_bytes + self.data_bytes

    def check_place(self, layout: Layout, number: int) -> None:
        """Raise PacketError unless the record belongs where it was found."""
        if self.layout != layout:
            raise PacketError("is of another object")
        if self.number != number:
            raise PacketError(f"holds segment {self.number:,}")


class Record(NamedTuple):
    """A record whose head is intact. Its shard has the right length, but may be damaged."""

    head: Head
    shard: memoryview

    def check(self) -> None:
        """Raise PacketError if the shard is damaged."""
        try:
            read_header(self.shard, True)
        except PacketError:
            raise PacketError("is damaged") from None


def write_label(record: memoryview, layout: Layout, number: int, is_last: bool) -> None:
    """Complete a record whose shard is in place."""
    number_high, number_low = divmod(number, 2**32)
    fields = layout.object_id, number_low, number_high, layout.segment_bytes, 0, is_last
    _LABEL.pack_into(record, 0, MAGIC, VERSION, 0, *fields)
    record[_CHECKSUM] = checksum(record[_CHECKED]).to_bytes(8, "little")


def read_head(start: bytes) -> Head:
    """Read the start of a record, or raise PacketError with words that follow "it"."""
    if len(start) < HEAD_BYTES:
        raise PacketError("is cut short")
    magic, version, expected, object_id, number, number_high, size, size_high, is_last = (
        _LABEL.unpack_from(start)
    )
    if magic != MAGIC:
        kind = "a single shard, which is for join" if magic == b"ARS" else "no shard file"
        raise PacketError(f"is damaged, or is {kind}")
    if version != VERSION:
        raise PacketError(f"has format version {version}, but this release reads version {VERSION}")
    if checksum(start[_CHECKED]) != expected:
        raise PacketError("is damaged")
    try:
        index, k, n, message_id, data_bytes = read_header(start[LABEL_BYTES:HEAD_BYTES], False)
    except PacketError:
        raise PacketError("is malformed") from None
    fits = data_bytes <= size if is_last else data_bytes == size
    if not (fits and 1 <= size <= MAX_SEGMENT_BYTES and not size_high and is_last <= 1):
        raise PacketError("is malformed")
    layout = Layout(object_id, k, n, size)
    return Head(layout, number + (number_high << 32), bool(is_last), index, message_id, data_bytes)


def first_head(path: str | Path) -> Head | None:
    """Return the head with which a regular file starts, if it has one that can be read."""
    try:
        if os.path.isfile(path):
            with io.FileIO(path) as file:
                return read_head(file.read(HEAD_BYTES))
    except (OSError, PacketError) as error:
        if is_error_of_process(error):
            raise
    return None
