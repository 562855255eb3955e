"""Keeping what is about to be replaced."""

import itertools
import os
import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from ..disk.access import can_have_notes, read_note, write_note
from ..disk.atomic import AtomicFile, link
from ..disk.errors import naming_in_errors
from .paths import is_taken, sidecar_of, with_suffix
from .reading import Reader

ARCHIVE_SUFFIX = ".tar"
COPY_BYTES = 1 << 20

_BACKUP_NAME = re.compile(rf"(.+)\.[1-9][0-9]*({re.escape(ARCHIVE_SUFFIX)})?", re.DOTALL)


def backup_name(path: Path, is_reserved: Callable[[Path], bool], suffix: str = "") -> Path:
    """Return the first of FILE.1, FILE.2, ... that is free and not reserved.

    A name is reserved if a protected file of that name is missing, since a repair may bring it
    back.
    """
    names: Iterator[Path] = (
        path.with_name(with_suffix(path.name, f".{number}{suffix}"))
        for number in itertools.count(1)
    )
    return next(name for name in names if not (is_taken(name) or is_reserved(name)))


def has_sidecar(path: Path, place: Path | None = None) -> bool:
    """Whether a file of this name has a sidecar beside it, or in the folder `place`."""
    places = [None, place] if place and place.is_dir() else [None]
    return any(os.path.lexists(sidecar_of(path, each)) for each in places)


def back_up(path: Path, backup: Path) -> Path:
    """Give a file the name `backup` as well as its own, and return that."""
    with naming_in_errors(backup):
        # On Windows a link to a file that is open elsewhere could not be removed again.
        if sys.platform != "win32" and link(path, backup):
            return backup
    # Renaming would be quicker, but a kill could then leave no file under the old name.
    return copy_file(path, backup)


def copy_file(path: Path, copy: Path) -> Path:
    """Write a file of its own under the free name `copy`, and return that."""
    with (
        Reader(path) as source,
        AtomicFile(copy, source.size_bytes, source.is_sparse) as new_file,
    ):
        copy_content(source, new_file)
        new_file.finish_like(path, source.status)
        new_file.publish()
    return copy


def copy_content(source: Reader, new_file: AtomicFile) -> None:
    for offset in range(0, source.size_bytes, COPY_BYTES):
        new_file.write(source.read_bytes(offset, COPY_BYTES), offset)


def put_in_place(new_file: AtomicFile, file: Reader, backup: Path | None = None) -> None:
    """Replace a file, unless it has changed. It stays as `backup`, if that is given."""
    file.close()  # Windows replaces no open file.
    file.check_unchanged()  # Check again, since waiting for the disk may have taken long.
    new_file.replace(backup and back_up(new_file.target, backup))
    if backup:
        mark_as_backup(backup)


def original_name(name: str) -> str | None:
    """Return the name of the file whose backup would have this name, if any."""
    named = _BACKUP_NAME.fullmatch(name)
    return named[1] if named else None


def mark_as_backup(path: Path) -> None:
    """Attach a *note*, which is an extended attribute, that says that a file is a backup.

    The note holds the file's name. So it does not count for another hard link to the same file, nor
    once the user has renamed the backup in order to keep it. Backups that are hard links to one
    file share its note, which then has all their names, with slashes between them.
    """
    write_note(path, "backup", "/".join(sorted({*_marked_names(path), path.name})))


def _marked_names(path: Path) -> list[str]:
    return note.split("/") if (note := read_note(path, "backup")) else []


def is_backup(path: Path, is_protected: Callable[[str], bool]) -> bool:
    """Whether a repair has kept this file. `is_protected` is asked about a name beside it.

    A backup without a note is known by having exactly the modification time of the repaired file
    beside it, since a repair keeps the time. Where notes are possible, it must have its length too.
    """
    original = original_name(path.name)
    if original is None:
        return False
    try:
        if path.name in _marked_names(path):
            return True
        backup, file = os.lstat(path), os.lstat(path.with_name(original))
        return (
            backup.st_mtime_ns == file.st_mtime_ns
            and is_protected(original)
            and (backup.st_size == file.st_size or not can_have_notes(path))
        )
    except OSError:  # One of the two is not there.
        return False


def original_of(path: Path, place: Path | None) -> Path | None:
    """Return the file of which `path` seems to be a backup, if any.

    A rotated log is named alike, but has neither the length nor the time of the current one.
    """
    named = _BACKUP_NAME.fullmatch(path.name)
    if not named or has_sidecar(path, place):
        return None
    original = path.parent / named[1]
    try:
        with Reader(path) as backup, Reader(original) as file:
            if named[2]:  # The first member of such an archive is named by an offset.
                alike = backup.read_bytes(0, 100).rstrip(b"\0").isdigit()
            else:
                is_as_old = backup.status.st_mtime_ns == file.status.st_mtime_ns
                alike = is_as_old or backup.size_bytes == file.size_bytes
    except OSError:
        return None
    return original if alike else None
