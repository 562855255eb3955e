"""Writing to paths, whole or not at all, and to file objects."""

import contextlib
import errno
import io
import os
import stat
from collections.abc import Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import IO, Any, Self

from ..disk.access import Access
from ..disk.atomic import AtomicFile
from ..disk.errors import exists_error, naming_in_errors
from .sources import status_of

Data = bytes | memoryview


def is_same(first: Path | IO[bytes], second: Path | IO[bytes] | None) -> bool:
    """Whether two arguments name one file, even one that does not exist yet."""
    a, b = status_of(first), status_of(second)
    if a and b:
        return os.path.samestat(a, b) and stat.S_ISREG(a.st_mode)
    if isinstance(first, Path) and isinstance(second, Path):
        return os.path.normcase(os.path.realpath(first)) == os.path.normcase(
            os.path.realpath(second)
        )
    return first is second


class _NewFile:
    """A path that gets its content only when that is complete. A link is followed."""

    def __init__(
        self, path: Path, status: os.stat_result | None, stack: contextlib.ExitStack
    ) -> None:
        self._path, self._status, self._length = Path(os.path.realpath(path)), status, 0
        self._file = stack.enter_context(AtomicFile(self._path, 0, private=bool(status)))
        self.write(b"")  # So that a folder that cannot be written is found before any work.

    def write(self, data: Data) -> None:
        self._file.write(data, self._length)
        self._length += len(data)

    def finish(self) -> None:
        self._file.finish(self._status and Access.of(self._path, self._status))

    def publish(self) -> None:
        if self._status:
            self._file.replace()
        else:
            self._file.publish()

    @property
    def is_published(self) -> bool:
        return self._file.has_its_name

    def publish_after(self, error: BaseException) -> None:
        """If this fails too, the finished file stays, and a note on `error` says where."""
        try:
            if not self.is_published:
                self.publish()
        except OSError:
            if not self.is_published:
                error.add_note(
                    f"the new {self._path} is complete, but is still {self._file.keep()}"
                )


class _Stream:
    """A caller's file object, or a path to a pipe or a device."""

    def __init__(self, file: Any) -> None:
        self._file = file

    def write(self, data: Data) -> None:
        """A file object may keep what it is given, so that must not be a buffer that is reused."""
        is_plain = type(self._file).__module__ == "_io"
        while data:
            count = self._file.write(data if is_plain else bytes(data))
            if count == 0 or (count is None and isinstance(self._file, io.RawIOBase)):
                raise BlockingIOError(errno.EAGAIN, "the target takes no more data just now")
            data = b"" if count is None else data[count:]

    def finish(self) -> None:
        if hasattr(self._file, "flush"):
            self._file.flush()


class Targets:
    """The files that a call writes. Use it in a `with` block, and end that with `publish`.

    Paths are written by other threads, while the caller prepares the next segment. So the data of a
    write must stay as it is until the next write has returned.
    """

    def __init__(self, files: Mapping[str, Path | IO[bytes]], force: bool, threads: int) -> None:
        """`files` has each under the name that errors give it."""
        named = list(zip(files, files.values(), strict=True))
        for at, (name, file) in enumerate(named):
            for other_name, other in named[:at]:
                if is_same(file, other):
                    raise ValueError(f"{other_name} and {name} must be different files")
            _check_path(file, force)
        self._files, self._threads = list(files.values()), threads
        self._stack = contextlib.ExitStack()
        self._writers: list[_NewFile | _Stream] = []
        self._helpers: list[ThreadPoolExecutor] = []
        self._pending: list[Future[None]] = []

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as stack:
            self._writers = [_open(file, stack) for file in self._files]
            if all(isinstance(writer, _NewFile) for writer in self._writers) and self._threads > 1:
                self._start_helpers(min(self._threads, len(self._writers)), stack)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def write(self, parts: Sequence[Data]) -> None:
        """Add one part to each file."""
        self._wait()
        pairs, step = list(zip(self._writers, parts, strict=True)), len(self._helpers)
        for at, helper in enumerate(self._helpers):
            self._pending.append(helper.submit(_write_each, pairs[at::step]))
        if not self._helpers:
            _write_each(pairs)

    def publish(self) -> None:
        """No path gets its content before all are on the disk, and once one has, all others must.

        A mixture of old and new shard files could be too few of either object.
        """
        self._wait()
        for writer in self._writers:
            writer.finish()
        new_files = [writer for writer in self._writers if isinstance(writer, _NewFile)]
        try:
            for new_file in new_files:
                new_file.publish()
        except BaseException as error:
            for new_file in new_files if new_files and new_files[0].is_published else ():
                new_file.publish_after(error)
            raise

    def _start_helpers(self, count: int, stack: contextlib.ExitStack) -> None:
        for _ in range(count):
            helper = stack.enter_context(ThreadPoolExecutor(1, "araext"))
            try:
                helper.submit(_write_each, [])
            except RuntimeError:  # No thread can be started, so fewer do the work.
                return
            self._helpers.append(helper)

    def _wait(self) -> None:
        while self._pending:
            self._pending.pop().result()


def _check_path(file: Path | IO[bytes], force: bool) -> None:
    if not isinstance(file, Path) or not (status := status_of(file)):
        return
    if stat.S_ISDIR(status.st_mode):
        raise IsADirectoryError(errno.EISDIR, "is a folder", os.fspath(file))
    if not force and (stat.S_ISREG(status.st_mode) or stat.S_ISBLK(status.st_mode)):
        raise exists_error(file, "already exists; force=True replaces it")


def _open(file: Path | IO[bytes], stack: contextlib.ExitStack) -> _NewFile | _Stream:
    if not isinstance(file, Path):
        return _Stream(file)
    status = status_of(file)
    with naming_in_errors(file):
        if status and not stat.S_ISREG(status.st_mode):
            return _Stream(stack.enter_context(open(file, "wb")))
        return _NewFile(file, status, stack)


def _write_each(pairs: Sequence[tuple[_NewFile | _Stream, Data]]) -> None:
    for writer, data in pairs:
        writer.write(data)
