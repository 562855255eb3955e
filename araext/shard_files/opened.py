"""An object in shard files as a file object: `open_shard_files`."""

from __future__ import annotations

import contextlib
import errno
import io
import operator
import os
import re
import sys
import threading
from collections.abc import Iterator
from typing import Any, Literal, Self, overload

import numpy as np

from .._native.buffers import new_buffer
from .._native.heap import keep_freed_memory
from ..base.arguments import BytesLike, check_choice, check_integer
from ..disk.arguments import Progress, threads_or_cores
from ..disk.errors import warn
from .arguments import (
    SourceFiles,
    TargetFiles,
    check_object_id,
    check_sources,
    with_absolute_paths,
)
from .reader import Reader
from .report import ShardFileReport
from .sources import Sources
from .splitting import Split

_LINE_END = re.compile(b"\n")


@overload
def open_shard_files(
    files: SourceFiles,
    mode: Literal["rb"] = "rb",
    *,
    object_id: int | None = None,
    k: None = None,
    threads: int | None = None,
) -> ShardFileReader: ...
@overload
def open_shard_files(
    files: TargetFiles,
    mode: Literal["wb"],
    *,
    k: int,
    segment_bytes: int | None = None,
    min_targets: int | None = None,
    force: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> ShardFileWriter: ...
def open_shard_files(
    files: Any,
    mode: str = "rb",
    *,
    object_id: int | None = None,
    k: int | None = None,
    segment_bytes: int | None = None,
    min_targets: int | None = None,
    force: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> ShardFileReader | ShardFileWriter:
    """Open an object that is spread over shard files as one binary file, to read it or to make it.

    A reader can seek, and fetches only the shards that hold what is read. Reads that follow each
    other for more than a segment fetch whole segments. After a `DecodeError` its position is as
    it was, and other parts of the object can still be read.

    A writer cannot seek. Its paths get their content at `close`, or if it has a `with` block, at
    the end of that. They stay as they were after an exception in that block, after a failed write,
    after its `discard()`, and if it is never closed.

    Args:
        files: To read, the sources, as for `join_file`. To write, the targets, as for `split_file`.
        mode: "rb" or "wb".
        object_id: To read, as for `join_file`.
        k, segment_bytes, min_targets, force, progress: To write, as for `split_file`.
        threads: The most threads to use. The default is all cores.

    Returns:
        An `io.BufferedIOBase` that also has `report`, a `ShardFileReport` of its work so far.

    Raises:
        DecodeError: No source is usable, or it cannot be told which object is meant.
        FileExistsError: A target exists, and `force` is not set.
        OSError: A target cannot be written.
        TypeError, ValueError: An argument is wrong, or is for the other mode.
    """
    if check_choice("mode", mode, ("rb", "wb")) == "wb":
        if object_id is not None:
            raise ValueError("object_id is for mode 'rb': each new object gets a random one")
        split = Split(files, k, segment_bytes, min_targets, force, threads, progress)
        return ShardFileWriter(split)
    options = {"k": k, "segment_bytes": segment_bytes, "min_targets": min_targets}
    for name, value in (options | {"force": force or None, "progress": progress}).items():
        if value is not None:
            raise ValueError(f"{name} is for mode 'wb', and the mode is 'rb'")
    object_id, threads = check_object_id(object_id), threads_or_cores(threads)
    sources = Sources(with_absolute_paths(check_sources(files)))
    try:
        return ShardFileReader(Reader(sources, object_id, threads))
    except BaseException:
        sources.close()
        raise


class ShardFileReader(io.BufferedIOBase):
    """An object that `open_shard_files` has opened for reading."""

    mode, name = "rb", ""

    def __init__(self, reader: Reader) -> None:
        self._reader, self._lock = reader, threading.RLock()
        self._position = self._data_bytes = 0
        self._window, self._window_start = memoryview(b""), 0  # What the reader has given last.
        self._run_start = 0  # Since it stood here, the file has been read without a seek.

    @property
    def report(self) -> ShardFileReport:
        """How much has been read so far, and which sources were bad."""
        with self._lock:
            return self._reader.report(self._data_bytes)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        sources = self._reader.sources.ranked()
        return sum(source.can_seek for source in sources) >= min(
            self._reader.layout.k, len(sources)
        )

    def read(self, size: int | None = -1, /) -> bytes:
        with self._lock:
            result = io.BytesIO()
            result.writelines(self._parts(size))
            # It has moved as it grew, and the reader's own memory may be freed along with it.
            keep_freed_memory(2 * (result.tell() + self._reader.layout.segment_bytes))
            return result.getvalue()

    def read1(self, size: int | None = -1, /) -> bytes:
        with self._lock:
            is_given = size is not None and size >= 0
            return self.read(size if is_given else len(self._view(self._position, 1)))

    def readline(self, size: int | None = -1, /) -> bytes:
        """The inherited one can give more than `size`, when `peek` gives a line in parts."""
        with self._lock:
            return b"".join(self._parts(size, is_line=True))

    def readinto(self, buffer: BytesLike, /) -> int:
        room, count = _flat(buffer), 0
        with self._lock:
            for part in self._parts(len(room)):
                room[count : count + len(part)] = part
                count += len(part)
        return count

    def peek(self, size: int = 0, /) -> bytes:
        with self._lock:
            _check_open(self)
            return bytes(self._view(self._position, 1)[: max(size, io.DEFAULT_BUFFER_SIZE)])

    def tell(self) -> int:
        _check_open(self)
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        with self._lock:
            _check_open(self)
            check_integer("whence", whence, os.SEEK_SET, os.SEEK_END)
            origin = self._position if whence == os.SEEK_CUR else 0
            if whence == os.SEEK_END:
                origin = self._length()
            if (position := origin + operator.index(offset)) < 0:  # zipfile expects this kind.
                raise OSError(errno.EINVAL, f"cannot seek to {position:,}, before the start")
            if position != self._position:
                self._position = self._run_start = position
            return position

    def close(self) -> None:
        with self._lock:
            super().close()
            self._window = memoryview(b"")
            self._reader.close()

    def _length(self) -> int:
        if (length := self._reader.length(takes_risks=True)) is not None:
            return length
        if not self.seekable():
            raise io.UnsupportedOperation("the sources cannot seek, so the length is unknown")
        raise self._reader.sources.failure("no file tells where the object ends", 1)

    def _parts(self, size: int | None, is_line: bool = False) -> Iterator[memoryview]:
        """Yield the next `size` bytes, or all if it is negative. Only then move the position."""
        _check_open(self)
        size = sys.maxsize if size is None or size < 0 else operator.index(size)
        position, stop = self._position, self._position + size
        while position < stop:
            part = self._view(position, 1 if is_line else stop - position)[: stop - position]
            if is_line and (end := _LINE_END.search(part)):
                part, stop = part[: end.end()], position + end.end()
            if not part:
                break
            yield part
            position += len(part)
        self._data_bytes += position - self._position
        self._position = position

    def _view(self, position: int, size: int) -> memoryview:
        """Return some bytes from `position` on, for a read that wants `size` of them."""
        if not 0 <= position - self._window_start < len(self._window):
            is_sequential = self._position - self._run_start >= self._reader.layout.segment_bytes
            window = self._reader.read(position, None if is_sequential else position + size)
            self._window, self._window_start = window, position
        return self._window[position - self._window_start :]


class ShardFileWriter(io.BufferedIOBase):
    """A new object that `open_shard_files` has opened for writing."""

    mode, name = "wb", ""

    def __init__(self, split: Split) -> None:
        self._split, self._lock, self._process_id = split, threading.RLock(), os.getpid()
        self._is_settled = True  # Whether the object has been published or discarded.
        self._has_failed = False
        self._block_count = 0  # Its `with` blocks that have not ended yet.
        self._segment = new_buffer(split.layout.segment_bytes)
        self._filled = self._position = 0
        self._targets = contextlib.ExitStack()
        self._targets.enter_context(split.targets)
        self._is_settled = False

    def __enter__(self) -> Self:
        _check_open(self)
        self._block_count += 1
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self._block_count -= 1
        if error is None:
            self.close()
        else:
            self._has_failed = False  # The caller is hearing of an error already.
            self.discard()

    def __del__(self) -> None:
        """The child of a fork leaves its parent's files alone."""
        if not getattr(self, "_is_settled", True) and self._process_id == os.getpid():
            self.discard()
            name = next(iter(self._split.targets.files.values()))
            warn(str(name), "was not written, as the file from open_shard_files was never closed")

    @property
    def report(self) -> ShardFileReport:
        """The sizes and the id of the object, and which targets have failed so far."""
        with self._lock:
            return self._split.report()

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        _check_open(self)
        return self._position

    def write(self, data: BytesLike, /) -> int:
        rest = _flat(data)
        count, size = len(rest), len(self._segment)
        with self._lock:
            _check_open(self)
            try:
                # A full segment waits for one more byte, which shows that it is not the last.
                while len(rest) > (room := size - self._filled):
                    if self._filled:
                        self._segment[self._filled :] = rest[:room]
                    self._split.write(self._segment if self._filled else rest[:size], False)
                    rest, self._filled = rest[room:], 0
                self._segment[self._filled : self._filled + len(rest)] = rest
                self._filled += len(rest)
                self._position += count
            except BaseException:
                self._has_failed = True
                self.discard()
                raise
        return count

    def close(self) -> None:
        """Write the last segment, and give the paths their content.

        Raises:
            OSError: A target cannot be written, or an earlier write has failed.
        """
        with self._lock:
            super().close()
            if self._has_failed:
                self._has_failed = False
                raise OSError(errno.EIO, "nothing was published, as an earlier write has failed")
            # A wrapper closes the file inside it when it is dropped, even by an exception. Only the
            # end of the `with` block shows whether all has been written.
            if not (self._is_settled or self._block_count):
                with self._targets:
                    self._is_settled = True
                    self._split.write(self._segment[: self._filled], True)
                    self._split.publish()

    def discard(self) -> None:
        """Close the file, and leave its paths as they were, unless it has been published."""
        with self._lock:
            super().close()
            self._targets.close()
            self._is_settled = True


def _flat(buffer: Any) -> memoryview:
    """Return the bytes of a contiguous buffer. `memoryview.cast` refuses many types and shapes."""
    return np.frombuffer(buffer, np.uint8).data


def _check_open(file: io.IOBase) -> None:
    if file.closed:
        raise ValueError("I/O operation on closed file")
