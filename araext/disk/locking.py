"""Keeping other writers out of some folders while several files in them are renamed.

The lock is on a file, and not on the folder itself. So it holds between the machines that share a
folder over NFS, and a program may have a lock of its own on the folder.
"""

import contextlib
import errno
import math
import os
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

from .atomic import TEMPORARY_PREFIX
from .errors import UNSUPPORTED, is_error_of_process, warn

LOCK_NAME = f"{TEMPORARY_PREFIX}lock"

_LONGEST_PAUSE_SECONDS = 0.01
_PATIENT_SECONDS = 10  # A wait that is longer than this is warned of.


class _Held(threading.local):
    """What this thread has locked. A signal handler may write while the thread is renaming."""

    def __init__(self) -> None:
        self.paths: frozenset[Path] = frozenset()
        self.folders: set[tuple[int, int]] = set()  # By device and inode, as names may differ.


_held = _Held()


@contextlib.contextmanager
def locking(paths: Iterable[Path]) -> Iterator[None]:
    """Wait until the folders of these paths are ours. The system frees those of a dead process.

    A writer that finds one of them taken gives up the others and starts again, so that two writers
    never wait for each other.
    """
    wanted, outer = frozenset(paths), _held.paths
    for path in wanted & outer:
        reason = "is being replaced by the call that this one has interrupted"
        raise OSError(errno.EDEADLK, reason, os.fspath(path))
    folders = sorted({path.parent for path in wanted})
    warn_at = time.monotonic() + _PATIENT_SECONDS
    while True:
        with contextlib.ExitStack() as stack:
            taken = next((folder for folder in folders if not _try_folder(folder, stack)), None)
            if not taken:
                stack.callback(setattr, _held, "paths", outer)
                _held.paths = outer | wanted
                yield
                return
        if time.monotonic() > warn_at:
            warn_at = math.inf
            warn(taken / LOCK_NAME, "is held by another writer, which this one is waiting for")
        time.sleep(_LONGEST_PAUSE_SECONDS * os.urandom(1)[0] / 255)


def _try_folder(folder: Path, stack: contextlib.ExitStack) -> bool:
    """Return False if another writer has the folder. One that cannot be locked is done without."""
    try:
        status = os.stat(folder)
        if (identity := (status.st_dev, status.st_ino)) in _held.folders:
            return True
        stack.callback(_held.folders.discard, identity)
        _held.folders.add(identity)
        return _try_file(folder / LOCK_NAME, stack)
    except OSError as error:
        if is_error_of_process(error):
            raise
        if error.errno not in UNSUPPORTED | {errno.ENOLCK}:
            warn(folder, f"could not be locked against a second writer: {error.strerror}")
        return True


if sys.platform == "win32":
    import msvcrt

    def _try_file(path: Path, stack: contextlib.ExitStack) -> bool:
        """Windows deletes the file when all have closed it, and denies access to it meanwhile."""
        try:
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_TEMPORARY)
            stack.callback(os.close, descriptor)
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except PermissionError:
            return False
        return True

else:
    import fcntl

    def _try_file(path: Path, stack: contextlib.ExitStack) -> bool:
        """The holder removes the file, so a lock counts only while the file still has its name."""
        try:
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
        except PermissionError:
            descriptor = os.open(path, os.O_RDONLY | os.O_NOFOLLOW)  # Another user has made it.
        stack.callback(os.close, descriptor)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if not os.path.samestat(os.fstat(descriptor), os.stat(path)):
                return False
        except (BlockingIOError, FileNotFoundError):
            return False
        except OSError:  # Nobody can lock it, so nobody else will remove it.
            os.unlink(path)
            raise
        stack.callback(_release, path, descriptor)
        return True

    def _release(path: Path, descriptor: int) -> None:
        with contextlib.suppress(OSError):  # The next writer takes over a file that is left.
            os.unlink(path)
        fcntl.flock(descriptor, fcntl.LOCK_UN)  # Closing is not enough after a fork.
