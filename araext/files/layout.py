"""Where every block of a file, and every record of its sidecar, lies. Part of the format."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.arguments import check_integer

HEADER_BYTES = 88
CHECKSUM_BYTES = 8
RUNS_PER_GROUP = 32

MIN_BLOCK_BYTES = 64
MAX_BLOCK_BYTES = 1 << 16
MAX_FILE_BYTES = 1 << 56
MAX_GROUP_SYMBOLS = 1 << 15
MAX_GROUP_BYTES = 80 << 20
MAX_LIST_BYTES = 1 << 28


def ceil_div(total: int, part: int) -> int:
    """Divide, and round up."""
    return -(-total // part)


class Extent(NamedTuple):
    """Neighbouring blocks of the file that belong to one group."""

    rows: slice  # Where they lie among the group's blocks.
    offset: int
    length_bytes: int


class Run(NamedTuple):
    """A copy of the header, and after it neighbouring records of one group."""

    rows: slice  # Where they lie among the group's records.
    offset: int


@dataclass(frozen=True)
class Layout:
    """The sizes that a header states, and all that follows from them.

    The file is cut into blocks, and `extent_blocks` neighbouring blocks make an *extent*. Extents
    are dealt to the groups like cards, one to each group in every round.

    Each group has `repair_count` *records* in the sidecar. A record holds one repair block, and one
    symbol of the group's *table*, which lists the checksums of its blocks. The table is coded too,
    so any `table_count` intact records give it back, or on rare occasions a few more.
    """

    file_bytes: int
    block_bytes: int
    extent_blocks: int
    group_count: int
    repair_count: int
    table_count: int

    def check(self) -> None:
        """Raise ValueError unless the format allows these sizes."""
        check_integer("the file's length", self.file_bytes, 0, MAX_FILE_BYTES)
        check_integer("the block length", self.block_bytes, MIN_BLOCK_BYTES, MAX_BLOCK_BYTES)
        check_integer("the blocks per extent", self.extent_blocks, 1, self.block_count)
        extent_count = ceil_div(self.block_count, self.extent_blocks)
        check_integer("the number of groups", self.group_count, 1, extent_count)
        check_integer("the table's symbol count", self.table_count, 1, self.repair_count)
        check_integer("the symbols per group", self.k + self.repair_count, 2, MAX_GROUP_SYMBOLS)
        check_integer("the bytes per group", self.group_bytes, 0, MAX_GROUP_BYTES)
        # Otherwise a few bytes of header could make a repair write a sidecar of any length.
        longest_bytes = 16 * self.file_bytes + (1 << 20)
        check_integer("the sidecar's length", self.sidecar_bytes, 0, longest_bytes)

    @cached_property
    def block_count(self) -> int:
        """An empty file has one block, which is empty."""
        return max(1, ceil_div(self.file_bytes, self.block_bytes))

    @cached_property
    def k(self) -> int:
        """The source symbols of every group. Those past the end of the file are zero."""
        return (
            ceil_div(self.block_count, self.group_count * self.extent_blocks) * self.extent_blocks
        )

    @property
    def list_share_bytes(self) -> int:
        """How much of a folder's list of members each table holds, after its checksums."""
        return 0

    @cached_property
    def table_symbol_bytes(self) -> int:
        return ceil_div(self.k * CHECKSUM_BYTES + self.list_share_bytes, self.table_count)

    @cached_property
    def record_bytes(self) -> int:
        return self.block_bytes + self.table_symbol_bytes + CHECKSUM_BYTES

    @property
    def group_bytes(self) -> int:
        return self.k * self.block_bytes + self.repair_count * self.record_bytes

    @property
    def run_count(self) -> int:
        """How many runs each group has in the sidecar."""
        return min(RUNS_PER_GROUP, self.repair_count)

    @property
    def sidecar_bytes(self) -> int:
        share_bytes = self.run_count * HEADER_BYTES + self.repair_count * self.record_bytes
        return self.group_count * share_bytes

    def block_numbers(self, group: int) -> NDArray[np.uint64]:
        """Return the place in the file of each block of a group, padding left out."""
        rows, size = np.arange(self.k, dtype=np.int64), self.extent_blocks
        numbers = (rows // size * self.group_count + group) * size + rows % size
        return np.array(numbers[numbers < self.block_count], np.uint64)

    def extents(self, group: int) -> Iterator[Extent]:
        """Yield the extents of a group, in the order of the file."""
        size = self.extent_blocks
        first_blocks = range(group * size, self.block_count, self.group_count * size)
        for round_number, first in enumerate(first_blocks):
            count = min(size, self.block_count - first)
            offset = first * self.block_bytes
            length_bytes = min(count * self.block_bytes, self.file_bytes - offset)
            first_row = round_number * size
            yield Extent(slice(first_row, first_row + count), offset, length_bytes)

    def runs(self, group: int) -> Iterator[Run]:
        """Yield the runs of a group.

        The sidecar holds one run of each group in every round, so that a burst of damage to it hits
        all groups alike.
        """
        for round_number in range(self.run_count):
            first = self.repair_count * round_number // self.run_count
            stop = self.repair_count * (round_number + 1) // self.run_count
            headers_before = round_number * self.group_count + group
            records_before = first * self.group_count + (stop - first) * group
            offset = headers_before * HEADER_BYTES + records_before * self.record_bytes
            yield Run(slice(first, stop), offset)


@dataclass(frozen=True)
class FolderLayout(Layout):
    """A folder is coded as one long file, in which each of its files starts a new block."""

    list_bytes: int

    def check(self) -> None:
        check_integer("the list's length", self.list_bytes, 1, MAX_LIST_BYTES)
        super().check()

    @property
    def list_share_bytes(self) -> int:
        return ceil_div(self.list_bytes, self.group_count)
