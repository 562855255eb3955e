"""Rewriting only the damaged blocks of a file.

Each write turns a wrong block into a right one, and the file is cut to length last. So wherever a
kill comes, the file needs no more repair blocks than it did.
"""

import io
import os
import tarfile
from pathlib import Path

from ...base.ranges import Range, merge_ranges
from ...disk.access import Access
from ...disk.atomic import AtomicFile, close_on_disk, handle_of
from ...disk.errors import naming_in_errors
from ..backups import COPY_BYTES, mark_as_backup
from ..patches import Patches
from ..reading import Reader
from ..report import SAFE_MARGIN
from ..scan import ScanResult
from .marks import leave_mark, modification_time, restore_time


def check_not_shifted(path: Path, result: ScanResult) -> None:
    """Refuse a repair that counts on blocks which it would overwrite.

    A shifted block is read from another place in the file, which the repair might overwrite first.
    Blocks of zeros are the exception. They seem shifted whenever the file has zeros elsewhere, so
    they are allowed if there are enough repair blocks to do without them.
    """
    count = result.shifted_count
    if count > result.shifted_zero_count or count > max(0, result.margin_count - SAFE_MARGIN):
        raise ValueError(
            f"{path}: bytes were inserted or deleted, and shifted data cannot be repaired in "
            "place; leave out --in-place (in_place=True)"
        )


def patch_file(file: Reader, patches: Patches, file_bytes: int, backup: Path | None) -> None:
    """Write the patches into the file, once the bytes that they replace are safe in `backup`."""
    with io.FileIO(file.path, "r+") as target:
        if backup:
            replaced = [(start, min(stop, file.size_bytes)) for start, stop in patches.ranges()]
            _archive(file, merge_ranges([*replaced, (file_bytes, file.size_bytes)]), backup)
        file.check_unchanged()
        mtime_ns = modification_time(file)
        leave_mark(file.path, mtime_ns)
        with naming_in_errors(file.path):
            for offset, data in patches.within(0, file_bytes):
                target.seek(offset)
                view = memoryview(data)
                while view:
                    view = view[target.write(view) :]
            target.truncate(file_bytes)
            os.fsync(target.fileno())  # The mark may go only once these writes are on the disk.
            restore_time(handle_of(target, file.path), file.path, mtime_ns)
            close_on_disk(target)


def _archive(file: Reader, ranges: list[Range], path: Path) -> None:
    """Write a tar archive with a member for each range of the file, named by its offset."""
    members, size_bytes = [], 0
    for start, stop in ranges:
        member = tarfile.TarInfo(str(start))
        member.size, member.mode = stop - start, 0o600
        members.append((member.tobuf(), size_bytes, start, stop))
        size_bytes += len(members[-1][0]) + member.size + -member.size % tarfile.BLOCKSIZE
    with AtomicFile(path, size_bytes + 2 * tarfile.BLOCKSIZE) as new_file:  # Zeros end an archive.
        for header, at, start, stop in members:
            new_file.write(header, at)
            for offset in range(start, stop, COPY_BYTES):
                data = file.read_bytes(offset, min(COPY_BYTES, stop - offset))
                new_file.write(data, at + len(header) + offset - start)
        access = Access.of(file.path, file.status)
        new_file.finish(access._replace(mode=access.mode & 0o666, exact=False))
        new_file.publish()
    mark_as_backup(path)
