"""Writing out a whole mended file, as a survey produces it."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ..ranges import Range
from .reading import Mask, Reader, Rows, changed_error
from .subject import Subject
from .survey import Mended, Survey
from .workers import Workers

Write: TypeAlias = Callable[[Rows, int], object]


class Copy:
    """Gives the mended file to `write(data, offset)`, in any order and from several threads.

    What that gets is right only if the survey ends with repairable findings.

    If `lazy`, writing starts only once damage is seen, so an intact file costs no disk space and a
    damaged one is mostly read once. `catch_up` then writes the groups that went before.
    """

    def __init__(self, subject: Subject[Reader], write: Write, lazy: bool = False) -> None:
        self._subject = subject
        self._write = write
        self._waiting = lazy and subject.found_bytes == subject.header.layout.file_bytes
        self._hopeless = False
        self._postponed: dict[int, bytes] = {}  # The digest of each group that is yet to write.

    def keep(self, mended: Mended) -> None:
        if mended.wrong.any():
            self._waiting = False
        if mended.missing.any():
            self._hopeless = True
        if self._waiting:
            self._postponed[mended.group.index] = mended.group.digest()
        elif not self._hopeless:
            self._write_group(mended)

    def catch_up(self, workers: Workers) -> None:
        """Write what a lazy run has left out. It must read as it did then."""
        if not self._postponed:
            return
        indices, examine = sorted(self._postponed), Survey(self._subject, self.keep).examine
        with workers.each_group(self._subject.header, "copying", examine, indices) as results:
            for index, (findings, digest) in zip(indices, results, strict=True):
                if not findings.repairable or digest != self._postponed[index]:
                    raise changed_error(self._subject.path)

    def _write_group(self, mended: Mended) -> None:
        for rows, offset, length_bytes in mended.group.extents():
            self._write(mended.group.blocks[rows].reshape(-1)[:length_bytes], offset)


class Salvage(Copy):
    """Writes every group, with zeros for its missing blocks, and lists those.

    With `keep_unverified`, a missing block that can be read is written as it is in the file.
    """

    def __init__(self, subject: Subject[Reader], write: Write, keep_unverified: bool) -> None:
        super().__init__(subject, write)
        self._file = subject.file if keep_unverified else None
        self.missing_ranges: list[Range] = []
        self.unverified_ranges: list[Range] = []

    def keep(self, mended: Mended) -> None:
        group, unverified = mended.group, self._read_again(mended)
        group.blocks[mended.missing & ~unverified] = 0
        self.missing_ranges.extend(group.byte_ranges(mended.missing & ~unverified))
        self.unverified_ranges.extend(group.byte_ranges(unverified))
        self._write_group(mended)

    def _read_again(self, mended: Mended) -> Mask:
        """Put back what the file has for the missing blocks, which a solve overwrites."""
        group, readable = mended.group, np.zeros_like(mended.missing)
        for rows, offset, length_bytes in group.extents():
            if self._file and mended.missing[rows].any():
                blocks = np.empty_like(group.blocks[rows])
                unread = self._file.read_rows(blocks, offset, length_bytes)
                readable[rows] = mended.missing[rows] & ~unread
                group.blocks[rows][readable[rows]] = blocks[readable[rows]]
        return readable
