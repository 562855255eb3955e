"""Telling a damaged file from one that the sidecar was never made for.

With enough redundancy any file can be "repaired" into the protected one, so success proves nothing.
Zeros prove nothing either: unrelated files share them, and damage leaves them. A block is
*familiar* if it holds the data that it should, and *strange* if it holds other data.
"""

import contextlib
import os
import unicodedata
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..errors import FormatError
from .copying import Copy
from .layout import ceil_div
from .paths import SUFFIX, hash_name, named
from .reading import Reader, Rows, Source
from .subject import Subject
from .survey import Findings, Survey
from .times import is_same_time, modification_time
from .workers import Workers

MOST_STRANGE_PER_FAMILIAR = 15  # Unrelated files share a few blocks at most, such as a header.
MOST_BYTES_TO_COMPARE = 1 << 20  # A longer file has enough blocks to judge by.


def check_kinship(subject: Subject[Reader], findings: Findings) -> None:
    """Raise FormatError unless the file is recognisably the one that was protected."""
    if subject.file is None:
        return
    if not has_its_name(subject):
        is_kin = _is_renamed_copy(subject, findings)
    else:
        is_kin = (
            _has_its_length_and_time(subject)
            or _is_mostly_intact(subject, findings)
            or _has_enough_familiar_blocks(findings)
            or _has_most_of_its_bytes(subject, subject.file, findings)
        )
    if not is_kin:
        raise FormatError(
            f"{subject.sidecar.path}: belongs to another file, or {subject.path} has changed "
            "beyond recognition; repair --allow-foreign --output PATH writes the protected "
            "content, and protect --force adopts the present one"
        )


def has_its_name(subject: Subject[Source]) -> bool:
    return subject.header.name_hash in map(hash_name, _spellings(subject))


def time_has_changed(subject: Subject[Reader]) -> bool:
    file = subject.file
    return file is not None and not is_same_time(modification_time(file), subject.header.mtime_ns)


def _has_its_length_and_time(subject: Subject[Reader]) -> bool:
    return not subject.growth_bytes and not time_has_changed(subject)


def _is_mostly_intact(subject: Subject[Reader], findings: Findings) -> bool:
    return 2 * findings.damaged_count <= subject.header.layout.block_count


def _has_enough_familiar_blocks(findings: Findings) -> bool:
    return findings.strange_count <= MOST_STRANGE_PER_FAMILIAR * findings.familiar_count


def _is_renamed_copy(subject: Subject[Reader], findings: Findings) -> bool:
    """Under another name, a file must be more familiar than strange, with its growth as strange."""
    added_count = ceil_div(max(0, subject.growth_bytes), subject.header.layout.block_bytes)
    if strange_count := findings.strange_count + added_count:
        return strange_count < findings.familiar_count
    return findings.familiar_count > 0 or _is_mostly_intact(subject, findings)


def _has_most_of_its_bytes(subject: Subject[Reader], file: Reader, findings: Findings) -> bool:
    """One flipped bit leaves a tiny file without an intact block, so compare bytes instead."""
    file_bytes = subject.header.layout.file_bytes
    if not findings.repairable or max(file_bytes, file.size_bytes) > MOST_BYTES_TO_COMPARE:
        return False
    original = np.zeros(file_bytes, np.uint8)

    def write(data: Rows, offset: int) -> None:
        original[offset : offset + len(data)] = data

    Survey(subject, Copy(subject, write).keep).run(Workers(threads=1))
    found = np.frombuffer(file.read_bytes(0, file.size_bytes), np.uint8)
    short, long = sorted((found, original), key=len)
    if 2 * len(short) >= len(long) and short.tobytes() in long.tobytes():
        return True
    # Half of the shorter one must be in the longer, counted from its start or its end.
    differs = (short != long[: len(short)]) & (short != long[len(long) - len(short) :])
    return int(np.count_nonzero(short[differs])) <= max(1, int(np.count_nonzero(short)) // 2)


def _spellings(subject: Subject[Source]) -> Iterator[str]:
    """Yield the names that `protect` may have been given for this file, the likeliest first."""
    name = named(subject.path).name
    yield name
    for spelling in (name, *_listed_names(subject.path), *_listed_names(subject.sidecar.path)):
        if _folded(spelling) == _folded(name + SUFFIX):
            spelling = spelling[: -len(SUFFIX)]
        if _folded(spelling) == _folded(name):
            yield spelling
            yield unicodedata.normalize("NFC", spelling)
            yield unicodedata.normalize("NFD", spelling)


def _listed_names(path: Path) -> list[str]:
    """Return how its folder spells a name, if the file system ignores the difference."""
    with contextlib.suppress(OSError):
        names = os.listdir(path.parent)
        if path.name in names:
            return [path.name]
        return [name for name in names if _folded(name) == _folded(path.name)]
    return []


def _folded(name: str) -> str:
    return unicodedata.normalize("NFD", name).casefold()
