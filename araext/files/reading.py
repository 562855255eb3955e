"""Reads from many threads, of a file that may be short or have bad sectors."""

import errno
import os
import stat
import sys
import threading
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..base.ranges import Range
from ..disk.changes import changed_error, signature, wait_for_next_tick
from ..disk.errors import naming_in_errors

Rows: TypeAlias = NDArray[np.uint8]
Mask: TypeAlias = NDArray[np.bool_]

# A bad sector, and a file system's own checksum that fails. The C library of Windows has no EIO
# for a read, and reports a bad sector as one of the other two.
_MEDIA_ERRORS = (errno.EIO, errno.EBADMSG)
_WINDOWS_MEDIA_ERRORS = (errno.EACCES, errno.EINVAL)
_SMALLEST_SECTOR_BYTES = 512


class Source(ABC):
    """The bytes that a sidecar protects: those of one file, or of all files of a folder."""

    size_bytes: int

    @abstractmethod
    def read_into(self, buffer: Rows, offset: int, step_bytes: int) -> list[Range]:
        """Fill a flat buffer. Return the ranges of it that could not be read, and are now zero.

        Around a bad sector, reading goes on in steps of `step_bytes`.
        """

    @abstractmethod
    def check_unchanged(self) -> None:
        """Raise OSError if a change since it was opened spoils what was read."""

    def read_rows(self, rows: Rows, offset: int, length_bytes: int) -> Mask:
        """Read into contiguous rows, and return which of them could not be read in full.

        Whatever is not read, past `length_bytes` too, becomes zero.
        """
        flat, row_bytes = rows.reshape(-1), rows.shape[1]
        flat[length_bytes:] = 0
        unread = np.zeros(len(rows), np.bool_)
        for start, stop in self.read_into(flat[:length_bytes], offset, row_bytes):
            unread[start // row_bytes : -(-stop // row_bytes)] = True
        return unread

    def read_bytes(self, offset: int, length_bytes: int) -> bytes:
        """Return a stretch that stops at the end of the file, with zeros for bad sectors."""
        buffer = np.empty(max(0, min(length_bytes, self.size_bytes - offset)), np.uint8)
        self.read_into(buffer, offset, _SMALLEST_SECTOR_BYTES)
        return buffer.tobytes()


class Reader(Source):
    """A regular file, open for reading. Unless `strict`, a bad sector is reported, not raised."""

    def __init__(self, path: Path, strict: bool = False) -> None:
        self.path = path
        self.status = os.stat(path)
        # Before opening it, since that would wait for the writer of a FIFO.
        if stat.S_ISDIR(self.status.st_mode):
            raise OSError(errno.EISDIR, os.strerror(errno.EISDIR), os.fspath(path))
        if not stat.S_ISREG(self.status.st_mode):
            raise OSError(errno.EINVAL, "not a regular file", os.fspath(path))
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

    def wait_for_clock(self) -> None:
        """Wait until `check_unchanged` would notice any further write."""
        wait_for_next_tick((self.status.st_mtime_ns, self.status.st_ctime_ns))

    def check_unchanged(self) -> None:
        if signature(os.stat(self.path)) != signature(self.status):
            raise changed_error(self.path)

    def read_into(self, buffer: Rows, offset: int, step_bytes: int) -> list[Range]:
        try:
            with naming_in_errors(self.path):
                read_bytes = self._fill(buffer.data, offset)
        except OSError as error:
            if self._strict or not _is_bad_sector(error):
                raise
            read_bytes = 0
            if len(buffer) > step_bytes:
                # Retry block by block. A disk takes seconds over each failed read, and bisecting
                # would hit a bad sector more often.
                return [
                    (at + start, at + stop)
                    for at in range(0, len(buffer), step_bytes)
                    for start, stop in self.read_into(
                        buffer[at : at + step_bytes], offset + at, step_bytes
                    )
                ]
        if read_bytes == len(buffer):
            return []
        if self._strict:
            raise changed_error(self.path)
        buffer[read_bytes:] = 0
        return [(read_bytes, len(buffer))]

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


def _is_bad_sector(error: OSError) -> bool:
    return error.errno in _MEDIA_ERRORS or (
        sys.platform == "win32" and error.errno in _WINDOWS_MEDIA_ERRORS
    )
