"""What can be asked of a caller's file object, which may not be all that it claims to be."""

import contextlib
import errno
import io
import os
import stat
import types
from collections.abc import Hashable
from pathlib import Path
from typing import Any

_NOTHING = memoryview(b"")


class Input:
    """Puts what a file's `read` gives into buffers."""

    def __init__(self, file: Any, is_ours: bool = False) -> None:
        self.file = file
        # `readinto` saves a copy, but a wrapper's may be that of the file inside it, and a subclass
        # may have one that does nothing. So it stands in only for the standard library's `read`.
        self._reads_into = is_ours or (_has_builtin_read(file) and hasattr(file, "readinto"))
        self._surplus = _NOTHING  # A file that recodes may give more than it was asked for.

    def fill(self, room: memoryview, least_bytes: int | None = None) -> int:
        """Read until `room` is full, or has `least_bytes`, or the file ends. Return the count."""
        filled, wanted = 0, len(room) if least_bytes is None else least_bytes
        while filled < wanted and (count := self._read_once(room[filled:])):
            filled += count
        return filled

    def seek(self, position: int, whence: int = os.SEEK_SET) -> int | None:
        """Return where the file now stands, or None if it has ignored the request."""
        before = self.file.tell()
        self.file.seek(position, whence)
        after = int(self.file.tell())
        if after == before and (after, whence) != (position, os.SEEK_SET):
            return None
        self._surplus = _NOTHING
        return after

    def _read_once(self, room: memoryview) -> int:
        count = self.file.readinto(room) if self._reads_into else self._read_and_copy(room)
        if count is None:  # Taking that for the end would cut the object short.
            raise BlockingIOError(errno.EAGAIN, "it is not blocking, and has no data ready")
        # A response of `http.client` ends without an error when its connection is lost.
        if not count and hasattr(self.file, "will_close") and self.file.length:
            raise OSError(errno.EIO, f"the response has ended {self.file.length:,} bytes early")
        return int(count)

    def _read_and_copy(self, room: memoryview) -> int | None:
        if not self._surplus:
            if (data := self.file.read(len(room))) is None:
                return None
            if isinstance(data, str):
                raise TypeError("a file must be opened in binary mode, but its read gave text")
            self._surplus = memoryview(data)
        count = min(len(room), len(self._surplus))
        room[:count], self._surplus = self._surplus[:count], self._surplus[count:]
        return count


def status_of(file: Any) -> os.stat_result | None:
    """Return None for what is not a file of the system, or does not exist."""
    try:
        if isinstance(file, str | Path):
            return os.stat(file)
        # A SpooledTemporaryFile has no name while it is in memory, and `fileno` would move it.
        return None if getattr(file, "name", ...) in (None, "") else os.fstat(file.fileno())
    except (AttributeError, OSError, ValueError):
        return None


def is_stored(status: os.stat_result) -> bool:
    """Whether a file keeps its bytes in their places, as a pipe, socket or terminal does not."""
    return stat.S_ISREG(status.st_mode) or stat.S_ISBLK(status.st_mode)


def identity(file: object, status: os.stat_result | None) -> Hashable:
    """Return a value that is equal for two names of one file, even if that does not exist yet."""
    if status and status.st_ino:  # The pipes of Windows have no numbers.
        return status.st_dev, status.st_ino
    if isinstance(file, str | Path):
        real = Path(os.path.normcase(os.path.realpath(file)))
        folder = status_of(real.parent)  # It may be mounted twice.
        return (folder.st_dev, folder.st_ino, real.name) if folder and folder.st_ino else real
    return id(file)


def position_of(file: Any) -> int | None:
    """Return where a file stands, or None if it cannot seek.

    A gzip file on a pipe says that it can, and so does a pipe on Windows. The system knows better.
    """
    status = status_of(file)
    with contextlib.suppress(AttributeError, OSError):  # A streamed tar file raises the first.
        if (not status or is_stored(status)) and file.seekable():
            return int(file.tell())
    return None


def is_plain(file: Any) -> bool:
    """Whether a file's `read` gives its bytes as they are stored, and does nothing else."""
    if type(file).__module__ == "tempfile":
        return True
    return _unbuffered_type(file) is io.FileIO and _has_builtin_read(file)


def guess_length(file: Any) -> int | None:
    """Return about how long a file is, if that can be learned without any risk to its data."""
    with contextlib.suppress(AttributeError, OSError):  # The files of /proc have no end to go to.
        if _seeks_freely(file) and (position := position_of(file)) is not None:
            file.seek(0, os.SEEK_END)
            length = int(file.tell())
            file.seek(position)
            return length
    if (status := status_of(file)) and stat.S_ISREG(status.st_mode):
        return status.st_size
    size = getattr(file, "size", None)  # The files of fsspec have it.
    return size if isinstance(size, int) else None


def _seeks_freely(file: Any) -> bool:
    """Whether a file that can seek is sure to go to its end and back at no cost, and unharmed."""
    kind = _unbuffered_type(file)
    return issubclass(kind, io.BytesIO | io.FileIO) or kind.__module__ in ("tarfile", "tempfile")


def _unbuffered_type(file: Any) -> type:
    return type(file.raw if type(file) in (io.BufferedReader, io.BufferedRandom) else file)


def _has_builtin_read(file: Any) -> bool:
    return (
        isinstance(file.read, types.BuiltinMethodType)
        and file.read.__self__ is file
        and isinstance(file, io.IOBase)
    )
