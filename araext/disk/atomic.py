"""Files that appear whole and on disk, or not at all."""

import contextlib
import errno
import io
import os
import stat
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Self

from .access import Access, Handle, copy_attributes, set_time
from .errors import DENIED, UNSUPPORTED, exists_error, ignoring, naming_in_errors, or_warn

if TYPE_CHECKING:  # Shard files need no numpy, which is half of a command's start.
    import numpy as np
    from numpy.typing import NDArray

TEMPORARY_PREFIX = ".araext-"

_FLUSH_BYTES = 1 << 16


class AtomicFile:
    """A file of known length, written under a temporary name in the folder of `target`.

    Use it in a `with` block: write from any threads, then call one of the `finish` methods, then
    `publish` or `replace`. It is created by its first use, and leaving the block early removes it.
    If `sparse`, stretches of zeros are left as holes. Until it is finished, only its owner may read
    it, unless `private` is False.
    """

    def __init__(
        self, target: Path, size_bytes: int, sparse: bool = False, private: bool = True
    ) -> None:
        self.target = target
        self._size_bytes = size_bytes
        self._sparse = sparse
        self._first_mode = 0o600 if private else 0o666
        self.temporary = _temporary_beside(target)
        self._file: io.FileIO | None = None
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.discard()

    def discard(self) -> None:
        """Remove the temporary name, as the end of a `with` block does."""
        if self._file:
            with contextlib.suppress(OSError):
                self._file.close()
        _remove(self.temporary)

    def write(self, data: "NDArray[np.uint8] | bytes | memoryview", offset: int) -> None:
        """Write contiguous data."""
        view = memoryview(data)  # type: ignore[arg-type, unused-ignore]
        if not view.nbytes or (self._sparse and _is_all_zeros(view)):
            return
        flat = view.cast("B")
        with naming_in_errors(self.target):
            file = self._open()
            written = 0
            while written < len(flat):
                written += self._write_once(file, flat[written:], offset + written)
        if written >= _FLUSH_BYTES and hasattr(os, "posix_fadvise"):
            # Start writing to the disk now. Otherwise the final fsync takes longer than the coding.
            with contextlib.suppress(OSError):
                os.posix_fadvise(file.fileno(), offset, written, os.POSIX_FADV_DONTNEED)

    @property
    def handle(self) -> Handle:
        return handle_of(self._open(), self.temporary)

    def finish(self, access: Access | None = None, mtime_ns: int | None = None) -> None:
        """Set who may use the file and when it was modified, if given, and wait for the disk."""
        with naming_in_errors(self.target):
            if mtime_ns is not None:
                set_time(self.handle, self.target, mtime_ns, mtime_ns)
            if access:
                access.give_owner(self.handle, self.target)
                access.give_rights(self.handle, self.target)
            close_on_disk(self._open())

    def finish_like(
        self,
        model: Path,
        status: os.stat_result,
        access: Access | None = None,
        mtime_ns: int | None = None,
    ) -> None:
        """Take over the attributes of a file, and its access and times unless others are given."""
        mtime_ns = status.st_mtime_ns if mtime_ns is None else mtime_ns
        with naming_in_errors(self.target):
            file, access = self.handle, access or Access.of(model, status)
            access.give_owner(file, self.target)  # First, as it drops some attributes.
            copy_attributes(model, file, self.target)
            set_time(file, self.target, status.st_atime_ns, mtime_ns)
            access.give_rights(file, self.target)
            close_on_disk(self._open())

    def publish(self, *, sync: bool = True) -> None:
        """Give the file its name, or raise FileExistsError if that is taken.

        Without `sync`, here and in `replace`, the caller must then call `sync_name`.
        """
        with naming_in_errors(self.target):
            # On Windows a rename refuses a name that is taken, as a link does elsewhere.
            if sys.platform == "win32" or not link(self.temporary, self.target):
                if os.path.lexists(self.target):
                    raise exists_error(self.target)
                os.rename(self.temporary, self.target)
        if sync:
            self.sync_name()

    def replace(self, backup: Path | None = None, *, sync: bool = True) -> None:
        """Give the file its name in one step. If that fails, `backup` is needless and goes."""
        with naming_in_errors(self.target):
            try:
                if backup:
                    sync_folder(backup.parent)
                _replace(self.temporary, self.target)
            except BaseException:
                if backup and os.path.exists(self.temporary) and os.path.exists(self.target):
                    _remove(backup)
                raise
        if sync:
            self.sync_name()

    def sync_name(self) -> None:
        with naming_in_errors(self.target):
            sync_folder(self.target.parent)

    @property
    def has_its_name(self) -> bool:
        """Whether a finished file has got its name, even if the call that gave it has raised."""
        try:
            return os.path.samefile(self.temporary, self.target)
        except OSError:
            return os.path.lexists(self.target) and not os.path.lexists(self.temporary)

    def _open(self) -> io.FileIO:
        with self._lock:
            if self._file is None:
                self._file = io.FileIO(self.temporary, "x", opener=self._create)
                # No space is reserved: where a file system cannot, glibc writes to every block.
                self._file.truncate(self._size_bytes)
            return self._file

    def _write_once(self, file: io.FileIO, view: memoryview, offset: int) -> int:
        if hasattr(os, "pwrite"):
            return os.pwrite(file.fileno(), view, offset)
        with self._lock:
            file.seek(offset)
            return file.write(view)

    def _create(self, path: str, flags: int) -> int:
        return os.open(path, flags, self._first_mode)


