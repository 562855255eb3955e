"""The names of a file and its sidecar."""

import errno
import os
from pathlib import Path
from typing import Any, TypeAlias

PathArgument: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]

SUFFIX = ".ara"


def check_path(name: str, value: Any) -> Path:
    """Return a path argument as a Path."""
    if not isinstance(value, str | bytes | os.PathLike):
        raise TypeError(f"{name} must be a path, got {type(value).__name__}")
    if not os.fspath(value):
        raise ValueError(f"{name} must not be empty")
    return Path(os.fsdecode(value))


def check_output(value: Any) -> Path:
    """Return the path of a file that does not exist yet."""
    path = check_path("output", value)
    if os.fsdecode(value).endswith(("/", os.sep)):  # Path drops the slash.
        raise ValueError(f"output must name a file, got the folder {os.fsdecode(value)}")
    if is_taken(path):
        raise exists_error(path, "already exists; the output must be a new file")
    return path


def sidecar_of(path: Path) -> Path:
    return Path(f"{path}{SUFFIX}")


def protected_file(path: Path) -> Path:
    """Take FILE.ara for FILE, unless it has a sidecar of its own."""
    if path.suffix == SUFFIX and not os.path.lexists(sidecar_of(path)):
        return Path(os.fspath(path).removesuffix(SUFFIX))
    return path


def is_taken(path: Path) -> bool:
    """Whether anything has this name. One that cannot exist, being too long, raises OSError."""
    try:
        os.lstat(path)
    except FileNotFoundError:
        return False
    return True


def exists_error(path: Path, reason: str = "already exists") -> OSError:
    return OSError(errno.EEXIST, reason, os.fspath(path))


def follow_link(path: Path) -> Path:
    """Return what must be replaced so that a symbolic link stays one."""
    return Path(os.path.realpath(path)) if os.path.islink(path) else path
