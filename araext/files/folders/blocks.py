"""The files of a folder as one run of blocks: where each lies, and reading them."""

import bisect
import itertools
from collections.abc import Sequence

from ...base.ranges import Range
from ...disk.changes import CHANGED
from ...disk.errors import cause_of
from ..layout import Layout, ceil_div
from ..reading import Reader, Rows, Source
from .members import Member
from .tree import Tree


def first_blocks(members: Sequence[Member], block_bytes: int) -> list[int]:
    """Return the number of each member's first block, and then that of the block after the last."""
    counts = (ceil_div(member.size_bytes, block_bytes) for member in members)
    return list(itertools.accumulate(counts, initial=0))


class TreeReader(Source):
    """Reads each member from the file of the tree that `sources` names, if there is one.

    A file that fails or has changed stops nothing: its blocks count as unread, and it is noted in
    `failures`.
    """

    def __init__(
        self,
        tree: Tree,
        members: Sequence[Member],
        sources: Sequence[str | None],
        layout: Layout,
        strict: bool = False,
    ) -> None:
        self.size_bytes = layout.file_bytes
        self.first_blocks = first_blocks(members, layout.block_bytes)
        self.failures: dict[str, str] = {}  # The reason, by the name in the tree.
        self._tree, self._members, self._sources, self._strict = tree, members, sources, strict
        self._block_bytes = layout.block_bytes

    def check_unchanged(self) -> None:
        """A change spoils only the file that has it, so `failures` reports it instead."""

    def read_into(self, buffer: Rows, offset: int, step_bytes: int) -> list[Range]:
        unread: list[Range] = []
        filled = 0
        first = bisect.bisect(self.first_blocks, offset // self._block_bytes) - 1
        for index in range(first, len(self._members)):
            # Where the member starts, counted from the start of the buffer.
            at = self.first_blocks[index] * self._block_bytes - offset
            start, stop = max(0, at), min(len(buffer), at + self._members[index].size_bytes)
            if at >= len(buffer):
                break
            if start < stop:
                buffer[filled:start] = 0
                holes = self._read_member(index, buffer[start:stop], start - at, step_bytes)
                unread += [(start + a, start + b) for a, b in holes]
                filled = stop
        buffer[filled:] = 0
        return unread

    def _read_member(self, index: int, buffer: Rows, offset: int, step_bytes: int) -> list[Range]:
        name = self._sources[index]
        if name is not None and name not in self.failures:
            try:
                with Reader(self._tree.path_of(name), self._strict) as file:
                    if self._tree.is_unchanged(name, file.status):
                        return file.read_into(buffer, offset, step_bytes)
                self.failures[name] = CHANGED
            except OSError as error:
                self.failures[name] = cause_of(error)
        buffer[:] = 0
        return [(0, len(buffer))]
