"""A table in which every row has the same columns: a dense matrix, or a base matrix."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import CodeWarning, warn_caller
from ...theory import MAX_DEGREE
from .tables import Row, Table, read_number
from .text import shorten

Integers = NDArray[np.signedinteger]

_EMPTY = -2  # Stands for an empty cell, since no entry is below -1.
_RUN_OF_BITS = re.compile(r"[01]{2,}")
_LEAST_LABELS = 3  # Fewer numbers in a row than this count up by chance too often.


class Entries(NamedTuple):
    """What the cells of a grid hold. The lowest entry means that there is no edge."""

    name: str
    lowest: int
    highest: int


BITS = Entries("0 or 1", 0, 1)
SHIFTS = Entries("a shift or -1", -1, 2**53)
EDGE_COUNTS = Entries("a count of edges", 0, MAX_DEGREE)


class Grid(NamedTuple):
    values: Integers
    lines: list[int]  # That of each row.


def read_matrix_grid(table: Table, entries: Entries) -> Integers:
    """Return a whole table as a matrix. It must have no labels."""
    grid = _read_numbers(table, table, entries)
    if not grid.lines:
        raise table.error(1, "expected a matrix, got no number")
    _check_for_labels(table, grid, entries)
    return _checked(table, grid, entries).values


def read_grid(table: Table, rows: Iterable[Row], entries: Entries) -> Grid:
    """Return some rows of a table as a matrix."""
    return _checked(table, _read_numbers(table, rows, entries), entries)


def _read_numbers(table: Table, rows: Iterable[Row], entries: Entries) -> Grid:
    """Return the cells as they are, without the empty columns to their left and right."""
    lines, numbers = [], []
    for row in rows:
        is_run = entries is BITS and len(row.words) == 1 and _RUN_OF_BITS.fullmatch(row.words[0])
        lines.append(row.line)
        numbers.append(
            _numbers_of(table, Row(row.line, [*row.words[0]]) if is_run else row, entries)
        )
    if not lines:
        return Grid(np.empty((0, 0), np.int8), lines)
    if table.has_tabs and _are_tabs_spaces(numbers, entries):
        numbers = [row[row != _EMPTY] for row in numbers]
    ends = np.array([np.flatnonzero(row != _EMPTY)[[0, -1]] for row in numbers])
    start, widest = ends[:, 0].min(), ends[:, 1].argmax()
    stop = ends[widest, 1] + 1
    for line, row_numbers in zip(lines, numbers, strict=True):
        if len(row_numbers) < stop:
            cause = f"expected {stop:,} columns, as on line {lines[widest]}"
            raise table.error(line, f"{cause}, got {len(row_numbers):,}")
    return Grid(np.vstack([row[start:stop] for row in numbers]), lines)


def _numbers_of(table: Table, row: Row, entries: Entries) -> Integers:
    numbers = list(map(read_number, row.cells))
    if None in numbers or min(filter(None, numbers), default=0) < -1:
        for at, (cell, number) in enumerate(zip(row.cells, numbers, strict=True)):
            if cell and (number is None or number < -1):
                raise table.error(row.line, _refusal(entries, at, cell))
            numbers[at] = number if cell else _EMPTY
    array = np.array(numbers, np.int64)
    return array.astype(np.int8) if array.max() < 128 else array  # A dense matrix can be large.


def _are_tabs_spaces(numbers: list[Integers], entries: Entries) -> bool:
    """Whether tabs only line the numbers up, and do not stand for empty cells."""
    if any((row == entries.lowest).any() for row in numbers):
        return True
    used = np.unique(np.concatenate([np.flatnonzero(row != _EMPTY) for row in numbers]))
    return bool((np.diff(used) > 1).any())


def _checked(table: Table, grid: Grid, entries: Entries) -> Grid:
    """An empty cell stands for the lowest entry, unless the table writes that out elsewhere."""
    values, is_empty = grid.values, grid.values == _EMPTY
    is_wrong = (values > np.int64(entries.highest)) | (values < entries.lowest)
    if not (values == entries.lowest).any():
        is_wrong &= ~is_empty
    if is_wrong.any():
        row, column = np.unravel_index(is_wrong.argmax(), values.shape)
        cell = "" if is_empty[row, column] else str(values[row, column])
        raise table.error(grid.lines[row], _refusal(entries, int(column), cell))
    values[is_empty] = entries.lowest
    return grid


def _refusal(entries: Entries, column: int, cell: str) -> str:
    if not cell:
        advice = f"other cells hold {entries.lowest}, so a value may be missing here"
    elif re.fullmatch(r"-?[0-9]+,[0-9]+", cell):
        advice = "write it without a decimal comma"
    elif entries is EDGE_COUNTS and read_number(cell) == -1:
        advice = "if the entries are shifts, leave out --protograph (protograph=True)"
    elif entries is BITS and read_number(cell) is not None:
        advice = (
            "a base matrix needs its block size, as z or --z, and lists of column numbers must "
            "name every column, without labels, a header or padding"
        )
    else:
        advice = "every cell must hold a whole number, without labels or a title"
    found = shorten(cell) if cell else "an empty cell"
    return f"expected {entries.name} in column {column + 1}, got {found}; {advice}"


def _check_for_labels(table: Table, grid: Grid, entries: Entries) -> None:
    """pandas writes the numbers of the columns above a table, and those of the rows beside it.

    They look like entries. But the first row or column of a sparse matrix is hardly ever full and
    counts up as well, so there it is refused. In a full matrix, as of an array code, it well may.
    """
    has_corner = bool(grid.values[0, 0] == _EMPTY)
    for side, values in ("row", grid.values), ("column", grid.values.T):
        first = values[0, int(has_corner) :].astype(np.int64)
        if len(first) < _LEAST_LABELS or first[0] not in (0, 1) or (np.diff(first) != 1).any():
            continue
        cause = (
            f"the first {side} counts from {first[0]} to {first[-1]}, so it may be a header of "
            "labels; if it is, save the table without labels (in pandas: header=False, index=False)"
        )
        is_sparse = len(first) > _LEAST_LABELS and (values[1:] <= entries.lowest).any()
        if first[-1] > entries.highest:
            raise table.error(grid.lines[0], cause)
        if has_corner or is_sparse:
            advice = "if it belongs to the matrix, exchange the first two rows"
            raise table.error(grid.lines[0], f"{cause}; {advice}")
        warn_caller(f"{table.name} is read as it stands, but {cause}", CodeWarning)
