"""AFF3CT's QC format, and a base matrix alone.

A line gives the columns and rows of the base matrix and the block size. The base matrix follows,
a row to a line. A last line may have a flag for each of its columns: 1 if sent, 0 if punctured.
"""

import numpy as np

from ..matrix import lift
from ..tanner import ParityCheckMatrix
from .integers import read_integers
from .text import Text


def parse_base(text: Text, z: int) -> ParityCheckMatrix:
    file = read_integers(text, with_minus_one=True)
    lines, counts = np.unique(file.lines, return_counts=True)
    if not len(lines):
        raise file.error(1, "expected a base matrix, got no number")
    if len(wrong := np.flatnonzero(counts != counts[0])):
        cause = f"expected {counts[0]:,} shifts as above, got {counts[wrong[0]]:,}"
        raise file.error(lines[wrong[0]], f"{cause}; z is for a base matrix without a header")
    if file.values[: counts[0]].tolist() == [3, len(lines) - 1, z]:
        raise file.error(lines[0], "this looks like the header of a QC file, which needs no z")
    return lift(file.values.reshape(len(lines), -1), z)


def parse_quasi_cyclic(text: Text) -> tuple[ParityCheckMatrix, int]:
    """Return the matrix and its block size."""
    file = read_integers(text, with_minus_one=True)
    (column_count, row_count, z), body = file.values[:3].tolist(), file.values[3:]
    if min(column_count, row_count, z) < 1:
        raise file.error(file.lines[0], "the columns, rows and block size must be at least 1")
    lines, counts = np.unique(file.lines[3:], return_counts=True)
    if len(wrong := np.flatnonzero(counts != column_count)):
        swapped = "; the header has columns before rows" if counts[wrong[0]] == row_count else ""
        cause = f"expected {column_count:,} numbers, got {counts[wrong[0]]:,}{swapped}"
        raise file.error(lines[wrong[0]], cause)
    if len(lines) < row_count:
        cause = f"the file is cut short after {len(lines):,} of {row_count:,} rows"
        raise file.error(file.lines[-1], cause)
    base, flags = np.split(body.reshape(-1, column_count), [row_count])
    if len(flags) > 1 or not np.isin(flags, (0, 1)).all():
        cause = f"after {row_count:,} rows, expected at most one line of flags, each 0 or 1"
        raise file.error(lines[row_count], cause)
    matrix = lift(base, z)
    if len(flags):
        matrix.unsent[:] = np.repeat(flags[0] == 0, z)
    return matrix, z
