"""One group in memory: its blocks, its records, and the two codes between them."""

import numpy as np

from .._native.blocks import recover_default
from ..base.ranges import Range, index_ranges
from ..codec import ARADecoder, ARAEncoder
from ..codes import ARACode
from ..disk.atomic import AtomicFile
from ..errors import DecodeError
from .hashes import Checksums, checksum_rows, new_hash
from .header import Header
from .layout import CHECKSUM_BYTES, HEADER_BYTES, Extent
from .reading import Mask, Reader, Rows, Source

_STORED_CHECKSUM = np.dtype("<u8")


class Group:
    """Buffers that serve one group after another, on one thread.

    `blocks` has a row for each block of the group, without the padding past the end of the file.
    `numbers` says for each row which block of the file it is.
    """

    def __init__(self, header: Header, threads: int) -> None:
        self.header = header
        self.layout = layout = header.layout
        self._threads = threads
        self._code = ARACode(layout.k, layout.k + layout.repair_count)
        self._table_code = ARACode(layout.table_count, layout.repair_count)
        self._message = np.empty((layout.k, layout.block_bytes), np.uint8)
        self._records = np.empty((layout.repair_count, layout.record_bytes), np.uint8)
        self._repair = self._records[:, : layout.block_bytes]
        self._table_word = self._records[:, layout.block_bytes : -CHECKSUM_BYTES]

    def select(self, index: int) -> None:
        """Make the buffers stand for the group with this index."""
        self.index = index
        self.numbers = self.layout.block_numbers(index)
        self.blocks = self._message[: len(self.numbers)]
        self._message[len(self.numbers) :] = 0

    def extents(self) -> list[Extent]:
        return list(self.layout.extents(self.index))

    def byte_ranges(self, chosen: Mask) -> list[Range]:
        """Return where the chosen blocks lie in the file."""
        size, end = self.layout.block_bytes, self.layout.file_bytes
        return [(a * size, min(b * size, end)) for a, b in index_ranges(self.numbers[chosen])]

    def has_data_past_end(self, missing: Mask) -> bool:
        """Whether the last block holds more than zeros after the end of the file."""
        inside_bytes = self.layout.file_bytes - int(self.numbers[-1]) * self.layout.block_bytes
        return not missing[-1] and bool(self.blocks[-1, inside_bytes:].any())

    def digest(self) -> bytes:
        """Return the group's part of the file's hash."""
        return new_hash(self.blocks.data).digest()

    def read_blocks(self, file: Source | None) -> tuple[Checksums, Mask]:
        """Fill `blocks`. Return the hash of each, and which could not be read in full."""
        hashes = np.empty(len(self.blocks), np.uint64)
        unread = np.ones(len(self.blocks), np.bool_)
        for rows, offset, length_bytes in self.extents():
            if file:
                unread[rows] = file.read_rows(self.blocks[rows], offset, length_bytes)
            else:
                self.blocks[rows] = 0
                unread[rows] = length_bytes > 0
            hashes[rows] = checksum_rows(self.blocks[rows])  # While they are in the CPU's cache.
        return hashes, unread

    def encode(self, hashes: Checksums, member_list: bytes) -> None:
        """Make the records from the blocks, their hashes, and this group's share of the list."""
        ARAEncoder(self._code, self._threads).repair(self._message, out=self._repair)
        table = np.zeros(self.layout.table_count * self.layout.table_symbol_bytes, np.uint8)
        self.checksums_in(table)[:] = hashes
        start, room = self.index * self.layout.list_share_bytes, self.list_share_in(table)
        share = np.frombuffer(member_list, np.uint8)[start : start + len(room)]
        room[: len(share)] = share
        ARAEncoder(self._table_code).encode(
            table.reshape(self.layout.table_count, -1), out=self._table_word
        )
        self._records[:, -CHECKSUM_BYTES:] = self._record_checksums()

    def write_records(self, sidecar: AtomicFile) -> None:
        for rows, offset in self.layout.runs(self.index):
            sidecar.write(self._records[rows], offset + HEADER_BYTES)

    def read_records(self, sidecar: Reader) -> tuple[Mask, bool]:
        """Fill the records. Return which are intact, and whether the header's copies all are."""
        headers_intact = True
        for rows, offset in self.layout.runs(self.index):
            headers_intact &= sidecar.read_bytes(offset, HEADER_BYTES) == self.header.pack(offset)
            sidecar.read_rows(self._records[rows], offset + HEADER_BYTES, self._records[rows].size)
        matches = self._records[:, -CHECKSUM_BYTES:] == self._record_checksums()
        return np.asarray(matches.all(axis=1)), headers_intact

    def decode_table(self, usable: Mask) -> Rows | None:
        """Return the table, or None if too few records are usable."""
        if np.count_nonzero(usable) < self.layout.table_count:
            return None
        try:
            table = ARADecoder(self._table_code).decode(self._table_word, ~usable)
        except DecodeError:
            return None
        return table.reshape(-1)

    def checksums_in(self, table: Rows) -> Checksums:
        """Return the hash that each block should have."""
        return table[: len(self.numbers) * CHECKSUM_BYTES].view(_STORED_CHECKSUM)

    def list_share_in(self, table: Rows) -> Rows:
        return table[self.layout.k * CHECKSUM_BYTES :][: self.layout.list_share_bytes]

    def recover(self, erased: Mask, usable: Mask) -> Mask:
        """Recover erased blocks from the usable records. Return which ones are still missing."""
        flags = erased.tobytes().ljust(self.layout.k, b"\0")
        rows = np.flatnonzero(usable).tolist()
        missing = recover_default(self._message, flags, self._repair, rows, self._threads)
        return np.frombuffer(missing, np.bool_)[: len(erased)]

    def _record_checksums(self) -> Rows:
        count = self.layout.repair_count
        numbers = np.arange(self.index * count, (self.index + 1) * count, dtype=np.uint64)
        hashes = checksum_rows(self._records[:, :-CHECKSUM_BYTES])
        checksums = hashes ^ numbers ^ np.uint64(self.header.salt)
        return checksums.astype(_STORED_CHECKSUM).view(np.uint8).reshape(count, CHECKSUM_BYTES)
