"""Telling a damaged file from one that the sidecar was never made for.

With enough redundancy any file can be "repaired" into the protected one, so success proves nothing.
Zeros prove nothing either: unrelated files share them, and damage leaves them. A block is
*matching* if it holds the data that it should, and *mismatching* if it holds other data.

A file that has the recorded name is accepted if it passes any of the first four rules. A file that
has another name must pass the fifth.

1. `_has_its_length_and_time`: only rot changes a file and leaves both.
2. `_is_mostly_intact`: at most half of its blocks are damaged.
3. `_has_enough_matching_blocks`: at most MOST_MISMATCHING_PER_MATCHING blocks mismatch for each one
   that matches.
4. `_has_most_of_its_bytes`: it is short and repairable, and half of its bytes are right.
5. `_is_renamed_copy`: more blocks match than not.
"""

import numpy as np

from ...errors import FormatError
from ..judging import Evidence
from ..layout import ceil_div
from ..opening import ProtectedFile, has_its_name
from ..origins import check_not_anothers
from ..reading import Reader, Rows
from ..scan import Scan, ScanResult
from ..times import is_same_time
from ..workers import Workers
from .copying import Copy
from .marks import modification_time

MOST_MISMATCHING_PER_MATCHING = 15  # Unrelated files share a few blocks at most, such as a header.
MOST_BYTES_TO_COMPARE = 1 << 20  # A longer file has enough blocks to judge by.


def check_identity(protected: ProtectedFile[Reader], result: ScanResult) -> None:
    """Raise FormatError unless the file is recognisably the one that was protected."""
    if protected.file is None:
        return
    if not has_its_name(protected):
        belongs = _is_renamed_copy(protected, result)
    else:
        belongs = (
            _has_its_length_and_time(protected)
            or _is_mostly_intact(protected, result)
            or _has_enough_matching_blocks(result)
            or _has_most_of_its_bytes(protected, protected.file, result)
        )
    if not belongs:
        check_not_anothers(protected.path, protected.sidecar.path)
        raise FormatError(
            f"{protected.sidecar.path}: belongs to another file, or {protected.path} has changed "
            "beyond recognition; repair --allow-foreign --output PATH writes the protected "
            "content, and protect --force adopts the present one"
        )


def evidence_on(protected: ProtectedFile[Reader], has_other_content: bool) -> Evidence:
    if protected.file is None:
        return Evidence(is_absent=True)
    return Evidence(
        has_other_content=has_other_content,
        has_new_time=not is_same_time(modification_time(protected.file), protected.header.mtime_ns),
        growth_bytes=protected.growth_bytes,
    )


def _has_its_length_and_time(protected: ProtectedFile[Reader]) -> bool:
    return evidence_on(protected, has_other_content=False) == Evidence()


def _is_mostly_intact(protected: ProtectedFile[Reader], result: ScanResult) -> bool:
    return 2 * result.damaged_count <= protected.header.layout.block_count


def _has_enough_matching_blocks(result: ScanResult) -> bool:
    return result.mismatching_count <= MOST_MISMATCHING_PER_MATCHING * result.matching_count


def _is_renamed_copy(protected: ProtectedFile[Reader], result: ScanResult) -> bool:
    """More blocks must match than not. Appended blocks count as mismatching."""
    added_count = ceil_div(max(0, protected.growth_bytes), protected.header.layout.block_bytes)
    if mismatching_count := result.mismatching_count + added_count:
        return mismatching_count < result.matching_count
    return result.matching_count > 0 or _is_mostly_intact(protected, result)


def _has_most_of_its_bytes(
    protected: ProtectedFile[Reader], file: Reader, result: ScanResult
) -> bool:
    """One flipped bit leaves a tiny file without an intact block, so compare bytes instead."""
    file_bytes = protected.header.layout.file_bytes
    if not result.repairable or max(file_bytes, file.size_bytes) > MOST_BYTES_TO_COMPARE:
        return False
    original = np.zeros(file_bytes, np.uint8)

    def write(data: Rows, offset: int) -> None:
        original[offset : offset + len(data)] = data

    Scan(protected, Copy(protected, write).keep).run(Workers(threads=1))
    found = np.frombuffer(file.read_bytes(0, file.size_bytes), np.uint8)
    short, long = sorted((found, original), key=len)
    if 2 * len(short) >= len(long) and short.tobytes() in long.tobytes():
        return True
    # Line the two versions up at their starts, and again at their ends. Half of the bytes of the
    # shorter one must agree with the longer one in either position.
    differs = (short != long[: len(short)]) & (short != long[len(long) - len(short) :])
    return int(np.count_nonzero(short[differs])) <= max(1, int(np.count_nonzero(short)) // 2)
