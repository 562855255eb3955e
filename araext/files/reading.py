"""Reads from many threads, of a file that may be short or have bad sectors."""

import contextlib
import errno
import os
import stat
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

Rows: TypeAlias = NDArray[np.uint8]
Mask: TypeAlias = NDArray[np.bool_]

# A bad sector, and a file system's own checksum that fails.
_MEDIA_ERRORS = (errno.EIO, errno.EBADMSG)
_SMALLEST_SECTOR_BYTES = 512
_CLOCK_TICK_SECONDS = 0.02


@contextlib.contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Make errors name `path`, rather than a temporary file or nothing."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from None


def changed_error(path: Path) -> OSError:
    return OSError(errno.EBUSY, "changed while it was being read", os.fspath(path))


def _check_regular(path: Path, status: os.stat_result) -> None:
    if stat.S_ISDIR(status.st_mode):
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR), os.fspath(path))
    if not stat.S_ISREG(status.st_mode):
        raise OSError(errno.EINVAL, "not a regular file", os.fspath(path))


def _signature(status: os.stat_result) -> tuple[int, ...]:
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


class Reader:
    """A regular file, open for reading. Unless `strict`, a bad sector is reported, not raised."""

    def __init__(self, path: Path, strict: bool = False) -> None:
        self.path = path
        self.status = os.stat(path)
        _check_regular(path, self.status)  # Opening a FIFO would wait for a writer.
        self.size_bytes = self.status.st_size
        self._strict = strict
        self._file = open(path, "rb", buffering=0)  # noqa: SIM115
        self._seek_lock = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._file.close()

    @property
    def is_sparse(self) -> bool:
        return getattr(self.status, "st_blocks", self.size_bytes) * 512 < self.size_bytes

    def settle(self) -> None:
        """Outwait the clock tick of the last write, within which another would leave no trace."""
        age_seconds = time.time() - self.status.st_ctime
        if abs(age_seconds) < _CLOCK_TICK_SECONDS:
            time.sleep(_CLOCK_TICK_SECONDS - age_seconds)

    def check_unchanged(self) -> None:
        """Raise OSError if the file has been written to or replaced since it was opened."""
        if _signature(os.stat(self.path)) != _signature(self.status):
            raise changed_error(self.path)

    def read_rows(self, rows: Rows, offset: int, length_bytes: int) -> Mask:
        """Read into contiguous rows, and return which of them could not be read in full.

        Whatever is not read, past `length_bytes` too, becomes zero.
        """
        flat, row_bytes = rows.reshape(-1), rows.shape[1]
        unread = np.zeros(len(rows), np.bool_)
        try:
            with blaming(self.path):
                read_bytes = self._fill(flat[:length_bytes].data, offset)
        except OSError as error:
            if self._strict or error.errno not in _MEDIA_ERRORS:
                raise
            read_bytes = 0
            if len(rows) > 1:
                # Not by halves: a disk takes seconds over each failure, and this fails least often.
                for row, start in enumerate(range(0, flat.size, row_bytes)):
                    wanted_bytes = max(0, min(row_bytes, length_bytes - start))
                    unread[row] = self.read_rows(rows[row, None], offset + start, wanted_bytes)[0]
                return unread
        flat[read_bytes:] = 0
        if read_bytes < length_bytes:
            if self._strict:
                raise changed_error(self.path)
            unread[read_bytes // row_bytes :] = True
        return unread

    def read_bytes(self, offset: int, length_bytes: int) -> bytes:
        """Return a stretch that stops at the end of the file, with zeros for bad sectors."""
        length_bytes = max(0, min(length_bytes, self.size_bytes - offset))
        shape = (length_bytes // _SMALLEST_SECTOR_BYTES + 1, _SMALLEST_SECTOR_BYTES)
        rows = np.empty(shape, np.uint8)
        self.read_rows(rows, offset, length_bytes)
        return rows.reshape(-1)[:length_bytes].tobytes()

    def _fill(self, view: memoryview, offset: int) -> int:
        filled = 0
        while filled < len(view) and offset + filled < self.size_bytes:
            count = self._read_once(view[filled:], offset + filled)
            if not count:
                break
            filled += count
        return filled

    def _read_once(self, view: memoryview, offset: int) -> int:
        if hasattr(os, "preadv"):
            return os.preadv(self._file.fileno(), [view], offset)
        with self._seek_lock:
            self._file.seek(offset)
            return self._file.readinto(view)
