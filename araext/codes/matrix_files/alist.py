"""MacKay's alist format for sparse parity-check matrices.

A file gives the numbers of columns and rows, the largest weight of each, all their weights, the
rows of each column and the columns of each row. Indices start at 1, and a 0 is padding.
"""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterable, Iterator
from os import PathLike
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...disk.atomic import replace_file
from ...errors import FormatError
from ..base import Code
from ..graph import GraphCode
from ..matrix import MAX_SIDE, find_ones, is_matrix
from ..tanner import ParityCheckMatrix
from .tables import Table
from .text import shorten

Integers = NDArray[np.int64]

HEADER_COUNT = 4
NOTE_START = "araext:"
UNSENT_NOTE = NOTE_START + " the last {} columns are not sent"

_INDICES = re.compile(r"[0-9]{1,18}(?: [0-9]{1,18})*+")


class _Numbers:
    """All numbers of a file in order, and the line of each. Where its lines end does not matter."""

    def __init__(self, table: Table) -> None:
        self.error, self.comments = table.error, table.comments
        values, lines, counts = array("q"), array("q"), array("q")
        for row in table:
            words = row.words
            if not _INDICES.fullmatch(" ".join(words)):
                word = shorten(next(word for word in words if not _INDICES.fullmatch(word)))
                raise self.error(row.line, f"expected a count, an index or a # comment, got {word}")
            values.extend(map(int, words))
            lines.append(row.line)
            counts.append(len(words))
        self.values: Integers = np.asarray(values)
        self.lines: Integers = np.repeat(np.asarray(lines), np.asarray(counts))


class _Lists(NamedTuple):
    """Half a file: entry i says that `owner[i]` lists `item[i]`, both from 0, on `line[i]`."""

    owner_name: str
    item_name: str
    owner: Integers
    item: Integers
    line: Integers


def parse_alist(table: Table, transposed: bool) -> ParityCheckMatrix:
    """Return the matrix of a file. If `transposed`, that gives its rows before its columns."""
    file = _Numbers(table)
    names = ("row", "column") if transposed else ("column", "row")
    sizes = _read_sizes(file, names)
    weights = _read_weights(file, names, sizes)
    first, second = _read_lists(file, names, sizes, weights)
    _check_agreement(file, first, second)

    shape, by_row = (sizes, first) if transposed else (sizes[::-1], second)
    matrix = ParityCheckMatrix.of_ones(shape, by_row.owner, by_row.item)
    matrix.unsent[shape[1] - _read_unsent(file, shape[1]) :] = True
    return matrix


def write_alist(code: Any, path: str | PathLike[str]) -> None:
    """Write a parity-check matrix in MacKay's alist format, with its lists padded by zeros.

    Unsent columns come last, and a closing comment counts them. `read_alist` then gives a code with
    the same words, but perhaps with another message for each. `Code.save` keeps everything.

    Args:
        code: A `GraphCode`, or a matrix as `code_from_matrix` takes it.
        path: The file. One that exists is replaced whole, or not at all.

    Raises:
        OSError: The file cannot be written.
        TypeError, ValueError: `code` is neither a binary code nor a matrix of zeros and ones.
    """
    matrix = _matrix_of(code)
    row_count, column_count = matrix.shape
    by_column = np.argsort(matrix.columns, kind="stable")
    column_weights = np.bincount(matrix.columns, minlength=column_count).tolist()
    row_weights = np.bincount(matrix.rows, minlength=row_count).tolist()
    lines = [
        _join([column_count, row_count]),
        _join([max(column_weights), max(row_weights, default=0)]),
        _join(column_weights),
        _join(row_weights),
        *_padded_lists(matrix.rows[by_column], column_weights),
        *_padded_lists(matrix.columns, row_weights),
    ]
    if matrix.unsent.any():
        lines.append(f"# {UNSENT_NOTE.format(matrix.unsent.sum())}\n".encode())
    replace_file(path, *lines)


def _matrix_of(code: Any) -> ParityCheckMatrix:
    """Return the matrix with its unsent columns last."""
    if isinstance(code, GraphCode):
        return code.parity_check_matrix()
    if isinstance(code, Code):
        raise TypeError(
            f"code must be binary, got {code!r}, whose equations over GF(256) have no binary "
            "parity-check matrix; use code.save"
        )
    if not is_matrix(code):
        hint = "; draw one with its code(n)" if hasattr(code, "for_length") else ""
        raise TypeError(f"code must be an araext code or a matrix, got {type(code).__name__}{hint}")
    given = find_ones(code)
    place = np.argsort(np.argsort(given.unsent, kind="stable"))
    matrix = ParityCheckMatrix.of_ones(given.shape, given.rows, place[given.columns])
    matrix.unsent[:] = np.sort(given.unsent)
    return matrix


def _join(numbers: Iterable[int], padding: int = 0) -> bytes:
    return (" ".join(map(str, numbers)) + " 0" * padding).lstrip().encode() + b"\n"


def _padded_lists(items: NDArray[np.intp], weights: list[int]) -> Iterator[bytes]:
    numbers, width, start = (items + 1).tolist(), max(weights, default=0), 0
    for weight in weights:
        yield _join(numbers[start : start + weight], width - weight)
        start += weight


def _cut_short(file: _Numbers, where: str) -> FormatError:
    last_line = file.lines[-1] if len(file.lines) else 1
    return file.error(last_line, f"the file is cut short {where}")


