"""Telling an edit from rot: an edit changes the modification time, and rot does not.

A repair in place changes it too. So it first leaves a *mark*, a hidden file with the old time, and
until it has finished, that time counts as the file's.
"""

import contextlib
import os
from pathlib import Path

from ..disk.atomic import TEMPORARY_PREFIX, AtomicFile
from ..disk.errors import if_available
from .paths import follow_link, hash_name
from .reading import Reader

_SECOND_NS = 10**9
_TICKS_NS = (1, 100, 10**3, 10**6, 10**7, _SECOND_NS)  # Of file systems and archives.


def storable_time(time_ns: int) -> int:
    return max(-(2**63), min(time_ns, 2**63 - 1))


def is_same_time(found_ns: int, recorded_ns: int) -> bool:
    """Whether a time is the recorded one, or what a copy to a coarser file system makes of it."""
    ticks = (*_TICKS_NS, 2 * _SECOND_NS) if recorded_ns % _SECOND_NS else _TICKS_NS
    distance_ns = abs(storable_time(found_ns) - recorded_ns)
    return not distance_ns or any(found_ns % tick == 0 and distance_ns < tick for tick in ticks)


def modification_time(file: Reader) -> int:
    try:
        return os.lstat(_mark_of(file.path)).st_mtime_ns
    except FileNotFoundError:
        return file.status.st_mtime_ns


def leave_mark(file: Reader) -> None:
    mark = _mark_of(file.path)
    if not os.path.lexists(mark):
        with if_available(), AtomicFile(mark, 0) as new_file:
            new_file.finish(mtime_ns=file.status.st_mtime_ns)
            new_file.publish()


def restore_time(path: Path) -> None:
    """Give a file that is now whole the time of its mark, if it has one, and remove the mark."""
    with contextlib.suppress(FileNotFoundError), if_available():
        os.utime(path, ns=(os.stat(path).st_atime_ns, os.lstat(_mark_of(path)).st_mtime_ns))
    remove_mark(path)


def remove_mark(path: Path) -> None:
    if os.path.lexists(mark := _mark_of(path)):
        with if_available():
            os.unlink(mark)


def _mark_of(path: Path) -> Path:
    target = follow_link(path)
    return target.with_name(f"{TEMPORARY_PREFIX}{hash_name(target.name):016x}.mark")
