"""Writing out a whole repaired file, as a scan produces it."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ...base.ranges import Range
from ...disk.changes import changed_error
from ..opening import ProtectedFile
from ..reading import Mask, Reader, Rows
from ..scan import RepairedGroup, Scan
from ..workers import Workers

Write: TypeAlias = Callable[[Rows, int], object]


class Copy:
    """Gives the repaired file to `write(data, offset)`, in any order and from several threads.

    What was written is right only if the scan then says that the file is repairable.

    If `lazy`, writing starts only once damage is seen, so an intact file costs no disk space and a
    damaged one is mostly read once. `catch_up` then writes the groups that went before.
    """

    def __init__(self, protected: ProtectedFile[Reader], write: Write, lazy: bool = False) -> None:
        self._protected = protected
        self._write = write
        self._waiting = lazy and protected.found_bytes == protected.header.layout.file_bytes
        self._hopeless = False
        self._postponed: dict[int, bytes] = {}  # The digest of each group that is yet to write.

    def keep(self, repaired: RepairedGroup) -> None:
        if repaired.wrong.any():
            self._waiting = False
        if repaired.missing.any():
            self._hopeless = True
        if self._waiting:
            self._postponed[repaired.group.index] = repaired.group.digest()
        elif not self._hopeless:
            self._write_group(repaired)

    def catch_up(self, workers: Workers) -> None:
        """Write the groups that a lazy run has left out. Raise if one has changed since."""
        if not self._postponed:
            return
        indices, examine = sorted(self._postponed), Scan(self._protected, self.keep).examine
        with workers.each_group(self._protected.header, "copying", examine, indices) as results:
            for index, (result, digest) in zip(indices, results, strict=True):
                if not result.repairable or digest != self._postponed[index]:
                    raise changed_error(self._protected.path)

    def _write_group(self, repaired: RepairedGroup) -> None:
        for rows, offset, length_bytes in repaired.group.extents():
            self._write(repaired.group.blocks[rows].reshape(-1)[:length_bytes], offset)


class Salvage(Copy):
    """Writes every group, with zeros for its missing blocks, and lists those.

    With `keep_unverified`, a missing block that can be read is written as it is in the file.
    """

    def __init__(
        self, protected: ProtectedFile[Reader], write: Write, keep_unverified: bool
    ) -> None:
        super().__init__(protected, write)
        self._file = protected.file if keep_unverified else None
        self.missing_ranges: list[Range] = []
        self.unverified_ranges: list[Range] = []

    def keep(self, repaired: RepairedGroup) -> None:
        group, unverified = repaired.group, self._read_again(repaired)
        group.blocks[repaired.missing & ~unverified] = 0
        self.missing_ranges.extend(group.byte_ranges(repaired.missing & ~unverified))
        self.unverified_ranges.extend(group.byte_ranges(unverified))
        self._write_group(repaired)

    def _read_again(self, repaired: RepairedGroup) -> Mask:
        """Read the missing blocks again, since the failed solve has overwritten them."""
        group, readable = repaired.group, np.zeros_like(repaired.missing)
        for rows, offset, length_bytes in group.extents():
            if self._file and repaired.missing[rows].any():
                blocks = np.empty_like(group.blocks[rows])
                unread = self._file.read_rows(blocks, offset, length_bytes)
                readable[rows] = repaired.missing[rows] & ~unread
                group.blocks[rows][readable[rows]] = blocks[readable[rows]]
        return readable
