"""Keeping a repair in place from looking like an edit.

Such a repair changes the file's modification time. So it first leaves a *mark*, a hidden empty file
that has the old time, and until the repair has finished, that time counts as the file's. If the old
time cannot be put back, the mark stays, with the new time written into it. It then counts for as
long as the file has that new time.
"""

import contextlib
import io
import os
from pathlib import Path

from ...disk.access import Handle
from ...disk.atomic import TEMPORARY_PREFIX, AtomicFile, follow_link, handle_of
from ...disk.errors import DENIED, UNSUPPORTED, or_warn, warn
from ..paths import hash_name
from ..reading import Reader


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