def _is_all_zeros(view: memoryview) -> bool:
    import numpy as np

    return not np.frombuffer(view, np.uint8).any()


def follow_link(path: Path) -> Path:
    """Return what must be replaced so that a symbolic link stays one."""
    return Path(os.path.realpath(path)) if os.path.islink(path) else path


def replace_file(path: str | os.PathLike[str], *parts: bytes) -> None:
    """Write a file whole, or leave what was there. A link is followed, and access is kept."""
    target = Path(os.path.realpath(os.fsdecode(path)))
    with naming_in_errors(path):
        status = os.stat(path) if os.path.exists(path) else None
        if status and not stat.S_ISREG(status.st_mode):  # A pipe or a device.
            with open(path, "wb") as file:
                file.writelines(parts)
            return
        content = b"".join(parts)
        with AtomicFile(target, len(content), private=bool(status)) as new_file:
            new_file.write(content, 0)
            new_file.finish(status and Access.of(target, status))
            new_file.replace()


def replace_by_link(source: Path, target: Path) -> bool:
    """Make `target` another name of `source`, in one step. False where there are no hard links."""
    temporary = _temporary_beside(target)
    try:
        with naming_in_errors(target):
            if not link(source, temporary):
                return False
            _replace(temporary, target)
            sync_folder(target.parent)
            return True
    finally:
        if os.path.lexists(temporary):
            _remove(temporary)


def check_replaceable(path: Path, status: os.stat_result) -> None:
    """Raise the error that replacing a file would meet, although its folder can be written."""
    with naming_in_errors(path):
        if sys.platform == "win32":
            os.rename(path, path)  # It fails if a program has the file open.
            return
        if (user := os.geteuid()) not in (0, status.st_uid):
            folder = os.stat(path.parent)
            if folder.st_mode & stat.S_ISVTX and folder.st_uid != user:
                raise OSError(errno.EPERM, "is another user's, in a folder with the sticky bit")
        if not os.access(path, os.W_OK):
            with ignoring(frozenset({errno.EACCES, errno.ETXTBSY})):  # An immutable file has EPERM.
                os.close(os.open(path, os.O_WRONLY))


def handle_of(file: io.FileIO, path: Path) -> Handle:
    return path if sys.platform == "win32" else file.fileno()


@contextlib.contextmanager
def open_folder_handle(path: Path) -> Iterator[Handle]:
    """Open a folder itself, and never a link that has taken its place."""
    if sys.platform == "win32":
        yield path
        return
    descriptor = os.open(path, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def _temporary_beside(path: Path) -> Path:
    return path.parent / f"{TEMPORARY_PREFIX}{os.urandom(8).hex()}.tmp"


def _remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        if sys.platform == "win32":  # It deletes no read-only file.
            os.chmod(path, stat.S_IWRITE)
        os.unlink(path)


def _replace(source: Path, target: Path) -> None:
    try:
        os.replace(source, target)
    except PermissionError as error:
        if sys.platform != "win32":
            raise
        # Windows replaces neither a read-only file nor an open one.
        mode = os.stat(target).st_mode
        os.chmod(target, stat.S_IWRITE)
        try:
            os.replace(source, target)
        except PermissionError:
            os.chmod(target, mode)
            reason = f"{error.strerror}; it may be open in another program"
            raise PermissionError(error.errno, reason) from None


def close_on_disk(file: io.FileIO) -> None:
    """Close a file once its content is on the disk."""
    os.fsync(file.fileno())
    if sys.platform == "darwin":  # Its fsync leaves the data in the drive's cache.
        import fcntl

        with contextlib.suppress(OSError):
            fcntl.fcntl(file, fcntl.F_FULLFSYNC)
    file.close()


def link(path: Path, name: Path) -> bool:
    """Add a name that must be new. Return False if no hard link can be made: callers then copy."""
    if hasattr(os, "link"):
        with ignoring(DENIED | UNSUPPORTED | {errno.EMLINK}):
            os.link(path, name)
            return True
    return False


def sync_folder(folder: Path) -> None:
    """Wait until the names in a folder are on the disk."""
    if sys.platform == "win32":  # It cannot open a folder.
        return
    with or_warn(folder, "a crash just now could lose the newest name in it"):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
