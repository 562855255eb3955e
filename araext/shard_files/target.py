"""One file that is written: a path, whole or not at all, or else a stream."""

import contextlib
import errno
import io
import os
import stat
from pathlib import Path
from typing import Any, TypeAlias

from ..disk.access import Access
from ..disk.atomic import AtomicFile, check_replaceable
from ..disk.errors import exists_error, naming_in_errors

Data: TypeAlias = bytes | memoryview


def check_target(path: Path, force: bool) -> os.stat_result | None:
    """Return the status of what a target would replace, if anything, or raise why it may not."""
    try:
        status = os.stat(path)
    except FileNotFoundError:
        return None
    if stat.S_ISDIR(status.st_mode):
        raise IsADirectoryError(errno.EISDIR, "is a folder", os.fspath(path))
    if not force and (stat.S_ISREG(status.st_mode) or stat.S_ISBLK(status.st_mode)):
        raise exists_error(path, "already exists, and is replaced only with force")
    return status


class NewFile:
    """A path that gets its content only when that is complete. A link is followed.

    It gets the owner and rights of the file that it replaces, or else `access`, if there is one.
    """

    def __init__(
        self, path: Path, status: os.stat_result | None, force: bool, access: Access | None
    ) -> None:
        real = os.path.realpath(path)
        self.path, self._force = path if real == str(path) else Path(real), force
        self.folder = self.path.parent
        self._access = Access.of(self.path, status) if status else access
        # Some systems refuse a new name only when it is given, so the longest is renamed first.
        self.risk = 0 if status else len(self.path.name)
        self._file = AtomicFile(self.path, 0, private=bool(self._access))
        self._length, self._is_renaming, self._is_renamed = 0, False, False

    @property
    def temporary(self) -> Path:
        return self._file.temporary

    @property
    def has_its_name(self) -> bool:
        """This asks the disk, since an interrupt can come just before a rename or just after it."""
        return self._is_renamed or (self._is_renaming and self._file.has_its_name)

    def start(self) -> None:
        """Find out before any work whether the folder can be written."""
        self.write(b"")

    def write(self, data: Data) -> None:
        self._file.write(data, self._length)
        self._length += len(data)

    def finish(self) -> None:
        self._file.finish(self._access)

    def check(self) -> os.stat_result | None:
        """Raise the errors of `rename` that can be foreseen. Return the status of the old file."""
        if not os.access(self.temporary, os.F_OK):
            raise OSError(errno.ENOENT, "its temporary file has vanished", os.fspath(self.path))
        if status := check_target(self.path, self._force):
            check_replaceable(self.path, status)
        return status

    def rename(self) -> None:
        """Give the file its name, unless a call that has raised has done so already."""
        if not self.has_its_name:
            self._is_renaming = True
            (self._file.replace if self._force else self._file.publish)(sync=False)
            self._is_renamed = True
        if not self._force:  # The name was given by a hard link, so the file now has two.
            self._file.discard()

    def sync(self) -> None:
        self._file.sync_name()

    def discard(self) -> None:
        self._file.discard()


class Stream:
    """A caller's file object, or a path to a pipe or a device."""

    def __init__(self, file: Any) -> None:
        self._path = file if isinstance(file, Path) else None
        self._file: Any = None if self._path else file

    def start(self) -> None:
        if self._path:
            self._file = io.FileIO(os.fspath(self._path), "w")

    def write(self, data: Data) -> None:
        """Write all of `data`. A file object that might keep what it is given gets a copy."""
        file, keeps_nothing = self._file, type(self._file).__module__ == "_io"
        with naming_in_errors(self._path) if self._path else contextlib.nullcontext():
            while data:
                count = file.write(data if keeps_nothing else bytes(data))
                if count == 0 or (count is None and isinstance(file, io.RawIOBase)):
                    raise BlockingIOError(errno.EAGAIN, "the target takes no more data just now")
                data = b"" if count is None else data[count:]

    def finish(self) -> None:
        if self._path:
            with naming_in_errors(self._path):
                self.discard()
        elif flush := getattr(self._file, "flush", None):
            with contextlib.suppress(io.UnsupportedOperation):  # Some uploads can only be closed.
                flush()

    def discard(self) -> None:
        """Close a file that was opened here. A caller's file object stays open."""
        if self._path and self._file:
            self._file.close()
