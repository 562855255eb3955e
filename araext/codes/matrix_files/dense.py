"""A matrix of zeros and ones as text or CSV, a row to a line."""

import contextlib
import re
from array import array

import numpy as np

from ...base.caching import cached
from ..tanner import ParityCheckMatrix
from .text import COMMENT, Text, shorten

_DECIMAL_COMMA = re.compile(r"[01],0+")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]{3,}[!?])")  # A cell, and no comment.
_RUN_OF_BITS = re.compile(r"[01]{2,}")


def split_cells(line: str) -> list[str]:
    """Return the cells of a line. It has one kind of separator, or none if it is a run of bits."""
    if line.lstrip().startswith("sep="):  # Excel's note of the separator.
        return []
    if not _SPREADSHEET_ERROR.search(line):
        line = COMMENT.split(line, maxsplit=1)[0]
    line = line.strip().strip("[]").rstrip(",;] \t")
    for separator in ";,":
        if separator in line:
            return line.split(separator)
    return list(line) if _RUN_OF_BITS.fullmatch(line) else line.split()


@cached(64)
def read_bit(cell: str) -> bool | None:
    """Return what a cell holds, as numpy, MATLAB or a spreadsheet may write it; or None."""
    word = cell.strip().strip('"').lower()
    with contextlib.suppress(ValueError):
        return {0.0: False, 1.0: True}.get(float(word))
    return {"false": False, "true": True}.get(word)


def parse_dense(text: Text) -> ParityCheckMatrix:
    columns, weights, width = array("q"), array("q"), 0
    for number, line in text:
        if not (cells := split_cells(line)):
            continue
        bits = list(map(read_bit, cells))
        if None in bits:
            at = bits.index(None)
            raise text.error(number, f"expected 0 or 1 in column {at + 1}, {_found(cells[at])}")
        width = width or len(bits)
        if len(bits) != width:
            raise text.error(number, f"expected {width:,} columns as above, got {len(bits):,}")
        columns.extend(np.flatnonzero(np.array(bits)).tolist())
        weights.append(bits.count(True))
    rows = np.repeat(np.arange(len(weights)), np.asarray(weights))
    return ParityCheckMatrix.of_ones((len(weights), width), rows, np.asarray(columns))


def _found(cell: str) -> str:
    cell = cell.strip()
    if not cell:
        return "got an empty cell; the file must have no labels, and write each zero"
    if _DECIMAL_COMMA.fullmatch(cell.strip('"')):
        return f"got {shorten(cell)}; write it without a decimal comma"
    if cell == "-1":
        return "got -1; a base matrix needs its block size, as z or --z, and no list is padded so"
    if cell.isdecimal():
        return (
            f"got {shorten(cell)}; a base matrix needs its block size, as z or --z, and lists of "
            "column numbers must name every column, without labels, a header or padding"
        )
    return f"got {shorten(cell)}; the file must have no labels, and one kind of separator"
