"""The errors of file systems."""

import contextlib
import errno
import os
import warnings
from collections.abc import Iterator
from pathlib import Path

from ..errors import FileWarning


def _codes(names: str) -> frozenset[int]:
    """No system has all of these names."""
    return frozenset(getattr(errno, name) for name in names.split() if hasattr(errno, name))


UNSUPPORTED = _codes("EINVAL ENOATTR ENODATA ENOSYS ENOTSUP EOPNOTSUPP")  # No such thing here.
DENIED = _codes("EACCES EPERM")  # Not ours to do.
NO_ROOM = _codes("E2BIG EDQUOT EMLINK ENOSPC ERANGE")
_EXHAUSTED = _codes("EMFILE ENFILE ENOMEM ENOBUFS WSAEMFILE")


def is_error_of_process(error: BaseException | None) -> bool:
    """Whether an error, or its cause, is a lack of memory or descriptors, and no file's fault."""
    while error is not None:
        if isinstance(error, MemoryError | RecursionError | SystemError):
            return True
        if isinstance(error, OSError) and error.errno in _EXHAUSTED:
            return True
        error = error.__cause__
    return False


def cause_of(error: BaseException) -> str:
    """Return what an error says, without the number and the name that an OSError adds."""
    return getattr(error, "strerror", None) or str(error) or type(error).__name__


def warn(path: str | os.PathLike[str], text: str) -> None:
    """Issue a FileWarning. Python would show a repeated one only once, had it a registry."""
    warnings.warn_explicit(f"{os.fspath(path)}: {text}", FileWarning, "araext", 0, "araext")


@contextlib.contextmanager
def ignoring(codes: frozenset[int]) -> Iterator[None]:
    """Skip the rest of the block at one of these errors. For where that loses nothing."""
    try:
        yield
    except OSError as error:
        if error.errno not in codes:
            raise


@contextlib.contextmanager
def or_warn(
    path: str | os.PathLike[str], loss: str, codes: frozenset[int] = DENIED
) -> Iterator[None]:
    """Warn of `loss` at one of these errors, and go on. What is only unsupported is skipped."""
    with ignoring(UNSUPPORTED):
        try:
            yield
        except OSError as error:
            if error.errno not in codes:
                raise
            warn(path, f"{loss}: {error.strerror}")


@contextlib.contextmanager
def naming_in_errors(path: str | os.PathLike[str]) -> Iterator[None]:
    """Make errors name `path`, rather than a temporary file or nothing."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from None


def check_room_for(file: Path) -> None:
    """Raise now, before a long computation, if its result clearly cannot be saved as `file`."""
    if file.is_dir() or not file.parent.is_dir():
        number = errno.EISDIR if file.is_dir() else errno.ENOENT
        raise OSError(number, os.strerror(number), file)


def exists_error(path: Path, reason: str = "already exists") -> OSError:
    return OSError(errno.EEXIST, reason, os.fspath(path))
