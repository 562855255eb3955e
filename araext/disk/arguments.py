"""The arguments that all calls on files have in common."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

from ..base.threads import MAX_THREADS, check_threads, usable_cores

PathArgument: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]
Progress: TypeAlias = Callable[[str, int, int], object]

PATH_TYPES = (str, bytes, os.PathLike)
_PATH_CLASS = type(Path())  # Parsing such a path again would only take time.


def check_path(name: str, value: Any) -> Path:
    """Return a path argument as a Path."""
    return value if type(value) is _PATH_CLASS else Path(check_path_text(name, value))


def check_path_text(name: str, value: Any) -> str:
    """Return a path argument as a string, which is much quicker to make than a Path."""
    if not isinstance(value, PATH_TYPES):
        raise TypeError(f"{name} must be a path, got {type(value).__name__}")
    if not (text := os.fsdecode(value)):
        raise ValueError(f"{name} must not be empty")
    return text


def threads_or_cores(threads: Any) -> int:
    """Return a `threads` argument for which None means all cores."""
    return min(usable_cores(), MAX_THREADS) if threads is None else check_threads(threads)
