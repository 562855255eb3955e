"""Knowing a file by its content.

A *fingerprint* is a sum over the checksums of a file's blocks. So it can be made from the tables of
a sidecar as well as from the file, and from blocks that come in any order.
"""

import threading
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .hashes import Checksums, checksum_rows
from .layout import ceil_div
from .reading import Reader, Rows, Source

MISREAD = "gave other bytes at a second reading, so the disk or the memory may be failing"

_CHUNK_BYTES = 1 << 20


class Fingerprints:
    """Adds up the fingerprints of the files that start at these blocks, from several threads.

    Once all blocks are added, `starts` also has the checksum of each file's first block.
    """

    def __init__(self, first_blocks: list[int]) -> None:
        self._first_blocks = np.array(first_blocks, np.uint64)
        self.sums = np.zeros(len(first_blocks), np.uint64)
        self.starts = np.zeros(len(first_blocks), np.uint64)
        self._lock = threading.Lock()

    def add(self, numbers: NDArray[np.uint64], checksums: Checksums) -> None:
        files = np.searchsorted(self._first_blocks, numbers, "right") - 1
        places = numbers - self._first_blocks[files]
        terms = _terms(checksums, places)
        with self._lock:
            np.add.at(self.sums, files, terms)
            self.starts[files[places == 0]] = checksums[places == 0]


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


def convert_fingerprint(path: Path, known: int, block_bytes: int, wanted_bytes: int) -> int | None:
    """Return what a fingerprint would be with blocks of another length.

    This reads the file, and computes both fingerprints. If the one for `block_bytes` is not the
    `known` one, the file has changed, and the result is None.
    """
    if block_bytes == wanted_bytes:
        return known
    totals = {block_bytes: 0, wanted_bytes: 0}
    rests = dict.fromkeys(totals, b"")  # What has been read of a block that is not yet whole.
    with Reader(path, strict=True) as file:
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
    return totals[wanted_bytes] % 2**64 if totals[block_bytes] % 2**64 == known else None


def _terms(checksums: Checksums, places: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Mix each hash with its place in the file, so that blocks which swap places are noticed."""
    mixed = (checksums ^ places) * np.uint64(0xBF58476D1CE4E5B9)
    return np.asarray((mixed ^ mixed >> np.uint64(32)) * np.uint64(0x94D049BB133111EB))
