"""The names that a caller gives to `accept` and `only`."""

import os
import posixpath
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any

from ..base.text import printable
from ..disk.arguments import check_path
from .spelling import name_within


def check_paths(name: str, value: Any) -> tuple[Path, ...]:
    """Return an argument that is one path or any number of them."""
    if isinstance(value, str | bytes | os.PathLike):
        value = [value]
    if not isinstance(value, Iterable):
        raise TypeError(f"{name} must be a path or a list of paths, got {type(value).__name__}")
    return tuple(check_path(f"each of {name}", each) for each in value)


def names_the_file(argument: str, given: Collection[Path], file: Path) -> bool:
    """Return whether any paths were given, all of which must name this single file."""
    for path in given:
        if name_within(file, path) != "" and path != Path(file.name):
            raise ValueError(f"{_naming(argument, path)} is not the protected file {file}")
    return bool(given)


class Selection:
    """Some members of a tree, each with all that is below it."""

    def __init__(
        self, argument: str, given: Iterable[Path], root: Path, *known: Collection[str]
    ) -> None:
        """Each path must lead to a name in one of `known`."""
        self.names: set[str] = set()
        for path in given:
            names = set(_meanings(path, root, known))
            if not names:
                raise ValueError(f"{_naming(argument, path)} is no member of {root}")
            if len(names) > 1:
                both = " and ".join(sorted(name or "the whole folder" for name in names))
                raise ValueError(f"{_naming(argument, path)} could be {both}; give its whole path")
            self.names |= names

    def lies_below(self, folder: str) -> bool:
        return any(name.startswith(f"{folder}/") or not folder for name in self.names)

    def __contains__(self, name: str) -> bool:
        while self.names and name and name not in self.names:
            name = posixpath.dirname(name)
        return name in self.names


def _naming(argument: str, path: Path) -> str:
    return f"--{argument} ({argument}=) names {path}, which"


def _meanings(path: Path, root: Path, known: Iterable[Collection[str]]) -> Iterator[str]:
    """Yield what a path names as a report prints it, and as seen from the current folder."""
    as_printed = _as_name(path)
    for name in as_printed, name_within(root, path):
        if name is not None and (not name or any(name in names for names in known)):
            yield name
    if "\\" in as_printed:  # A report escapes some letters.
        yield from (name for names in known for name in names if printable(name) == as_printed)


def _as_name(path: Path) -> str:
    name = posixpath.normpath(path.as_posix())
    return "" if name == "." else name
