"""`.araignore`: which members of a tree are left out, by the patterns of gitignore."""

import codecs
import os
import re
import string
from pathlib import Path
from typing import Any

from ...disk.errors import warn
from ..reading import Reader
from .members import split_name

IGNORE_NAME = ".araignore"
MAX_IGNORE_BYTES = 1 << 20

# pathspec differs from git on white space, on escapes, within brackets and beyond ASCII. So
# patterns and names are both translated first: each byte becomes one letter from a range of Unicode
# that means nothing special. pathspec then sees only those letters, slashes and wildcards.
_LETTERS = {byte: "/" if byte == ord("/") else chr(0x4E00 + byte) for byte in range(256)}

_LINE = re.compile(r"(?s)(?P<negates>!?)(?P<body>(?:\\.?|[^\\ ]| +(?=[^ ]))*?)(?P<folders>/?) *")
_ITEM = r"\[:(?P<named>[^]]*):\]|(?P<low>\\.|[^\\])(?:-(?P<high>\\.|[^]\\]))?"
_TOKEN = re.compile(
    r"(?s)(?P<wild>\*+|\?)|\\?(?P<plain>(?<=\\).|[^[\\])"
    rf"|\[(?P<others>[!^]?+)(?P<items>(?>{_ITEM})+?)\]|."
)
# In `a**/b` and in `**\/b`, git gives the stars a meaning that pathspec cannot be told.
_UNTRANSLATABLE = re.compile(r"[^*?[\\]*[^*?[\\/]\*\*+(/.*)?|.*\*\*\\/.*", re.DOTALL)
_VISIBLE = string.digits + string.ascii_letters + string.punctuation
_CLASSES = {
    "alnum": string.digits + string.ascii_letters,
    "alpha": string.ascii_letters,
    "blank": " \t",
    "cntrl": "".join(map(chr, [*range(32), 127])),
    "digit": string.digits,
    "graph": _VISIBLE,
    "lower": string.ascii_lowercase,
    "print": _VISIBLE + " ",
    "punct": string.punctuation,
    "space": " \t\n\r",
    "upper": string.ascii_uppercase,
    "xdigit": string.hexdigits,
}


class Ignore:
    """The patterns at the top of a tree. The file that holds them is itself never left out.

    A line that cannot be used gets a warning and no error, or rot in this file would stand in the
    way of its own repair.
    """

    def __init__(self, root: Path) -> None:
        # Each pattern, and whether it matches only folders. The last line of the file comes first.
        self._patterns: list[tuple[Any, bool]] = []
        path = root / IGNORE_NAME
        for number, line in enumerate(_read_lines(path), 1):
            parts = _LINE.fullmatch(line)
            if line.startswith("#") or not (parts and line.strip(" ")):
                continue
            negates, body, only_folders = parts.groups()
            shown = os.fsdecode(line[:80].encode("latin-1"))
            if "/" in body and _UNTRANSLATABLE.fullmatch(body):
                warn(
                    path,
                    f"line {number} cannot be matched just as git would match it, so "
                    f"the files that it might match stay protected: {shown!r}",
                )
                pattern = "*" if negates else None
            elif not (pattern := _translate(body)):
                warn(
                    path, f"line {number} is not a valid pattern, and leaves nothing out: {shown!r}"
                )
            if pattern:
                from pathspec import GitIgnoreSpec  # Slow to import, and most trees need none.

                spec = GitIgnoreSpec.from_lines([negates + pattern], backend="simple")
                self._patterns[:0] = [(each, bool(only_folders)) for each in spec.patterns]

    def leaves_out(self, name: str, is_folder: bool) -> bool:
        """Whether a name is left out, by itself or with a folder above it."""
        while self._patterns and name:
            if name != IGNORE_NAME and self._matches(name, is_folder):
                return True
            name, is_folder = split_name(name)[0], True
        return False

    def _matches(self, name: str, is_folder: bool) -> bool:
        """The last pattern about the name itself decides, as in git.

        pathspec's own verdict on a folder differs from git's, and would leave too much out.
        """
        letters = os.fsencode(name).decode("latin-1").translate(_LETTERS)
        for pattern, only_folders in self._patterns:
            found = (is_folder or not only_folders) and pattern.match_file(letters)
            if found and not found.match.groupdict().get("ps_d"):  # With ps_d, it matched a parent.
                return bool(pattern.include)
        return False


def _translate(body: str) -> str | None:
    """Return a pattern in the letters that pathspec gets, or None if it can match nothing."""
    pattern = "/" if "/" in body else ""  # A slash anywhere ties a pattern to the top.
    for token in _TOKEN.finditer(body.removeprefix("/")):
        if token["wild"] or token["plain"]:
            pattern += token["wild"][:2] if token["wild"] else _LETTERS[ord(token["plain"])]
        elif token["items"] and (letters := _bracket(token["items"], bool(token["others"]))):
            pattern += f"[{letters}]"
        else:
            return None
    return None if "//" in pattern or pattern.endswith("/") else pattern


def _bracket(items: str, is_negated: bool) -> str:
    """Return all the letters that a pair of brackets matches."""
    chosen: set[int] = set()
    for item in re.finditer(_ITEM, items, re.DOTALL):
        if item["named"] is None:
            low, high = ord(item["low"][-1]), ord((item["high"] or item["low"])[-1])
            chosen |= {low, *range(low, high + 1)}
        elif item["named"] in _CLASSES:
            chosen |= set(map(ord, _CLASSES[item["named"]]))
        else:
            return ""
    bytes_ = (set(_LETTERS) - chosen if is_negated else chosen) - {ord("/")}
    return "".join(map(_LETTERS.__getitem__, bytes_))


def _read_lines(path: Path) -> list[str]:
    """Return the lines with a character for each byte, since git compares names as bytes."""
    try:
        with Reader(path) as file:
            content = file.read_bytes(0, MAX_IGNORE_BYTES + 1)
    except (FileNotFoundError, NotADirectoryError):
        return []
    except OSError as error:
        warn(path, f"leaves nothing out, as it cannot be read: {error.strerror}")
        return []
    if len(content) > MAX_IGNORE_BYTES:
        warn(path, f"leaves nothing out, as it has more than {MAX_IGNORE_BYTES:,} bytes")
        return []
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = content.decode("utf-16", "replace").encode()
    text = content.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    if "\n" not in text and re.search(r"\r[^]\r]", text):
        warn(path, "has no line feed, so its carriage returns end its lines, as they do not in git")
        text = text.replace("\r", "\n")
    return [line.removesuffix("\r") for line in text.split("\n")]
