"""The names of a file, its sidecar and its backups."""

import errno
import os
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..disk.arguments import PathArgument, check_path
from ..disk.atomic import follow_link
from ..disk.errors import exists_error
from .hashes import checksum
from .spelling import folded, listed_names, name_within, with_real_name

SUFFIX = ".ara"

_MAX_NAME_BYTES = 255


def check_output(value: Any, folder: Path | None = None) -> Path:
    """Return the path of a new file; or for a copy of `folder`, of a new or empty folder."""
    path = check_path("output", value)
    if folder is None and _ends_in_slash(value):
        raise ValueError(f"output must name a file, got the folder {os.fsdecode(value)}")
    if folder and name_within(folder, follow_link(path)) is not None:
        raise output_inside_error(folder)
    if is_taken(path) and not (folder and path.is_dir() and not os.listdir(path)):
        kind = "a new or empty folder" if folder else "a new file"
        raise exists_error(path, f"already exists; the output must be {kind}")
    return path


def output_inside_error(folder: Path) -> ValueError:
    return ValueError(f"output must lie outside {folder}, which is to stay as it is")


def check_place(value: Any) -> Path | None:
    """Return a `sidecar` argument: the name of a sidecar, a folder to keep it in, or None."""
    if value is None:
        return None
    place = check_path("sidecar", value)
    if _ends_in_slash(value) and not place.is_dir():  # Perhaps a disk that is not mounted.
        raise OSError(errno.ENOENT, "no such folder for sidecars", os.fspath(place))
    return place


def _ends_in_slash(value: PathArgument) -> bool:
    return os.fsdecode(value).endswith(("/", os.sep))  # Path drops the slash.


def hash_name(name: str) -> int:
    """Return the hash by which a sidecar recognises its file's name."""
    return checksum(os.fsencode(name))


def with_suffix(name: str, suffix: str) -> str:
    """Add a suffix to a name. One that has no room for it is shortened, and marked by its hash."""
    if len(os.fsencode(name + suffix)) > _MAX_NAME_BYTES:
        name = f"{name[:48]}-{hash_name(name):016x}"  # A letter has at most 4 bytes.
    return name + suffix


def sidecar_of(path: Path, place: Path | None = None) -> Path:
    """Return the sidecar of `path`: beside it, in the folder `place`, or `place` itself."""
    path = with_real_name(path)
    if place is None:
        return Path(f"{path}{SUFFIX}")
    return place / with_suffix(path.name, SUFFIX) if place.is_dir() else place


def is_taken(path: Path) -> bool:
    """Whether anything has this name. One that cannot exist, being too long, raises OSError."""
    try:
        os.lstat(path)
    except FileNotFoundError:
        return False
    return True


def spellings(path: Path, sidecar: Path) -> Iterator[str]:
    """Yield the names that `protect` may have been given for this file, the likeliest first."""
    name = with_real_name(path).name
    yield name
    for spelling in (name, *listed_names(path), *listed_names(sidecar)):
        if folded(spelling) == folded(name + SUFFIX):
            spelling = spelling[: -len(SUFFIX)]
        if folded(spelling) == folded(name):
            yield spelling
            yield unicodedata.normalize("NFC", spelling)
            yield unicodedata.normalize("NFD", spelling)
