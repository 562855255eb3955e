"""Holding the repaired blocks alone, until a scan has checked the whole result."""

import bisect
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from ..base.ranges import Range, index_ranges, merge_ranges
from .scan import RepairedGroup

_MEMORY_BYTES = 64 << 20


class OutputOptions(NamedTuple):
    """The arguments of `repair` that need an output."""

    salvage: bool
    keep_unverified: bool
    allow_foreign: bool


class Patches:
    """Stretches of right bytes, in memory or, when many, in a nameless file in `folder`.

    Use it in a `with` block, and read it only once the scan has ended. With `zeros_missing`, blocks
    that cannot be recovered become stretches of zeros.
    """

    def __init__(self, folder: Path | None = None, zeros_missing: bool = False) -> None:
        self._zeros_missing = zeros_missing
        place = None if folder is None else str(folder)
        self._store = tempfile.SpooledTemporaryFile(_MEMORY_BYTES, dir=place)  # noqa: SIM115
        # The start and stop of each patch in the file, and its offset in the store or -1 for zeros.
        self._index: list[tuple[int, int, int]] = []
        self._is_sorted = True
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._store.close()

    def clear(self) -> None:
        self._index.clear()
        self._store.seek(0)

    def keep(self, repaired: RepairedGroup) -> None:
        """Keep the blocks that were wrong and are now right."""
        group, size = repaired.group, repaired.group.layout.block_bytes
        chosen = repaired.wrong & ~repaired.missing
        for start, stop in group.byte_ranges(repaired.missing) if self._zeros_missing else ():
            with self._lock:
                self._index.append((start, stop, -1))
                self._is_sorted = False
        for rows, offset, length_bytes in group.extents() if chosen.any() else ():
            extent = group.blocks[rows].reshape(-1)[:length_bytes]
            for first, stop in index_ranges(np.flatnonzero(chosen[rows])):
                data, start = extent[first * size : stop * size], offset + first * size
                with self._lock:
                    self._index.append((start, start + len(data), self._store.tell()))
                    self._store.write(data.data)
                    self._is_sorted = False

    def ranges(self) -> list[Range]:
        return merge_ranges((start, stop) for start, stop, _ in self._index)

    def within(self, start: int, stop: int) -> Iterator[tuple[int, bytes]]:
        """Yield the offset and bytes of each patch in a range, cut to it, in rising order."""
        if not self._is_sorted:
            self._index.sort()
            self._is_sorted = True
        first = bisect.bisect(self._index, start, key=lambda patch: patch[1])
        last = bisect.bisect_left(self._index, stop, key=lambda patch: patch[0])
        for patch_start, patch_stop, place in self._index[first:last]:
            offset, end = max(start, patch_start), min(stop, patch_stop)
            if place >= 0:
                self._store.seek(place + offset - patch_start)
            yield offset, self._store.read(end - offset) if place >= 0 else bytes(end - offset)
