"""`.araignore`: which members of a tree are left out, by the patterns of gitignore."""

import codecs
import os
import re
from pathlib import Path
from typing import Any

from pathspec import GitIgnoreSpec

from ...disk.errors import warn
from ..reading import Reader
from .members import split_name

IGNORE_NAME = ".araignore"
MAX_IGNORE_BYTES = 1 << 20


class Ignore:
    """The patterns at the top of a tree. The file that holds them is itself never left out."""

    def __init__(self, root: Path) -> None:
        self._patterns: list[tuple[Any, bool]] = []  # The last first; whether it is for folders.
        path = root / IGNORE_NAME
        for number, line in enumerate(re.split(r"\r\n?|\n", _read_text(path)), 1):
            only_folders = line.rstrip(" ").endswith("/")
            try:
                spec = GitIgnoreSpec.from_lines([line.rstrip(" ")[:-1] if only_folders else line])
            except (ValueError, re.error):
                # Not an error, or rot in this file would stand in the way of its own repair.
                warn(path, f"line {number} is no pattern, and leaves nothing out: {line[:80]!r}")
            else:
                self._patterns[:0] = [(pattern, only_folders) for pattern in spec.patterns]

    def covers(self, name: str, is_folder: bool) -> bool:
        """Whether a name is left out, by itself or with a folder above it."""
        while self._patterns and name:
            if self._matches(name, is_folder):
                return True
            name, is_folder = split_name(name)[0], True
        return False

    def _matches(self, name: str, is_folder: bool) -> bool:
        """The last pattern about the name itself decides, as in git.

        pathspec's own verdict on a folder differs from git's, and would leave too much out.
        """
        for pattern, only_folders in self._patterns if name != IGNORE_NAME else ():
            found = (is_folder or not only_folders) and pattern.match_file(name)
            if found and not found.match.groupdict().get("ps_d"):  # That is a folder above.
                return bool(pattern.include)
        return False


def _read_text(path: Path) -> str:
    """Names are bytes on POSIX, so the text is decoded as they are, unless Windows has saved it."""
    try:
        with Reader(path) as file:
            content = file.read_bytes(0, MAX_IGNORE_BYTES + 1)
    except (FileNotFoundError, NotADirectoryError):
        return ""
    except OSError as error:  # It must not stand in the way of a repair, its own included.
        warn(path, f"leaves nothing out, as it cannot be read: {error.strerror}")
        return ""
    if len(content) > MAX_IGNORE_BYTES:
        warn(path, f"leaves nothing out, as it has more than {MAX_IGNORE_BYTES:,} bytes")
        return ""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    content = content.removeprefix(codecs.BOM_UTF8)
    return content.decode("utf-8", "replace") if os.name == "nt" else os.fsdecode(content)
