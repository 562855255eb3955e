"""The lines of a text file, however it was saved."""

import codecs
import io
from collections.abc import Iterator

from ...errors import FormatError

_MARKS = {  # UTF-32 first, since its little-endian mark begins with that of UTF-16.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Stray byte-order marks come from joining files, Ctrl-Z ends a DOS file, and text that was copied
# from a paper has a minus sign or a dash for the hyphen.
_STRAYS = str.maketrans("\ufeff\x1a\u2212\u2013\u2014", "  ---")


class Text:
    """Reads an open file once, from its start. `name` is the file's, as errors show it."""

    def __init__(self, name: str, file: io.BufferedReader) -> None:
        self.name = name
        head = file.peek()
        encoding = _encoding(head)
        before, nul, _ = head.decode(encoding, "replace").partition("\0")
        if nul:
            raise self.error(before.count("\n") + 1, "expected text, got binary data")
        # Only comments can hold other than ASCII, so their code page does not matter.
        self._stream = io.TextIOWrapper(file, encoding, "replace")

    def close(self) -> None:
        self._stream.close()

    def __iter__(self) -> Iterator[tuple[int, str]]:
        """Yield the number and the text of each line, without its end."""
        for number, line in enumerate(self._stream, 1):
            is_plain = line.isascii() and "\x1a" not in line
            yield number, (line if is_plain else line.translate(_STRAYS)).rstrip("\n")

    def error(self, line: int, cause: str) -> FormatError:
        return FormatError(f"{self.name}, line {line}: {cause}")


def shorten(word: str) -> str:
    """Return a word as an error shows it."""
    return repr(word[:20]) + "..." * (len(word) > 20)


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if head[:2].count(0) == 1:  # An ASCII character in UTF-16, without a mark.
        return "utf-16-le" if head[0] else "utf-16-be"
    return "utf-8"
