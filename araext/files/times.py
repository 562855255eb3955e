"""Telling an edit from rot: an edit changes the modification time, and rot does not.

A repair in place changes it too. So it first leaves a *mark*, a hidden file with the old time, and
until it has finished, that time counts as the file's. If the old time cannot be put back, the mark
stays and holds the new one, and counts for as long as the file has that.
"""

import contextlib
import io
import os
from collections.abc import Iterator
from pathlib import Path

from ..disk.access import Handle
from ..disk.atomic import TEMPORARY_PREFIX, AtomicFile, handle_of
from ..disk.errors import DENIED, UNSUPPORTED, or_warn, warn
from .paths import follow_link, hash_name
from .reading import Reader

_SECOND_NS = 10**9
_TICKS_NS = (100, 10**3, 10**6, 10**7, _SECOND_NS)  # Of file systems and archives.


def storable_time(time_ns: int) -> int:
    return max(-(2**63), min(time_ns, 2**63 - 1))


def rounded_times(time_ns: int) -> Iterator[int]:
    """Yield what a copy to a coarser file system can make of a time, the finest first."""
    for tick in (*_TICKS_NS, 2 * _SECOND_NS) if time_ns % _SECOND_NS else ():
        yield time_ns - time_ns % tick
        yield time_ns + -time_ns % tick


def is_same_time(found_ns: int, recorded_ns: int) -> bool:
    """Whether a time is the recorded one, perhaps rounded."""
    found_ns = storable_time(found_ns)
    return found_ns == recorded_ns or found_ns in rounded_times(recorded_ns)


def modification_time(file: Reader) -> int:
    """Return the time that a file would have, had it never been repaired in place."""
    with contextlib.suppress(FileNotFoundError):
        mark = _mark_of(file.path)
        status = os.lstat(mark)
        if not status.st_size or _holds_time(mark, file.status.st_mtime_ns):
            return status.st_mtime_ns
    return file.status.st_mtime_ns


def leave_mark(path: Path, mtime_ns: int) -> None:
    with or_warn(path, "if this repair is cut short, its damage will pass for an edit"):
        _write_mark(path, mtime_ns, b"")


def restore_time(file: Handle, path: Path, mtime_ns: int) -> None:
    """Give a file that is whole again its old time, and remove its mark."""
    status = os.stat(file)
    try:
        if status.st_mtime_ns != mtime_ns:
            os.utime(file, ns=(status.st_atime_ns, mtime_ns))
    except OSError as error:
        if error.errno not in DENIED | UNSUPPORTED:
            raise
        advice = "later rot will pass for an edit, unless protect --update runs first"
        with contextlib.suppress(OSError):
            _write_mark(path, mtime_ns, b"%d" % status.st_mtime_ns)
            advice = f"keep the hidden {_mark_of(path).name}, which has the old one"
        warn(path, f"its modification time could not be put back ({error.strerror}); {advice}")
    else:
        remove_mark(path)


def finish_interrupted_repair(path: Path) -> None:
    """If a mark is left from a repair that was cut short, put its time on the whole file."""
    with contextlib.suppress(FileNotFoundError):
        mark = os.lstat(_mark_of(path))
        if not mark.st_size:
            with io.FileIO(path) as file:
                restore_time(handle_of(file, path), path, mark.st_mtime_ns)


def remove_mark(path: Path) -> None:
    if os.path.lexists(mark := _mark_of(path)):
        with or_warn(mark, f"is left over, and may make edits of {path} pass for rot"):
            os.unlink(mark)


def _write_mark(path: Path, mtime_ns: int, content: bytes) -> None:
    with AtomicFile(_mark_of(path), len(content), private=False) as new_file:
        new_file.write(content, 0)
        new_file.finish(mtime_ns=mtime_ns)
        new_file.replace()


def _holds_time(mark: Path, time_ns: int) -> bool:
    with Reader(mark) as file:
        return file.read_bytes(0, 32) == b"%d" % time_ns


def _mark_of(path: Path) -> Path:
    target = follow_link(path)
    return target.with_name(f"{TEMPORARY_PREFIX}{hash_name(target.name):016x}.mark")
