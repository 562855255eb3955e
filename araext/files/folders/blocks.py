"""The files of a folder as one run of blocks: where each lies, reading them, and knowing them."""

import bisect
import itertools
import threading
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ...base.ranges import Range
from ..hashes import Checksums, checksum_rows
from ..layout import Layout, ceil_div
from ..reading import CHANGED, Reader, Rows, Source
from ..scan import RepairedGroup
from .members import Member
from .tree import Tree, reason_of

_CHUNK_BYTES = 1 << 20


def first_blocks(members: Sequence[Member], block_bytes: int) -> list[int]:
    """Return the number of each member's first block, and then that of the block after the last."""
    counts = (ceil_div(member.size_bytes, block_bytes) for member in members)
    return list(itertools.accumulate(counts, initial=0))


class TreeReader(Source):
    """Reads each member from the file of the tree that `sources` names, if there is one.

    A file that fails or has changed stops nothing: it is unread, and noted in `failures`.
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
        self.firsts = first_blocks(members, layout.block_bytes)
        self.failures: dict[str, str] = {}  # The reason, by the name in the tree.
        self._tree, self._members, self._sources, self._strict = tree, members, sources, strict
        self._block_bytes = layout.block_bytes

    def check_unchanged(self) -> None:
        """A change spoils only the file that has it, so `failures` reports it instead."""

    def read_into(self, buffer: Rows, offset: int, step_bytes: int) -> list[Range]:
        unread: list[Range] = []
        filled = 0
        first = bisect.bisect(self.firsts, offset // self._block_bytes) - 1
        for index in range(first, len(self._members)):
            at = self.firsts[index] * self._block_bytes - offset  # Of the member, in the buffer.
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
                self.failures[name] = reason_of(error)
        buffer[:] = 0
        return [(0, len(buffer))]


class MemberTotals:
    """For each member: its fingerprint, or how many of its blocks are wrong and missing.

    A *fingerprint* is a sum over the hashes of a file's blocks, so they can come in any order.
    """

    def __init__(self, firsts: list[int]) -> None:
        # The last entry is for the zeros that follow the last member.
        self._firsts = np.array(firsts, np.uint64)
        self.fingerprints = np.zeros(len(firsts), np.uint64)
        self.wrong_counts = np.zeros(len(firsts), np.int64)
        self.missing_counts = np.zeros(len(firsts), np.int64)
        self._lock = threading.Lock()

    def add_checksums(self, numbers: NDArray[np.uint64], checksums: Checksums) -> None:
        owners = self._owners(numbers)
        terms = _terms(checksums, numbers - self._firsts[owners])
        with self._lock:
            np.add.at(self.fingerprints, owners, terms)

    def keep(self, repaired: RepairedGroup) -> None:
        numbers = repaired.group.numbers
        with self._lock:
            np.add.at(self.wrong_counts, self._owners(numbers[repaired.wrong]), 1)
            np.add.at(self.missing_counts, self._owners(numbers[repaired.missing]), 1)

    def _owners(self, numbers: NDArray[np.uint64]) -> NDArray[np.intp]:
        return np.searchsorted(self._firsts, numbers, "right") - 1


def read_chunks(
    file: Source | None, size_bytes: int, block_bytes: int
) -> Iterator[tuple[int, Rows]]:
    """Yield the offset and the blocks of each stretch of a file, with zeros where it has none."""
    step_bytes = _CHUNK_BYTES // block_bytes * block_bytes
    for offset in range(0, size_bytes, step_bytes):
        length_bytes = min(step_bytes, size_bytes - offset)
        blocks = np.zeros((ceil_div(length_bytes, block_bytes), block_bytes), np.uint8)
        if file:
            file.read_rows(blocks, offset, length_bytes)
        yield offset, blocks


def fingerprint(chunks: Iterable[tuple[int, Rows]]) -> int:
    """Return the fingerprint of a file, given what `read_chunks` yields."""
    total = 0
    for offset, blocks in chunks:
        first = offset // blocks.shape[1]
        places = np.arange(first, first + len(blocks), dtype=np.uint64)
        total += int(_terms(checksum_rows(blocks), places).sum())
    return total % 2**64


def fingerprints_at(file: Source, sizes: Sequence[int]) -> list[int]:
    """Return the fingerprint of a file for each length of block, from one reading of it."""
    totals, rests = dict.fromkeys(sizes, 0), dict.fromkeys(sizes, b"")
    for offset in range(0, file.size_bytes, _CHUNK_BYTES):
        chunk = file.read_bytes(offset, _CHUNK_BYTES)
        for size, rest in rests.items():
            data = rest + chunk
            if offset + len(chunk) == file.size_bytes:
                data += bytes(-len(data) % size)
            count = len(data) // size
            blocks = np.frombuffer(data, np.uint8, count * size).reshape(count, size)
            totals[size] += fingerprint([(offset - len(rest), blocks)])
            rests[size] = data[count * size :]
    return [total % 2**64 for total in totals.values()]


def _terms(checksums: Checksums, places: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Mix each hash with its place in the file, so that blocks which swap places are noticed."""
    mixed = (checksums ^ places) * np.uint64(0xBF58476D1CE4E5B9)
    return np.asarray((mixed ^ mixed >> np.uint64(32)) * np.uint64(0x94D049BB133111EB))
