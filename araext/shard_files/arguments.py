"""What callers may give as files, and the checks of it."""

import io
import os
from collections.abc import Callable, Hashable, Iterable, Mapping
from itertools import islice
from pathlib import Path
from typing import Any, Protocol, TypeAlias

from .._native.engine import CAUCHY_ID_LIMIT as MAX_N
from ..base.arguments import check_integer
from ..disk.arguments import PATH_TYPES, PathArgument, check_path, check_path_text
from ..errors import DecodeError

MAX_SOURCES = 4096

_DATA_ADVICE = "to split data that is in memory, wrap it in io.BytesIO, or give it to split"
_SHOWN_LENGTH = 255


class Readable(Protocol):
    """A binary file object that is open for reading."""

    def read(self, size: int, /) -> bytes | bytearray | memoryview | None: ...


class Writable(Protocol):
    """A binary file object that is open for writing."""

    def write(self, data: bytes, /) -> object: ...


Opener: TypeAlias = Callable[[], Readable]
_Source: TypeAlias = PathArgument | Readable | Opener | None
_Target: TypeAlias = PathArgument | Writable | None
SourceFiles: TypeAlias = Iterable[_Source] | Mapping[Any, _Source]
TargetFiles: TypeAlias = Iterable[_Target] | Mapping[Any, _Target]

# The same once they have been checked.
SourceFile: TypeAlias = str | Readable | Opener | None
TargetFile: TypeAlias = Path | Writable | None


def check_file(name: str, value: Any, method: str, advice: str = "") -> Any:
    """Return an argument that is a path, as a Path, or a binary file object with this method."""
    if isinstance(value, PATH_TYPES):
        return check_path(name, value)
    if isinstance(value, io.TextIOBase):
        raise TypeError(f"{name} must be opened in binary mode, got a text file")
    if not hasattr(value, method):
        raise TypeError(
            f"{name} must be a path or a binary file, got {type(value).__name__}{advice}"
        )
    return value


def check_original(source: Any) -> Path | Readable:
    """Check the source of a split. If bytes or a long text name no file, they may be data."""
    is_text = isinstance(source, str) and (len(source) > _SHOWN_LENGTH or "\n" in source)
    if is_text or (isinstance(source, bytes) and source):
        advice = f"{'text is' if is_text else 'bytes are'} taken as a path: {_DATA_ADVICE}"
        try:
            os.stat(source)
        except ValueError:
            raise ValueError(f"source cannot be a path; {advice}") from None
        except OSError as error:
            shown = source[:_SHOWN_LENGTH]
            shown = shown if is_text else shown.decode(errors="surrogateescape")
            raise OSError(error.errno, f"{error.strerror}; {advice}", shown) from None
    file: Path | Readable = check_file("source", source, "read", f"; {_DATA_ADVICE}")
    return file


def check_sources(sources: Any) -> dict[Hashable, SourceFile]:
    """Return the sources by key. Paths become strings, as making a Path slows a small read."""
    files: dict[Hashable, SourceFile] = {}
    for key, name, file in _each_of("sources", sources, MAX_SOURCES):
        if isinstance(file, bytes) and b"\0" in file:
            advice = "wrap the bytes of a shard file in io.BytesIO, and give shards to join"
            raise DecodeError(f"{name} is data, and no path: {advice}", needed=1)
        if isinstance(file, PATH_TYPES):
            files[key] = check_path_text(name, file)
        else:
            files[key] = file if file is None or is_opener(file) else check_file(name, file, "read")
    return files


def with_absolute_paths(files: dict[Hashable, SourceFile]) -> dict[Hashable, SourceFile]:
    """For sources that may be opened only after the program has changed its working folder."""
    relative = [k for k, file in files.items() if isinstance(file, str) and not os.path.isabs(file)]
    folder = os.getcwd() if relative else ""
    return files | {key: os.path.join(folder, str(files[key])) for key in relative}


def check_targets(targets: Any, allows_none: bool) -> dict[Hashable, TargetFile]:
    return {
        key: None if file is None and allows_none else check_file(name, file, "write")
        for key, name, file in _each_of("targets", targets, MAX_N)
    }


def check_object_id(object_id: Any) -> int | None:
    return None if object_id is None else check_integer("object_id", object_id, 0, 2**64 - 1)


def is_opener(file: Any) -> bool:
    return callable(file) and not hasattr(file, "read")


def _each_of(name: str, files: Any, most: int) -> list[tuple[Hashable, str, Any]]:
    """Return the key or place of each file, the name that errors give it, and the file."""
    if isinstance(files, PATH_TYPES) or hasattr(files, "read") or not isinstance(files, Iterable):
        raise TypeError(f"{name} must be a list of files, got {type(files).__name__}")
    keys, values = (files, files.values()) if isinstance(files, Mapping) else (range(most), files)
    if len(listed := list(islice(values, most + 1))) > most:
        raise ValueError(f"{name} must be at most {most:,} files")
    return [(key, f"{name}[{key!r}]", file) for key, file in zip(keys, listed, strict=False)]
