"""Reads a text file of whole numbers, however it was saved, and remembers the line of each."""

import codecs
import contextlib
import io
import os
import re
from array import array
from dataclasses import dataclass
from os import PathLike

import numpy as np
from numpy.typing import NDArray

from ..errors import FormatError

_MARKS = {  # UTF-32 first, since its little-endian mark begins with that of UTF-16.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_COMMENT = re.compile(r"#|%|//")
# Stray byte-order marks come from joining files, and Ctrl-Z ends a DOS file.
_SEPARATORS = str.maketrans(dict.fromkeys(",;\ufeff\x1a", " "))
_PLAIN = re.compile(r"[0-9\s]*")
_NUMERAL = re.compile(r"[0-9]{1,18}")


@dataclass(frozen=True, eq=False)
class Numerals:
    """The numbers of a file in order, the line of each, and the comments by line."""

    name: str
    values: NDArray[np.int64]
    lines: NDArray[np.int64]
    comments: dict[int, str]

    def error(self, line: int, cause: str) -> FormatError:
        return _error(self.name, line, cause)


def read_numerals(path: str | PathLike[str]) -> Numerals:
    """Return a file's numbers. Anything else outside a comment raises `FormatError`."""
    name = repr(os.fsdecode(path))
    values, counts, comments = array("q"), array("q"), {}
    with contextlib.ExitStack() as stack:
        file = stack.enter_context(open(path, "rb"))
        head = file.peek()
        encoding = _encoding(head)
        before, nul, _ = head.decode(encoding, "replace").partition("\0")
        if nul:
            raise _error(name, before.count("\n") + 1, "expected text, got binary data")
        # Only comments can hold other than ASCII, so their code page does not matter.
        text = stack.enter_context(io.TextIOWrapper(file, encoding, "replace"))
        for number, line in enumerate(text, 1):
            if not (plain := _PLAIN.fullmatch(line)):
                line, *comment = _COMMENT.split(line, maxsplit=1)
                if comment:
                    comments[number] = " ".join(comment[0].split())
                line = line.translate(_SEPARATORS)
            words = line.split()
            if not plain or max(map(len, words), default=0) > 18:
                _check_words(name, number, words)
            values.extend(map(int, words))
            counts.append(len(words))
    lines = np.repeat(np.arange(1, len(counts) + 1, dtype=np.int64), np.asarray(counts))
    return Numerals(name, np.asarray(values), lines, comments)


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if head[:2].count(0) == 1:  # An ASCII character in UTF-16, without a mark.
        return "utf-16-le" if head[0] else "utf-16-be"
    return "utf-8"


def _check_words(name: str, line: int, words: list[str]) -> None:
    for word in words:
        if not _NUMERAL.fullmatch(word):
            shown = repr(word[:20]) + "..." * (len(word) > 20)
            raise _error(name, line, f"expected a count, an index or a # comment, got {shown}")


def _error(name: str, line: int, cause: str) -> FormatError:
    return FormatError(f"{name}, line {line}: {cause}")
