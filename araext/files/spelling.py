"""Telling whether two paths lead to one place, however they are spelt.

`os.path.realpath` resolves links, but not a second mount of a folder, nor another letter case or
form of an accent where the file system ignores those. Inode numbers show all of these, except that
some file systems have none, and that drivers such as exfat-fuse give each spelling its own. So
names that differ only in that way are also looked up in their folder's list.
"""

import contextlib
import os
import unicodedata
from collections.abc import Iterable
from pathlib import Path


def with_real_name(path: Path) -> Path:
    """Return a path whose last part is a real name, and not `.` or `..`."""
    return _resolve(path) if path.name in ("", "..") else path


def resolve_parent(path: Path) -> Path:
    """Return an absolute path with all links resolved, except for one in its last part."""
    path = with_real_name(path)
    return _resolve(path.parent) / path.name


def is_same_file(path: Path, other: Path) -> bool:
    """Whether two paths lead to one file or folder, or would if it existed. Links are followed."""
    return _is_same_file(_resolve(path), _resolve(other))


def is_same_entry(path: Path, other: Path) -> bool:
    """Whether two paths are one name in one folder, as a link and its target are not."""
    return _is_same_entry(resolve_parent(path), resolve_parent(other))


def name_within(root: Path, path: Path) -> str | None:
    """Return the name that a path has in a tree, if it lies there. The root has the empty name."""
    path, real_root = resolve_parent(path), _resolve(root)
    if _is_same_entry(path, resolve_parent(root)):
        return ""
    for step in path, *path.parents:
        if _is_same_file(step, real_root):
            return "/".join(path.parts[len(step.parts) :])
    return None


def leads_into(path: Path, folders: Iterable[Path]) -> bool:
    """Whether a path leads to or through one of many folders, going by inode numbers alone."""
    path = _resolve(path)
    passed = set(filter(None, map(_inode_of, (path, *path.parents))))
    return not passed.isdisjoint(map(_inode_of, folders))


def listed_names(path: Path) -> list[str]:
    """Return the name as its folder lists it, which can differ where letter case is ignored."""
    with contextlib.suppress(OSError):
        names = os.listdir(path.parent)
        if path.name in names:
            return [path.name]
        return [name for name in names if folded(name) == folded(path.name)]
    return []


def folded(name: str) -> str:
    """Return what the spellings of a name have in common that a file system may take for one."""
    return unicodedata.normalize("NFD", name).casefold()


def _resolve(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _inode_of(path: Path) -> tuple[int, int] | None:
    with contextlib.suppress(OSError):
        status = os.lstat(path)
        return (status.st_dev, status.st_ino) if status.st_ino else None
    return None


def _is_same_file(path: Path, other: Path) -> bool:
    """This and the next take paths that are resolved already."""
    inode = _inode_of(path)
    return bool(inode and inode == _inode_of(other)) or _is_same_entry(path, other)


def _is_same_entry(path: Path, other: Path) -> bool:
    if path == other or not path.name or folded(path.name) != folded(other.name):
        return path == other
    if not _is_same_file(path.parent, other.parent):
        return False
    if path.name == other.name:
        return True
    names = listed_names(path) if os.path.lexists(path) and os.path.lexists(other) else []
    return bool(names) and names == listed_names(other)