def _read_sizes(file: _Numbers, names: tuple[str, str]) -> tuple[int, int]:
    if len(file.values) < HEADER_COUNT:
        raise _cut_short(file, f"in its header, after {len(file.values)} of {HEADER_COUNT} numbers")
    if file.lines[0] == file.lines[2] != file.lines[3]:
        raise file.error(file.lines[0], "expected 2 sizes, got 3 numbers as in a non-binary alist")
    for i, name in enumerate(names):
        if file.values[i] > MAX_SIDE:
            cause = f"expected at most {MAX_SIDE:,} {name}s, got {file.values[i]:,}"
            raise file.error(file.lines[i], cause)
    return int(file.values[0]), int(file.values[1])


def _read_weights(file: _Numbers, names: tuple[str, str], sizes: tuple[int, int]) -> Integers:
    """Return the weights of both sides, one after the other."""
    start = HEADER_COUNT
    for side, (name, size) in enumerate(zip(names, sizes, strict=True)):
        weights = file.values[start : start + size]
        if len(weights) < size:
            raise _cut_short(file, f"after {len(weights):,} of {size:,} {name} weights")
        largest = min(file.values[2 + side], sizes[1 - side])
        if len(heavy := np.flatnonzero(weights > largest)):
            i = heavy[0]
            cause = f"the header allows a weight of {largest}, but {name} {i + 1} has {weights[i]}"
            raise file.error(file.lines[start + i], cause)
        start += size
    return file.values[HEADER_COUNT:start]


def _read_lists(
    file: _Numbers, names: tuple[str, str], sizes: tuple[int, int], weights: Integers
) -> tuple[_Lists, _Lists]:
    """Cut the indices into lists by their weights, so that line breaks and padding are free."""
    start = HEADER_COUNT + len(weights)
    places = start + np.flatnonzero(file.values[start:])
    item, line = file.values[places] - 1, file.lines[places]
    if len(item) != weights.sum():
        raise _miscount(file, names, sizes, weights, line)

    owner = np.repeat(np.arange(len(weights), dtype=np.int64), weights)
    half = weights[: sizes[0]].sum()
    first = _Lists(names[0], names[1], owner[:half], item[:half], line[:half])
    second = _Lists(names[1], names[0], owner[half:] - sizes[0], item[half:], line[half:])
    for lists, limit in ((first, sizes[1]), (second, sizes[0])):
        if len(outside := np.flatnonzero(lists.item >= limit)):
            raise _bad_entry(file, lists, outside[0], f", but there are only {limit}")
    return first, second


def _miscount(
    file: _Numbers,
    names: tuple[str, str],
    sizes: tuple[int, int],
    weights: Integers,
    line: Integers,
) -> FormatError:
    """Return the error for too few or too many indices, at the first line unlike its list."""
    lines, counts = np.unique(line, return_counts=True)
    owners = np.flatnonzero(weights)
    shared = min(len(lines), len(owners))
    i = next(iter(np.flatnonzero(counts[:shared] != weights[owners[:shared]])), shared)
    if i >= len(lines) - 1 and len(line) < weights.sum():
        return _cut_short(file, f"after {len(line):,} of its {weights.sum():,} indices")
    if i == len(owners):
        return file.error(lines[i], "expected nothing after the last list, got more indices")
    side = int(owners[i] >= sizes[0])
    return file.error(
        lines[i],
        f"{names[side]} {owners[i] - side * sizes[0] + 1} has weight {weights[owners[i]]}, but "
        f"lists {counts[i]}; indices start at 1, and 0 is padding",
    )


def _check_agreement(file: _Numbers, first: _Lists, second: _Lists) -> None:
    """Check that both halves name the same cells, each once."""
    cells = (first.owner * MAX_SIDE + first.item, second.item * MAX_SIDE + second.owner)
    for lists, own in zip((first, second), cells, strict=True):
        order = np.argsort(own, kind="stable")
        if len(repeats := order[1:][np.diff(own[order]) == 0]):
            raise _bad_entry(file, lists, repeats.min(), " twice")
    for lists, own, other in ((first, *cells), (second, *cells[::-1])):
        if len(alone := np.flatnonzero(~np.isin(own, other, assume_unique=True))):
            back = second if lists is first else first
            at = back.line[back.owner == lists.item[alone[0]]]
            where = f" on line {at[0]}" if len(at) else ""
            raise _bad_entry(file, lists, alone[0], f", whose own list{where} disagrees")


def _bad_entry(file: _Numbers, lists: _Lists, i: int, rest: str) -> FormatError:
    entry = f"{lists.owner_name} {lists.owner[i] + 1} lists {lists.item_name} {lists.item[i] + 1}"
    return file.error(lists.line[i], entry + rest)


def _read_unsent(file: _Numbers, column_count: int) -> int:
    for line, comment in file.comments.items():
        if line >= file.lines[-1] and comment.startswith(NOTE_START):
            note = re.fullmatch(UNSENT_NOTE.format("([0-9]{1,9})"), comment)
            if not note or int(note[1]) >= column_count:
                expected = f"{UNSENT_NOTE.format('N')!r} with N below {column_count}"
                raise file.error(line, f"expected {expected}, got {comment[:80]!r}")
            return int(note[1])
    return 0
