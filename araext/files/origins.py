"""Which file or folder a sidecar is for, when it is kept away from it.

The format holds only a hash of the name, which two folders can share. So such a sidecar also gets
a note with its *origin*, which is the whole path of what it protects. A note is an extended
attribute, so not every file system can hold one.
"""

import os
from pathlib import Path

from ..disk.access import read_note, write_note
from ..disk.atomic import AtomicFile
from ..errors import FormatError
from .paths import sidecar_of
from .spelling import is_same_entry, is_same_file, resolve_parent

_NOTE = "origin"


def is_beside(path: Path, sidecar: Path) -> bool:
    return is_same_entry(sidecar, sidecar_of(path))


def note_origin(path: Path, sidecar: Path, new_file: AtomicFile) -> None:
    if not is_beside(path, sidecar):
        write_note(new_file.handle, _NOTE, f"{resolve_parent(sidecar)}\0{resolve_parent(path)}")


def copy_origin(sidecar: Path, new_file: AtomicFile) -> None:
    if origin := read_note(sidecar, _NOTE):
        write_note(new_file.handle, _NOTE, origin)


def _origin_of(sidecar: Path) -> str | None:
    """Read the note. It also names the sidecar's own path, so that it does not count in a copy."""
    place, _, origin = (read_note(sidecar, _NOTE) or "").partition("\0")
    return origin if place and is_same_entry(Path(place), sidecar) else None


def is_origin(path: Path, sidecar: Path) -> bool:
    """Whether the sidecar is known to be for this path, whatever that holds now."""
    if is_beside(path, sidecar):
        return True
    origin = _origin_of(sidecar)
    return bool(origin and is_same_entry(Path(origin), path))


def other_origin(path: Path, sidecar: Path) -> str | None:
    """Return what the sidecar was made for, if that is still there and is not `path`."""
    if is_origin(path, sidecar) or not (origin := _origin_of(sidecar)):
        return None
    # An origin that is gone may have moved to `path`, and then the content will tell.
    are_there = os.path.exists(origin) and os.path.exists(path)
    return origin if are_there and not is_same_file(Path(origin), path) else None


def check_not_anothers(path: Path, sidecar: Path) -> None:
    if origin := other_origin(path, sidecar):
        raise FormatError(
            f"{sidecar}: belongs to another file or folder of that name, {origin}; "
            f"{shared_name_advice(path)}"
        )


def shared_name_advice(path: Path) -> str:
    return f"give {path} a sidecar of its own, by another --sidecar (sidecar=) folder"
