"""Finding blocks that insertions and deletions have shifted.

The blocks after the last such change have all moved by as much as the file has grown, so they are
easy to find. Any others are found by a *probe*. Wherever the data is intact, one of the next
`block_bytes` offsets must be the start of a block, so a probe hashes a block's length from each of
them and looks for a known checksum. The neighbours of the block that it finds have moved just as
far.
"""

import numpy as np

from ..base.ranges import index_ranges
from .group import Group
from .hashes import Checksums, checksum, checksum_rows
from .reading import Mask, Source

_SHORTEST_RUN = 3  # The fewest wrong blocks in a row that are worth a probe.
_MISSES_PER_EXTENT = 3
# The most bytes that failed probes may hash, so that plain garbage costs little time.
_HASHED_BYTES_PER_GROUP = 1 << 30
_FEWEST_MISSES, _MOST_MISSES = 4, 64


class ShiftSearch:
    """Fills the erased blocks of a group that lie elsewhere in `file`, and clears their flags."""

    def __init__(self, file: Source, group: Group, erased: Mask, expected: Checksums) -> None:
        self._file, self._group, self._erased, self._expected = file, group, erased, expected
        self._extents = group.extents()
        self._block_bytes = group.layout.block_bytes

    def run(self, mismatching: Mask) -> None:
        """Probe where blocks are `mismatching`: readable, wrong and not zeros."""
        if growth_bytes := self._file.size_bytes - self._group.layout.file_bytes:
            for index in range(len(self._extents)):
                self._take(index, growth_bytes)
        if np.count_nonzero(self._erased & mismatching) >= _SHORTEST_RUN:
            self._probe_all(mismatching.copy())

    def _probe_all(self, untried: Mask) -> None:
        hashes, rows, counts = np.unique(self._expected, return_index=True, return_counts=True)
        unique = (counts == 1) & self._erased[rows]  # Two equal blocks would give two shifts.
        wanted = dict(zip(hashes[unique].tolist(), rows[unique].tolist(), strict=True))
        affordable_count = _HASHED_BYTES_PER_GROUP // self._block_bytes**2
        misses_left, shift_bytes = max(_FEWEST_MISSES, min(affordable_count, _MOST_MISSES)), 0
        for extent in self._extents:
            least_left = max(0, misses_left - _MISSES_PER_EXTENT)
            while misses_left > least_left:
                runs = index_ranges(np.flatnonzero((self._erased & untried)[extent.rows]))
                start, stop = max(runs, key=lambda run: run[1] - run[0], default=(0, 0))
                if stop - start < _SHORTEST_RUN:
                    break
                row = extent.rows.start + (start + stop - 1) // 2
                untried[row] = False
                found = self._probe(max(0, self._offset(row) + shift_bytes), wanted)
                if found is None:
                    misses_left -= 1
                else:
                    shift_bytes = found

    def _probe(self, offset: int, wanted: dict[int, int]) -> int | None:
        """Look for a wanted block that starts near `offset`. Return its shift, if there is one."""
        size = self._block_bytes
        data = memoryview(self._file.read_bytes(offset, 2 * size - 1))
        for at in range(len(data) - size + 1):
            row = wanted.get(checksum(data[at : at + size]))
            if row is not None and self._erased[row]:
                shift_bytes = offset + at - self._offset(row)
                self._spread(row // self._group.layout.extent_blocks, shift_bytes)
                return shift_bytes
        return None

    def _spread(self, index: int, shift_bytes: int) -> None:
        """Take blocks from an extent and from those around it, for as long as there are some."""
        for indices in (range(index, len(self._extents)), range(index - 1, -1, -1)):
            for each in indices:
                if not self._take(each, shift_bytes):
                    break

    def _take(self, index: int, shift_bytes: int) -> bool:
        """Take the erased blocks of an extent that lie at this shift. Return whether any did."""
        rows, offset, length_bytes = self._extents[index]
        skipped = max(0, -((offset + shift_bytes) // self._block_bytes))  # Before the file starts.
        rest, skipped_bytes = slice(rows.start + skipped, rows.stop), skipped * self._block_bytes
        if not self._erased[rest].any():
            return False
        blocks = np.empty_like(self._group.blocks[rest])
        start = offset + shift_bytes + skipped_bytes
        unread = self._file.read_rows(blocks, start, length_bytes - skipped_bytes)
        found = self._erased[rest] & ~unread & (checksum_rows(blocks) == self._expected[rest])
        self._group.blocks[rest][found] = blocks[found]
        self._erased[rest] &= ~found
        return bool(found.any())

    def _offset(self, row: int) -> int:
        return int(self._group.numbers[row]) * self._block_bytes
