"""Reads a text of whole numbers, and remembers the line of each."""

import re
from array import array
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...errors import FormatError
from .text import COMMENT, Text, shorten

_SEPARATORS = str.maketrans(",;", "  ")
_PLAIN = re.compile(r"[0-9\s]*")
_INTEGER = re.compile(r"[0-9]{1,18}")


@dataclass(frozen=True, eq=False)
class IntegerText:
    """The numbers of a text in order, the line of each, and the comments by line."""

    text: Text
    values: NDArray[np.int64]
    lines: NDArray[np.int64]
    comments: dict[int, str]

    def error(self, line: int, cause: str) -> FormatError:
        return self.text.error(line, cause)


def split_words(line: str) -> list[str]:
    """Return the words of a line without its comment."""
    return COMMENT.split(line, maxsplit=1)[0].translate(_SEPARATORS).split()


def read_integers(text: Text, with_minus_one: bool = False) -> IntegerText:
    """Return the numbers. Anything else outside a comment raises `FormatError`."""
    values, counts, comments = array("q"), array("q"), {}
    expected = "a shift, -1" if with_minus_one else "a count, an index"
    for number, line in text:
        plain = _PLAIN.fullmatch(line)
        words = line.split() if plain else split_words(line)
        if not plain and (comment := COMMENT.search(line)):
            comments[number] = " ".join(line[comment.end() :].split())
        if not plain or max(map(len, words), default=0) > 18:
            for word in words:
                if not (_INTEGER.fullmatch(word) or (with_minus_one and word == "-1")):
                    cause = f"expected {expected} or a # comment, got {shorten(word)}"
                    raise text.error(number, cause)
        values.extend(map(int, words))
        counts.append(len(words))
    lines = np.repeat(np.arange(1, len(counts) + 1, dtype=np.int64), np.asarray(counts))
    return IntegerText(text, np.asarray(values), lines, comments)
