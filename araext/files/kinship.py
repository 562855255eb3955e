"""Telling a damaged file from one that the sidecar was never made for.

With enough redundancy any file can be "repaired" into the protected one, so success proves nothing.
Zeros prove nothing either: unrelated files share them, and damage leaves them.
"""

import numpy as np

from ..errors import FormatError
from .header import hash_name
from .layout import pieces
from .reading import Rows
from .survey import Findings, Subject, Survey
from .workers import Workers

_STRANGE_PER_FAMILIAR = 15
_SMALL_FILE_BYTES = 1 << 20


def check_kinship(subject: Subject, findings: Findings) -> None:
    """Raise FormatError unless the file is recognisably the one that was protected."""
    if not _is_kin(subject, findings):
        raise FormatError(
            f"{subject.sidecar.path}: belongs to another file, "
            f"or {subject.path} has changed beyond recognition"
        )


def _is_kin(subject: Subject, findings: Findings) -> bool:
    if subject.file is None:
        return True
    layout = subject.header.layout
    mostly_intact = 2 * findings.damaged_count <= layout.block_count
    if hash_name(subject.path) != subject.header.name_hash:
        added_count = pieces(max(0, subject.growth_bytes), layout.block_bytes)
        strange_count = findings.strange_count + added_count
        return strange_count < findings.familiar_count or (mostly_intact and not strange_count)
    if mostly_intact or findings.strange_count <= _STRANGE_PER_FAMILIAR * findings.familiar_count:
        return True
    # One flipped bit leaves a tiny file without an intact block, so compare bytes instead.
    if (
        not findings.repairable
        or max(layout.file_bytes, subject.file.size_bytes) > _SMALL_FILE_BYTES
    ):
        return False
    found = np.frombuffer(subject.file.read_bytes(0, _SMALL_FILE_BYTES), np.uint8)
    return _resembles(found, _rebuild(subject))


def _rebuild(subject: Subject) -> Rows:
    original = np.zeros(subject.header.layout.file_bytes, np.uint8)

    def write(data: Rows, offset: int) -> None:
        original[offset : offset + len(data)] = data

    Survey(subject, write).run(Workers(threads=1))
    return original


def _resembles(found: Rows, original: Rows) -> bool:
    """Whether half of the shorter one is in the longer, counted from its start or its end."""
    short, long = sorted((found, original), key=len)
    differs = (short != long[: len(short)]) & (short != long[len(long) - len(short) :])
    return int(np.count_nonzero(short[differs])) <= max(1, int(np.count_nonzero(short)) // 2)
