"""The rows and cells of a text file. Every text format is read through this module.

A spreadsheet saves a row as a line of CSV, with commas, semicolons or tabs. MATLAB, Python and C
put brackets around the numbers, and may have several rows on a line, or one row on several lines.
"""

import csv
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from ...base.caching import cached
from ...errors import FormatError
from .text import Text

_PLAIN = re.compile(r"[-0-9 ]*")
# A spreadsheet's error value, such as #N/A or #REF!, starts like a comment but is a cell.
_ERROR_VALUE = r"#(?:N/[ABD]\b|NV\b|[¡¿]?[A-Z][A-Z/0]{2,}[!?]|##+(?=[,;\t]-?[0-9]))"
_COMMENT = re.compile(rf'{_ERROR_VALUE}|(?P<comment>(?:"(?=[#%/]))?(?:#|%|//))')
_SEPARATOR_NOTE = re.compile(r'\s*"?sep=.*')  # Excel's first line.
_ASSIGNMENT = re.compile(r"\s*[A-Za-z_][\w.]*\s*=\s*(?=$|[\[{]|[\w.]*array\()")
_NUMPY_CALL = re.compile(r"[\w.]*array\(|(?<=\])\s*(,\s*dtype=[\w.]+)?\)")
_DECIMAL_COMMAS = re.compile(r'\s*("?-?[0-9]+,0+"?([;\s]+|$)){2,}')
_NUMBER = re.compile(r"[-+]?[0-9]{1,18}(\.[0-9]*)?([eE][-+]?[0-9]{1,2})?")
_WORDS = {"false": 0, "true": 1, "-": -1}


class Row(NamedTuple):
    """The cells of a row, without quotes or white space. An empty cell is an empty string."""

    line: int
    cells: list[str]

    @property
    def words(self) -> list[str]:
        """The cells that are not empty."""
        return list(filter(None, self.cells))


class Table:
    """Reads a text once, and yields each row that is not empty.

    `comments` has the text of those read so far, by line. `has_tabs` says whether tabs have
    separated any cells, since two tabs in a row may be an empty cell or only a wide space.
    """

    def __init__(self, text: Text) -> None:
        self._text = text
        self.name = text.name
        self.comments: dict[int, str] = {}
        self.has_tabs = False
        self._rows = (row for row in self._read() if any(row.cells))
        self._seen: list[Row] = []

    def __iter__(self) -> Iterator[Row]:
        return itertools.chain(self._seen, self._rows)

    def preview(self) -> Iterator[Row]:
        """Yield rows from the start, without using them up."""
        yield from self._seen.copy()
        for row in self._rows:
            self._seen.append(row)
            yield row

    def error(self, line: int, cause: str) -> FormatError:
        return self._text.error(line, cause)

    def _read(self) -> Iterator[Row]:
        begun: list[str] = []  # The start of a row that goes on in the next line.
        depth = number = 0  # The brackets that are open.
        for number, line in self._bare_lines():
            if not begun and depth < 2 and _PLAIN.fullmatch(line):  # The usual case, quickly.
                yield Row(number, line.split())
                continue
            depth += sum(map(line.count, "[{")) - sum(map(line.count, "]}"))
            *closed, last = re.split(r"[\]}][\s,;]*", re.sub(r"\s*[\[{]\s*", " ", line))
            for part in closed:
                yield from self._split(number, " ".join([*begun, part]))
                begun = []
            # MATLAB continues a line with three dots. Alone they are rows that numpy has left out.
            is_continued = last.rstrip().endswith("...") and line.strip() != "..."
            begun.append(last.rstrip().removesuffix("...") if is_continued else last)
            if not is_continued and depth < 2:
                yield from self._split(number, " ".join(begun))
                begun = []
        if depth > 0 or begun:
            raise self.error(number, "the file is cut short: a bracket or a row is still open")

    def _bare_lines(self) -> Iterator[tuple[int, str]]:
        """Yield each line without its comment, and without the code around a matrix."""
        has_name = False
        for number, line in self._text:
            if _PLAIN.fullmatch(line):
                yield number, line
                continue
            if mark := next((m for m in _COMMENT.finditer(line) if m["comment"]), None):
                self.comments[number] = " ".join(line[mark.end() :].rstrip(',;" \t').split())
                line = line[: mark.start()]
            if assignment := _ASSIGNMENT.match(line):
                if has_name:
                    raise self.error(number, "a second matrix starts here; keep one in the file")
                has_name, line = True, line[assignment.end() :]
            if not _SEPARATOR_NOTE.fullmatch(line):
                yield number, _NUMPY_CALL.sub("", line) if "(" in line or ")" in line else line

    def _split(self, number: int, text: str) -> list[Row]:
        """Semicolons end rows if there are several cells between them, and otherwise cells."""
        if _DECIMAL_COMMAS.fullmatch(text):
            return [Row(number, re.findall(r"[-0-9,]+", text))]
        try:
            parts = _fields(text, ";") if ";" in text else [text]
            rows = [Row(number, self._cells(part)) for part in parts]
        except csv.Error:
            raise self.error(number, "expected numbers, got a cell that is far too long") from None
        if len(rows) == 1 or any(len(row.words) > 1 for row in rows):
            return rows
        return [Row(number, ["".join(row.cells) for row in rows])]

    def _cells(self, text: str) -> list[str]:
        if "," in text or "\t" in text:
            self.has_tabs |= "," not in text
            fields = _fields(text, "," if "," in text else "\t")
        else:
            fields = _fields(text.strip(), " ") if '"' in text else [text]
        return [word for field in fields for word in field.split() or [""]]


def _fields(text: str, separator: str) -> list[str]:
    return next(csv.reader([text], delimiter=separator, skipinitialspace=True))


@cached(1024)
def read_number(cell: str) -> int | None:
    """Return the whole number in a cell, however it is spelled, or None. A dash is -1."""
    if not _NUMBER.fullmatch(cell):
        return _WORDS.get(cell.lower())
    if cell[1:].isdecimal():
        return int(cell)
    number = float(cell)
    return int(number) if number.is_integer() and abs(number) < 2**53 else None
