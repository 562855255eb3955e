"""Files that appear whole and on disk, or not at all."""

import contextlib
import errno
import io
import itertools
import os
import shutil
import stat
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Self

import numpy as np

from .paths import exists_error, is_taken
from .reading import Reader, Rows, blaming

# How file systems say that they have no such thing, or that it is not ours to do.
_UNAVAILABLE = {
    errno.EACCES,
    errno.EINVAL,
    errno.EMLINK,
    errno.ENOSYS,
    errno.ENOTSUP,
    errno.EOPNOTSUPP,
    errno.EPERM,
}
_COPY_BYTES = 1 << 20
_FLUSH_BYTES = 1 << 16


@contextlib.contextmanager
def _if_available() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in _UNAVAILABLE:
            raise


class Draft:
    """A file of known length, written under a temporary name in the folder of `target`.

    Use it in a `with` block: write from any threads, then call one of the `seal` methods, then
    `publish` or `replace`. It is created by its first use, and leaving the block early removes it.
    If `sparse`, stretches of zeros are left as holes.
    """

    def __init__(self, target: Path, size_bytes: int, sparse: bool = False) -> None:
        self.target = target
        self._size_bytes = size_bytes
        self._sparse = sparse
        self._path = target.parent / f".araext-{os.urandom(8).hex()}.tmp"
        self._file: io.FileIO | None = None
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._file:
            with contextlib.suppress(OSError):
                self._file.close()
        with contextlib.suppress(OSError):
            if sys.platform == "win32":  # It deletes no read-only file.
                os.chmod(self._path, stat.S_IWRITE)
            os.unlink(self._path)

    def write(self, data: Rows | bytes, offset: int) -> None:
        """Write contiguous data."""
        flat = np.frombuffer(data, np.uint8)
        if self._sparse and not flat.any():
            return
        with blaming(self.target):
            file = self._open()
            written = 0
            while written < len(flat):
                written += self._write_once(file, flat[written:].data, offset + written)
        if written >= _FLUSH_BYTES and hasattr(os, "posix_fadvise"):
            # Sets the disk to work now; the final fsync would otherwise take longer than coding.
            with contextlib.suppress(OSError):
                os.posix_fadvise(file.fileno(), offset, written, os.POSIX_FADV_DONTNEED)

    def seal(
        self, mode: int, mtime_ns: int | None = None, owner: os.stat_result | None = None
    ) -> None:
        """Set the mode and perhaps the modification time and owner, and wait for the disk."""
        with blaming(self.target):
            file = self._open()
            if mtime_ns is not None:
                with _if_available():
                    os.utime(self._path, ns=(mtime_ns, mtime_ns))
            if owner:
                mode = self._hand_over(owner, mode)
            with _if_available():
                os.chmod(self._path, mode)
            _close_on_disk(file)

    def seal_like(self, model: Reader) -> None:
        """Take over owner, mode, times and extended attributes, and wait for the disk."""
        with blaming(self.target):
            self._open()
            # The owner first, since changing it drops some attributes.
            mode = self._hand_over(model.status, stat.S_IMODE(model.status.st_mode))
            with _if_available():
                shutil.copystat(model.path, self._path)
        self.seal(mode)

    def publish(self) -> None:
        """Give the draft its name, or raise FileExistsError if that is taken."""
        with blaming(self.target):
            if not _link(self._path, self.target):
                if os.path.lexists(self.target):
                    raise exists_error(self.target)
                os.rename(self._path, self.target)
            _sync_folder(self.target.parent)

    def replace(self, backup: Path | None = None) -> None:
        """Give the draft its name in one step. If that fails, `backup` is needless and goes."""
        with blaming(self.target):
            try:
                if backup:
                    _sync_folder(backup.parent)
                os.replace(self._path, self.target)
            except BaseException:
                if backup and os.path.exists(self._path) and os.path.exists(self.target):
                    with contextlib.suppress(OSError):
                        os.unlink(backup)
                raise
            _sync_folder(self.target.parent)

    def _open(self) -> io.FileIO:
        with self._lock:
            if self._file is None:
                self._file = io.FileIO(self._path, "x", opener=_open_private)
                # A full disk shows at once, and interleaved writes do not fragment the file.
                if self._size_bytes and not self._sparse and hasattr(os, "posix_fallocate"):
                    with _if_available():
                        os.posix_fallocate(self._file.fileno(), 0, self._size_bytes)
                self._file.truncate(self._size_bytes)
            return self._file

    def _write_once(self, file: io.FileIO, view: memoryview, offset: int) -> int:
        if hasattr(os, "pwrite"):
            return os.pwrite(file.fileno(), view, offset)
        with self._lock:
            file.seek(offset)
            return file.write(view)

    def _hand_over(self, owner: os.stat_result, mode: int) -> int:
        """Change owner and group if allowed. Return `mode` less what would go to the wrong ones."""
        if hasattr(os, "chown"):
            for ids in ((-1, owner.st_gid), (owner.st_uid, -1)):
                with _if_available():
                    os.chown(self._path, *ids)
        status = os.stat(self._path)
        if status.st_uid != owner.st_uid:
            mode &= ~stat.S_ISUID
        if status.st_gid != owner.st_gid:  # This group may do only what everyone may.
            mode &= ~(stat.S_ISGID | stat.S_IRWXG) | (mode & stat.S_IRWXO) << 3
        return mode


def back_up(path: Path) -> Path:
    """Give a file the first free name of FILE.1, FILE.2, ... as well as its own."""
    names = (path.with_name(f"{path.name}.{number}") for number in itertools.count(1))
    backup = next(name for name in names if not is_taken(name))
    with blaming(backup):
        if _link(path, backup):
            return backup
    # Renaming would be quicker, but a kill could then leave no file under the old name.
    with Reader(path) as source, Draft(backup, source.size_bytes, source.is_sparse) as draft:
        for offset in range(0, source.size_bytes, _COPY_BYTES):
            draft.write(source.read_bytes(offset, _COPY_BYTES), offset)
        draft.seal_like(source)
        draft.publish()
    return backup


def _open_private(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)


def _close_on_disk(file: io.FileIO) -> None:
    os.fsync(file.fileno())
    if sys.platform == "darwin":  # Its fsync leaves the data in the drive's cache.
        import fcntl

        with contextlib.suppress(OSError):
            fcntl.fcntl(file, fcntl.F_FULLFSYNC)
    file.close()


def _link(path: Path, name: Path) -> bool:
    """Add a name that must be new. Return False where there are no hard links."""
    if hasattr(os, "link"):
        with _if_available():
            os.link(path, name)
            return True
    return False


def _sync_folder(folder: Path) -> None:
    with _if_available():  # Windows cannot open a folder.
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
