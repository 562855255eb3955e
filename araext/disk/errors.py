"""The errors of file systems."""

import contextlib
import errno
import os
from collections.abc import Iterator
from pathlib import Path

# How file systems say that they have no such thing, or that it is not ours to do.
_UNAVAILABLE = {
    errno.EACCES,
    errno.EINVAL,
    errno.EMLINK,
    errno.ENODATA,
    errno.ENOSYS,
    errno.ENOTSUP,
    errno.EOPNOTSUPP,
    errno.EPERM,
}


@contextlib.contextmanager
def if_available() -> Iterator[None]:
    """Skip the rest of the block if the file system cannot or will not do it."""
    try:
        yield
    except OSError as error:
        if error.errno not in _UNAVAILABLE:
            raise


@contextlib.contextmanager
def naming_in_errors(path: str | os.PathLike[str]) -> Iterator[None]:
    """Make errors name `path`, rather than a temporary file or nothing."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from None


def exists_error(path: Path, reason: str = "already exists") -> OSError:
    return OSError(errno.EEXIST, reason, os.fspath(path))
