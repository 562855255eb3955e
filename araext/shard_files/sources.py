"""Reading from a path or a file object, which may be a pipe."""

import contextlib
import errno
import io
import mmap
import os
import stat
from pathlib import Path
from typing import IO, Any, TypeAlias

from ..disk.arguments import PathArgument, check_path

File: TypeAlias = PathArgument | IO[bytes]

_SKIP_BYTES = 1 << 20


def check_file(name: str, value: Any, method: str) -> Path | IO[bytes]:
    """Return an argument that is a path, or a binary file object with this method."""
    if isinstance(value, str | bytes | os.PathLike):
        return check_path(name, value)
    if isinstance(value, io.TextIOBase):
        raise TypeError(f"{name} must be opened in binary mode, got a text file")
    if not hasattr(value, method):
        raise TypeError(f"{name} must be a path or a binary file, got {type(value).__name__}")
    file: IO[bytes] = value
    return file


def status_of(file: Path | IO[bytes] | None) -> os.stat_result | None:
    """Return None for what is not a file of the system, or does not exist."""
    try:
        return os.stat(file if isinstance(file, Path) else file.fileno()) if file else None
    except (AttributeError, OSError, ValueError):
        return None


def new_buffer(length: int) -> memoryview:
    """Return memory that costs nothing until it is written, as a header may claim any length."""
    try:
        return memoryview(mmap.mmap(-1, length, access=mmap.ACCESS_COPY))
    except OSError as error:
        raise MemoryError(f"cannot take {length:,} bytes: {error.strerror}") from None


class Source:
    """A file that is read from where it stands. A path is opened only when it is first read."""

    def __init__(self, file: Path | IO[bytes]) -> None:
        self.file = file
        self._stream: Any = None
        self._origin: int | None = None  # Where it stood at first. None if it cannot seek.
        self._position: int | None = 0  # From the origin. None after a read has failed.
        self._start = b""  # The first bytes of a pipe, which are read twice.

    def close(self) -> None:
        """A caller's file object stays open."""
        if self._stream is not None and isinstance(self.file, Path):
            self._stream.close()

    def length(self) -> int | None:
        """The bytes from where it stood at first, or None if it cannot tell, as a pipe cannot."""
        stream, status = self._open(), status_of(self.file)
        if self._origin is None or (status and stat.S_ISCHR(status.st_mode)):
            return None
        self._position = None
        try:
            stream.seek(0, os.SEEK_END)
        except OSError:  # The files of /proc have no end to go to.
            return None
        return max(0, int(stream.tell()) - self._origin)

    def peek(self, length: int) -> bytes:
        """Return the first bytes, so that even a pipe can give them again."""
        room = memoryview(bytearray(length))
        start = bytes(room[: self.read_into(room, 0)])
        self._start = start if self._origin is None else b""
        return start

    def read_into(self, room: memoryview, offset: int) -> int:
        """Fill `room` from `offset` on, and return how much of it the file had."""
        again = self._start[offset:][: len(room)]
        room[: len(again)] = again
        return len(again) + self._read_at(room[len(again) :], offset + len(again))

    def _read_at(self, room: memoryview, offset: int) -> int:
        stream, position, self._position = self._open(), self._position, None
        if self._origin is not None:
            if position != offset:
                stream.seek(self._origin + offset)
        elif position is None or (position > offset and room):
            raise OSError(errno.ESPIPE, "it is a pipe, and its place has been lost")
        else:
            while position < offset:
                if not (
                    count := self._fill(memoryview(bytearray(min(offset - position, _SKIP_BYTES))))
                ):
                    self._position = position
                    return 0
                position += count
            offset = position
        count = self._fill(room)
        self._position = offset + count
        return count

    def _fill(self, room: memoryview) -> int:
        filled = 0
        while filled < len(room) and (count := self._read_once(room[filled:])):
            filled += count
        return filled

    def _read_once(self, room: memoryview) -> int:
        if hasattr(self._stream, "readinto"):
            count = self._stream.readinto(room)
        elif (data := self._stream.read(len(room))) is not None:
            count = len(data)
            room[:count] = data
        else:
            count = None
        if count is None:  # Taking that for the end would cut the object short.
            raise BlockingIOError(errno.EAGAIN, "it is not blocking, and has no data ready")
        return int(count)

    def _open(self) -> Any:
        if self._stream is None:
            stream = io.FileIO(self.file) if isinstance(self.file, Path) else self.file
            self._stream = stream
            with contextlib.suppress(AttributeError):  # A member of a streamed tar raises it too.
                self._origin = stream.tell() if stream.seekable() else None
        return self._stream
