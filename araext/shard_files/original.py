"""Cutting the source of a split into segments, and noticing if it changes meanwhile."""

import contextlib
import io
import os
import stat
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from .._native.buffers import new_buffer
from .._native.hashes import checksum
from ..disk.changes import changed_error, seconds_to_next_tick, signature
from ..disk.errors import warn
from .arguments import Readable
from .file_objects import Input, guess_length, is_plain, position_of, status_of
from .records import Layout

_END_BYTES = 1 << 16


class _Prefix(NamedTuple):
    """The first segments of a file, by their length and a hash of their message ids."""

    length: int = 0
    digest: int = 0

    def extended(self, segment: memoryview, message_id: int) -> "_Prefix":
        digest = checksum(message_id.to_bytes(8), self.digest) if segment else self.digest
        return _Prefix(self.length + len(segment), digest)


class Original:
    """A file that is read once, from where it stands to its end. Close it afterwards."""

    def __init__(self, file: Path | Readable, layout: Layout) -> None:
        self._is_ours, self._layout = isinstance(file, Path), layout
        self._file: Any = io.FileIO(os.fspath(file)) if isinstance(file, Path) else file
        self._name = str(getattr(self._file, "name", "the source"))
        self._origin = position_of(self._file)

    def close(self) -> None:
        if self._is_ours:
            self._file.close()

    def guess_bytes(self) -> int:
        """Return 0 if the length cannot be told."""
        return max(0, (guess_length(self._file) or 0) - (self._origin or 0))

    def copy(self, write: Callable[[memoryview, bool], int]) -> None:
        """Give `write` each segment, and whether it is the last. It returns the message id.

        If the file has changed, OSError is raised in place of the last segment. So even targets
        that cannot take back what they were given never hold a whole object that is wrong.
        """
        status = self._settled_status()
        ends = self._read_ends(status.st_size) if status else None
        # A write just after an earlier one may leave the file's times as they are. So what is read
        # that early has to be read again.
        early_until = time.monotonic() + seconds_to_next_tick(
            [status.st_mtime_ns] if status else []
        )
        whole, early, is_early = _Prefix(), _Prefix(), time.monotonic() < early_until
        for segment, is_last in self._cut():
            if is_last and status:
                whole = whole.extended(segment, self._layout.message_id(segment))
                self._check_unchanged(status, ends, whole, whole if is_early else early)
            whole = whole.extended(segment, write(segment, is_last))
            if is_early:
                early, is_early = whole, time.monotonic() < early_until

    def _cut(self) -> Iterator[tuple[memoryview, bool]]:
        """One byte more than a segment is read, to tell whether it is the last."""
        given, size = Input(self._file), self._layout.segment_bytes
        room = new_buffer(size + 1)
        filled = given.fill(room)
        while filled > size:
            yield room[:size], False
            room[0] = room[size]
            filled = 1 + given.fill(room[1:])
        yield room[:filled], True

    def _settled_status(self) -> os.stat_result | None:
        """Return the status of a regular file, once what the caller has written to it is there."""
        if not ((status := status_of(self._file)) and stat.S_ISREG(status.st_mode)):
            return None
        with contextlib.suppress(AttributeError, NotImplementedError, io.UnsupportedOperation):
            self._file.flush()
        return status_of(self._file)

    def _check_unchanged(
        self, before: os.stat_result, ends: bytes | None, whole: _Prefix, early: _Prefix
    ) -> None:
        """Raise OSError if the file has changed, but only warn if it has just been added to.

        `before` and `ends` are from before the first read. `whole` is all that has been read, and
        `early` the part of it in which a write would not have changed the file's times. Where the
        status leaves doubt about a part, that part is read again.
        """
        after = status_of(self._file) or before
        has_grown = after.st_size > before.st_size
        is_written = (after.st_size, after.st_mtime_ns) != (before.st_size, before.st_mtime_ns)
        if (is_written and not has_grown) or (ends and ends != self._read_ends(before.st_size)):
            raise changed_error(self._name)
        if self._origin is not None and is_plain(self._file):
            stop = self._origin + whole.length
            # The files of /proc and /sys are not as long as they say, and differ at each read.
            if not has_grown and stop != before.st_size:
                return
            # A rename or a new link changes the signature too, and does no harm.
            doubtful = early if signature(after) == signature(before) else whole
            if stop < before.st_size or self._read_again(self._origin, doubtful.length) != doubtful:
                raise changed_error(self._name)
        if has_grown:
            warn(self._name, f"grew while it was being read; {whole.length:,} bytes were split")

    def _read_ends(self, length: int) -> bytes | None:
        """Return the start and the end of the first `length` bytes in the file below a wrapper.

        A wrapper cannot be read twice, since it may count, hash or decrypt what passes through it.
        So these bytes have to tell a file that was added to from one that was written anew.
        """
        if hasattr(os, "pread") and not is_plain(self._file):
            with contextlib.suppress(OSError):  # Its descriptor may not be meant for this.
                size, descriptor = min(length, _END_BYTES), self._file.fileno()
                ends = os.pread(descriptor, size, 0) + os.pread(descriptor, size, length - size)
                return ends if len(ends) == 2 * size else None
        return None

    def _read_again(self, origin: int, length: int) -> _Prefix:
        given, found, size = Input(self._file), _Prefix(), self._layout.segment_bytes
        room, stop = new_buffer(min(size, length)), given.file.tell()
        given.file.seek(origin)
        for _ in range(0, length, size):
            segment = room[: given.fill(room[: length - found.length])]
            found = found.extended(segment, self._layout.message_id(segment))
        given.file.seek(stop)
        return found
