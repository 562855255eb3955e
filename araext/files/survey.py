"""The pass that finds the damage, mends it in memory and checks the result.

`verify` and `repair` differ only in whether its output is kept.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

import numpy as np
import xxhash

from ..errors import FormatError
from .group import Checksums, Group, hash_rows
from .header import Header
from .layout import CHECKSUM_BYTES
from .reading import Mask, Reader, Rows, changed_error
from .workers import Workers

Write: TypeAlias = Callable[[Rows, int], object]


@dataclass(frozen=True)
class Subject:
    """A file, which may be missing, and its sidecar."""

    path: Path
    file: Reader | None
    sidecar: Reader
    header: Header

    @property
    def found_bytes(self) -> int | None:
        return self.file.size_bytes if self.file else None

    @property
    def growth_bytes(self) -> int:
        return (self.found_bytes or 0) - self.header.layout.file_bytes


@dataclass
class Findings:
    """Of one group, or summed over many. Only a salvage makes them grow with the file."""

    margin_count: int
    usable_count: int = 0
    damaged_count: int = 0
    familiar_count: int = 0  # Blocks that hold what they should, zeros aside.
    strange_count: int = 0  # Blocks that hold something else, zeros aside.
    repairable: bool = True
    sidecar_damaged: bool = False
    table_lost: bool = False
    missing_ranges: list[tuple[int, int]] = field(default_factory=list)

    def add(self, other: "Findings") -> None:
        self.margin_count = min(self.margin_count, other.margin_count)
        self.usable_count += other.usable_count
        self.damaged_count += other.damaged_count
        self.familiar_count += other.familiar_count
        self.strange_count += other.strange_count
        self.repairable &= other.repairable
        self.sidecar_damaged |= other.sidecar_damaged
        self.table_lost |= other.table_lost
        self.missing_ranges += other.missing_ranges


class Survey:
    """One pass. `write(data, offset)` gets the mended file in any order, from several threads.

    What it gets is right only if the pass ends with repairable findings. With `salvage` it is
    right in any case, but for zeros in the missing ranges.

    If `lazy`, writing starts only once damage is seen, so an intact file costs no disk space and a
    damaged one is mostly read once. `catch_up` then writes the groups that went before.
    """

    def __init__(
        self,
        subject: Subject,
        write: Write | None = None,
        *,
        salvage: bool = False,
        lazy: bool = False,
    ) -> None:
        layout = subject.header.layout
        self._subject = subject
        self._write = write
        self._salvage = salvage
        self._waiting = lazy and subject.found_bytes == layout.file_bytes
        self._postponed: dict[int, bytes] = {}  # The digest of each group that is yet to write.
        self._blank_hash = hash_rows(np.zeros((1, layout.block_bytes), np.uint8))[0]
        self._findings = Findings(
            margin_count=layout.repair_count,
            sidecar_damaged=subject.sidecar.size_bytes != layout.sidecar_bytes,
        )

    def run(self, workers: Workers) -> Findings:
        """Examine every group. Raise FormatError if the sidecar allows no verdict."""
        subject, findings = self._subject, self._findings
        # Lengths that neither file bears out get no memory and no time.
        table_bytes = subject.header.layout.block_count * CHECKSUM_BYTES
        if table_bytes > subject.sidecar.size_bytes and subject.growth_bytes < 0:
            raise self._lost_table_error()

        file_hash = xxhash.xxh3_128()
        stage = "repairing" if self._write else "verifying"
        with workers.each_group(subject.header, stage, self._examine) as results:
            for group_findings, digest in results:
                findings.add(group_findings)
                file_hash.update(digest)
        if subject.file:
            subject.file.check_unchanged()

        confirmed = findings.repairable and file_hash.digest() == subject.header.file_hash
        if findings.table_lost and not confirmed:
            raise self._lost_table_error()
        if findings.repairable and not confirmed:
            raise self._contradiction_error()
        findings.missing_ranges = _merge(findings.missing_ranges)
        return findings

    def catch_up(self, workers: Workers) -> None:
        """Write what a lazy run has left out. It must read as it did then."""
        if not self._postponed:
            return
        indices = sorted(self._postponed)
        with workers.each_group(self._subject.header, "copying", self._examine, indices) as results:
            for index, (findings, digest) in zip(indices, results, strict=True):
                if not findings.repairable or digest != self._postponed[index]:
                    raise changed_error(self._subject.path)

    def _examine(self, group: Group) -> tuple[Findings, bytes]:
        findings = self._mend(group)
        digest = group.digest()
        if findings.damaged_count:
            self._waiting = False
        if self._waiting:
            self._postponed[group.index] = digest
        elif self._write and (self._salvage or (findings.repairable and self._findings.repairable)):
            for rows, offset, length_bytes in group.extents():
                self._write(group.blocks[rows].reshape(-1)[:length_bytes], offset)
        return findings, digest

    def _mend(self, group: Group) -> Findings:
        usable, headers_intact = group.read_records(self._subject.sidecar)
        expected = group.decode_table(usable)
        hashes, unread = group.read_blocks(self._subject.file)
        table_lost = expected is None
        if expected is None:
            if unread.any():
                raise self._lost_table_error()
            expected = hashes  # The file's hash will tell whether they deserve this trust.
        erased = unread | (hashes != expected)
        self._find_shifted(group, erased, expected)

        usable_count, damaged_count = int(usable.sum()), int(erased.sum())
        missing = erased
        if damaged_count and (damaged_count <= usable_count or (self._salvage and usable_count)):
            missing = group.recover(erased, usable)
            for row in np.flatnonzero(erased & ~missing).tolist():
                if xxhash.xxh3_64_intdigest(group.blocks[row]) != int(expected[row]):
                    raise self._contradiction_error()
        findings = Findings(
            margin_count=usable_count - damaged_count,
            usable_count=usable_count,
            damaged_count=damaged_count,
            familiar_count=int((~erased & (expected != self._blank_hash)).sum()),
            strange_count=int((erased & (hashes != self._blank_hash)).sum()),
            repairable=not missing.any(),
            sidecar_damaged=not (headers_intact and usable.all()),
            table_lost=table_lost,
        )
        if self._salvage:
            group.blocks[missing] = 0
            findings.missing_ranges = _byte_ranges(group, missing)
        return findings

    def _find_shifted(self, group: Group, erased: Mask, expected: Checksums) -> None:
        """Look for erased blocks at their distance from the end of the file.

        That is where all blocks lie that follow an inserted or deleted stretch.
        """
        file, shift_bytes = self._subject.file, self._subject.growth_bytes
        if not file or not shift_bytes:
            return
        block_bytes = group.layout.block_bytes
        for rows, offset, length_bytes in group.extents():
            skipped = max(0, -((offset + shift_bytes) // block_bytes))  # They lie before the start.
            rest = slice(rows.start + skipped, rows.stop)
            if not erased[rest].any():
                continue
            blocks = np.empty_like(group.blocks[rest])
            skipped_bytes = skipped * block_bytes
            start = offset + shift_bytes + skipped_bytes
            unread = file.read_rows(blocks, start, length_bytes - skipped_bytes)
            found = erased[rest] & ~unread & (hash_rows(blocks) == expected[rest])
            group.blocks[rest][found] = blocks[found]
            erased[rest] &= ~found

    def _lost_table_error(self) -> FormatError:
        return FormatError(
            f"{self._subject.sidecar.path}: too little of it is left to repair {self._subject.path}"
        )

    def _contradiction_error(self) -> FormatError:
        return FormatError(
            f"{self._subject.sidecar.path}: contradicts itself: what it rebuilds has the wrong hash"
        )


def _byte_ranges(group: Group, chosen: Mask) -> list[tuple[int, int]]:
    size, end = group.layout.block_bytes, group.layout.file_bytes
    numbers = group.numbers[chosen].tolist()
    return _merge([(number * size, min((number + 1) * size, end)) for number in numbers])


def _merge(ranges: list[tuple[int, int]]) -> list[tuple[int, int]]:
    merged: list[tuple[int, int]] = []
    for start, stop in sorted(ranges):
        if merged and merged[-1][1] == start:
            start = merged.pop()[0]
        merged.append((start, stop))
    return merged
