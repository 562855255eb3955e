"""The pass that finds the damage, repairs it in memory and checks the result.

`verify` and the ways of `repair` differ only in what they keep of it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..errors import FormatError
from .group import Group
from .hashes import Checksums, checksum, new_hash
from .layout import CHECKSUM_BYTES
from .opening import ProtectedFile
from .reading import Mask, Source
from .shifts import ShiftSearch
from .workers import Workers


@dataclass
class ScanResult:
    """What a scan has found in one group, or in many together."""

    margin_count: int
    usable_count: int = 0
    damaged_count: int = 0
    shifted_count: int = 0  # Blocks that are intact, but lie elsewhere.
    shifted_zero_count: int = 0  # The shifted blocks that hold only zeros.
    matching_count: int = 0  # Blocks that are right, and are not all zeros.
    mismatching_count: int = 0  # Blocks that are wrong, and are not all zeros.
    repairable: bool = True
    sidecar_damaged: bool = False
    table_lost: bool = False

    def add(self, other: "ScanResult") -> None:
        self.margin_count = min(self.margin_count, other.margin_count)
        self.usable_count += other.usable_count
        self.damaged_count += other.damaged_count
        self.shifted_count += other.shifted_count
        self.shifted_zero_count += other.shifted_zero_count
        self.matching_count += other.matching_count
        self.mismatching_count += other.mismatching_count
        self.repairable &= other.repairable
        self.sidecar_damaged |= other.sidecar_damaged
        self.table_lost |= other.table_lost


class RepairedGroup(NamedTuple):
    """A group whose blocks are now right, except for the missing ones."""

    group: Group
    expected: Checksums
    wrong: Mask  # The blocks that were not in their place in the file.
    missing: Mask  # The wrong blocks that could be neither found elsewhere nor recovered.


Keep: TypeAlias = Callable[[RepairedGroup], object]


class Scan:
    """One pass. `keep` gets each repaired group, in any order and from several threads.

    With `salvage`, a group that has too few repair blocks is still recovered as far as it can be.
    """

    def __init__(
        self, protected: ProtectedFile[Source], keep: Keep | None = None, *, salvage: bool = False
    ) -> None:
        self._protected = protected
        self._keep = keep
        self._salvage = salvage
        self._zeros_hash = checksum(bytes(protected.header.layout.block_bytes))

    def run(self, workers: Workers, stage: str = "verifying") -> ScanResult:
        """Examine every group. Raise FormatError if the sidecar allows no verdict."""
        protected, layout = self._protected, self._protected.header.layout
        # Reject a header that claims more data than either file holds, before allocating.
        table_bytes = layout.block_count * CHECKSUM_BYTES
        if table_bytes > protected.sidecar.size_bytes and protected.growth_bytes < 0:
            raise lost_table_error(protected)

        file_hash = new_hash()
        result = ScanResult(
            margin_count=layout.repair_count,
            sidecar_damaged=protected.sidecar.size_bytes != layout.sidecar_bytes,
        )
        with workers.each_group(protected.header, stage, self.examine) as results:
            for group_result, digest in results:
                result.add(group_result)
                file_hash.update(digest)
        if protected.file:
            protected.file.check_unchanged()

        confirmed = result.repairable and file_hash.digest() == protected.header.file_hash
        if result.table_lost and not confirmed:
            raise lost_table_error(protected)
        if result.repairable and not confirmed:
            raise self._contradiction_error()
        return result

    def examine(self, group: Group) -> tuple[ScanResult, bytes]:
        """Repair one group. Return what was found, and its part of the file's hash."""
        file = self._protected.file
        usable, headers_intact = group.read_records(self._protected.sidecar)
        table = group.decode_table(usable)
        hashes, unread = group.read_blocks(file)
        if table is None and unread.any():
            raise lost_table_error(self._protected)
        # Without a table, assume that the blocks are right. The hash of the file will confirm it.
        expected = hashes if table is None else group.checksums_in(table)
        wrong = unread | (hashes != expected)
        erased, found_data = wrong.copy(), hashes != self._zeros_hash
        if file and wrong.any():
            ShiftSearch(file, group, erased, expected).run(wrong & ~unread & found_data)
        missing = self._recover(group, erased, usable, expected)
        # A header that gave too short a length would cut data off the last block. The hashes would
        # not show that, since they are of whole blocks.
        if group.has_data_past_end(missing):
            raise self._contradiction_error()

        usable_count, damaged_count = int(usable.sum()), int(erased.sum())
        shifted, expects_data = wrong & ~erased, expected != self._zeros_hash
        result = ScanResult(
            margin_count=usable_count - damaged_count,
            usable_count=usable_count,
            damaged_count=damaged_count,
            shifted_count=int(shifted.sum()),
            shifted_zero_count=int((shifted & ~expects_data).sum()),
            matching_count=int((~erased & expects_data).sum()),
            mismatching_count=int((erased & found_data).sum()),
            repairable=not missing.any(),
            sidecar_damaged=not (headers_intact and usable.all()),
            table_lost=table is None,
        )
        digest = group.digest()
        if self._keep:
            self._keep(RepairedGroup(group, expected, wrong, missing))
        return result, digest

    def _recover(self, group: Group, erased: Mask, usable: Mask, expected: Checksums) -> Mask:
        """Recover and check the erased blocks. Return those that stay missing."""
        if not (erased.any() and usable.any() and (self._salvage or erased.sum() <= usable.sum())):
            return erased
        missing = group.recover(erased, usable)
        for row in np.flatnonzero(erased & ~missing).tolist():
            if checksum(group.blocks[row]) != int(expected[row]):
                raise self._contradiction_error()
        return missing

    def _contradiction_error(self) -> FormatError:
        return FormatError(
            f"{self._protected.sidecar.path}: contradicts itself: "
            "what it rebuilds has the wrong hash or length"
        )


def scan_fields(protected: ProtectedFile[Source], result: ScanResult) -> dict[str, Any]:
    """Return the fields of a report that a scan gives."""
    layout = protected.header.layout
    return {
        "path": protected.path,
        "sidecar": protected.sidecar.path,
        "file_bytes": layout.file_bytes,
        "found_bytes": protected.found_bytes,
        "sidecar_bytes": layout.sidecar_bytes,
        "block_bytes": layout.block_bytes,
        "block_count": layout.block_count,
        "damaged_count": result.damaged_count,
        "shifted_count": result.shifted_count,
        "repair_count": layout.group_count * layout.repair_count,
        "usable_count": result.usable_count,
        "margin_count": result.margin_count,
        "sidecar_damaged": result.sidecar_damaged,
    }


def lost_table_error(protected: ProtectedFile[Source]) -> FormatError:
    return FormatError(
        f"{protected.sidecar.path}: too little of it is left to repair {protected.path}"
    )
