"""AFF3CT's QC format, and a base matrix alone.

In a QC file, a line gives the columns and rows of the base matrix and the block size. The base
matrix follows. A last line may have a flag for each of its columns: 1 if sent, 0 if punctured.
"""

import numpy as np

from ..matrix import expand_shifts, lift
from ..protographs import lift_protograph
from ..tanner import ParityCheckMatrix
from .grids import EDGE_COUNTS, SHIFTS, read_grid, read_matrix_grid
from .tables import Table, read_number


def parse_base(table: Table, z: int, protograph_seed: int | None) -> ParityCheckMatrix:
    """The entries are shifts. With a seed they count edges instead, whose shifts it draws."""
    rows = list(table.preview())
    if len(rows) > 1 and len(rows[0].words) == 3:
        column_count, row_count, block_size = map(read_number, rows[0].words)
        fits = column_count in (len(rows[1].cells), len(rows[1].words))
        if fits and row_count in (len(rows) - 1, len(rows) - 2) and block_size == z:
            cause = "this looks like the header of a QC file, which needs no z"
            raise table.error(rows[0].line, cause)
    if protograph_seed is None:
        return lift(read_matrix_grid(table, SHIFTS), z)
    return lift_protograph(read_matrix_grid(table, EDGE_COUNTS), z, protograph_seed)


def parse_quasi_cyclic(table: Table) -> tuple[ParityCheckMatrix, int]:
    """Return the matrix and its block size. The first row must have three numbers."""
    rows = iter(table)
    header = next(rows)
    column_count, row_count, z = (read_number(word) or 0 for word in header.words)
    if min(column_count, row_count, z) < 1:
        raise table.error(header.line, "the columns, rows and block size must be at least 1")
    values, lines = read_grid(table, rows, SHIFTS)
    if values.shape[1] != column_count:
        swapped = "; the header has columns before rows" if values.shape[1] == row_count else ""
        cause = f"expected {column_count:,} numbers, got {values.shape[1]:,}{swapped}"
        raise table.error(lines[0], cause)
    if len(lines) < row_count:
        cause = f"the file is cut short after {len(lines):,} of {row_count:,} rows"
        raise table.error(lines[-1], cause)
    base, flags = np.split(values, [row_count])
    if len(flags) > 1 or not np.isin(flags, (0, 1)).all():
        cause = f"after {row_count:,} rows, expected at most one line of flags, each 0 or 1"
        raise table.error(lines[row_count], cause)
    matrix = expand_shifts(base, z)
    if len(flags):
        matrix.unsent[:] = np.repeat(flags[0] == 0, z)
    return matrix, z
