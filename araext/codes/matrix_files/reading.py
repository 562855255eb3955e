"""Telling the formats apart by their content, and making a code of any of them."""

from __future__ import annotations

import contextlib
import io
import itertools
import os
from collections.abc import Iterator
from os import PathLike
from typing import NamedTuple

import numpy as np

from ...base.arguments import check_integer
from ...errors import FormatError, OrientationError
from ..graph import GraphCode
from ..matrix import FIRSTS, MAX_SIDE, Columns, MessagePositions, code_from_matrix, positions_error
from ..tanner import ParityCheckMatrix, transpose
from .alist import parse_alist
from .arrays import (
    MARKET_BANNER,
    MAX_ARRAY_BYTES,
    SPREADSHEET,
    parse_market,
    parse_npy,
    parse_npz,
    refuse_variable,
)
from .dense import parse_dense, read_bit, split_cells
from .integers import split_words
from .matlab import is_matlab, parse_matlab
from .quasi_cyclic import parse_base, parse_quasi_cyclic
from .row_lists import guess_row_lists
from .text import Text

FORMATS = "alist, QC, Matrix Market, .npz, .npy, .mat, lists of columns, and dense text or CSV"
OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"


class MatrixFile(NamedTuple):
    matrix: ParityCheckMatrix
    is_alist: bool = False
    z: int | None = None  # The block size of a quasi-cyclic matrix.


def read_matrix(
    path: str | PathLike[str],
    *,
    unsent: int | Columns = 0,
    message_positions: MessagePositions = "first",
    transposed: bool = False,
    overcomplete: bool = False,
    variable: str | None = None,
    z: int | None = None,
) -> GraphCode:
    """Return the binary code of the parity-check matrix in a file, or raise `FormatError`.

    The formats are alist, AFF3CT's QC, Matrix Market, .npz, .npy, MATLAB's .mat, dense text or
    CSV, and each row's column numbers on a line. They are told apart by content, and nothing is
    ever unpickled. Of several matrices in a file, `variable` names one; the default is H. With `z`,
    the file is a base matrix of shifts, as for `lift`.

    The message goes into the first `k` columns if they can carry it. `unsent` and
    `message_positions` are as for `code_from_matrix`, and any `unsent` but 0 replaces the file's.
    `transposed` exchanges rows and columns. A matrix with more rows than columns is refused as read
    the wrong way round, unless `overcomplete` says that it is meant.
    """
    matrix = load_matrix(path, transposed, overcomplete, variable, z).matrix
    return code_of_file(path, matrix, unsent, message_positions)


def read_alist(
    path: str | PathLike[str], *, transposed: bool = False, overcomplete: bool = False
) -> GraphCode:
    """Return the binary code of the parity-check matrix in an alist file, or raise `FormatError`.

    `transposed` reads a file that gives its rows before its columns. A matrix with more rows than
    columns is refused as read the wrong way round, unless `overcomplete` says that it is meant.
    The library chooses the message positions; `read_matrix` takes the first ones.
    """
    with open(path, "rb") as file, contextlib.closing(Text(_name(path), file)) as text:
        if _is_market(text):
            raise text.error(1, "this is a Matrix Market file, which read_matrix reads")
        matrix = parse_alist(text, transposed)
    _check_orientation(path, matrix, transposed, overcomplete)
    return code_of_file(path, matrix, 0, None)


def load_matrix(
    path: str | PathLike[str],
    transposed: bool = False,
    overcomplete: bool = False,
    variable: str | None = None,
    z: int | None = None,
) -> MatrixFile:
    """Return what a file holds. A pipe is read only once."""
    z = None if z is None else check_integer("z", z, 1, MAX_SIDE)
    with open(path, "rb") as file, _as_format_error(path, "holds no usable matrix"):
        if matrix := _parse_binary(file, variable, z):
            found = MatrixFile(matrix)
        else:
            with contextlib.closing(_open_text(path, file)) as text:
                refuse_variable(variable)
                found = _parse_text(text, transposed, z)
    if transposed and not found.is_alist:
        found = found._replace(matrix=transpose(found.matrix))
    _check_orientation(path, found.matrix, transposed, overcomplete)
    return found


def code_of_file(
    path: str | PathLike[str],
    matrix: ParityCheckMatrix,
    unsent: int | Columns,
    message_positions: MessagePositions,
) -> GraphCode:
    """Return the code of a file's matrix. Errors are the file's, unless columns were given."""
    if np.iterable(unsent) or unsent or not isinstance(message_positions, str | None):
        return code_from_matrix(matrix, unsent, message_positions)
    if message_positions not in (None, *FIRSTS):
        raise positions_error(message_positions)
    with _as_format_error(path, "holds no usable code"):
        return code_from_matrix(matrix, unsent, message_positions)


def _parse_binary(
    file: io.BufferedReader, variable: str | None, z: int | None
) -> ParityCheckMatrix | None:
    def content() -> bytes:
        if z:
            raise ValueError("z is for a base matrix as text; save it as CSV, or load and lift it")
        chunks = itertools.islice(iter(lambda: file.read(1 << 20), b""), MAX_ARRAY_BYTES >> 20)
        if os.fstat(file.fileno()).st_size > MAX_ARRAY_BYTES:
            raise ValueError(f"a binary file may have at most {MAX_ARRAY_BYTES:,} bytes")
        return b"".join(chunks)

    head = file.peek()
    if head.startswith(b"PK\3\4"):
        return parse_npz(content(), variable)
    if head.startswith(OLD_OFFICE_MARK):
        raise ValueError(SPREADSHEET)
    if head.startswith(b"\x93NUMPY"):
        refuse_variable(variable)
        return parse_npy(content())
    return parse_matlab(content(), variable) if is_matlab(head) else None


def _open_text(path: str | PathLike[str], file: io.BufferedReader) -> Text:
    try:
        return Text(_name(path), file)
    except FormatError as error:
        raise FormatError(f"{error}; the formats that are read are {FORMATS}") from None


def _is_market(text: Text) -> bool:
    return next(filter(str.strip, text.preview()), "").lstrip().lower().startswith(MARKET_BANNER)


def _parse_text(text: Text, transposed: bool, z: int | None) -> MatrixFile:
    if z:
        return MatrixFile(parse_base(text, z), z=z)
    row_lists = guess_row_lists(text)
    try:
        return _parse_known_text(text, transposed)
    except FormatError:
        if row_lists is None:
            raise
    return MatrixFile(row_lists)


def _parse_known_text(text: Text, transposed: bool) -> MatrixFile:
    if _is_market(text):
        return MatrixFile(parse_market(text))
    numbered = (each for each in enumerate(text.preview(), 1) if split_cells(each[1]))
    (number, first), (_, second), *_ = *itertools.islice(numbered, 2), (1, ""), (1, "")
    header, body = split_words(first), split_words(second)
    bits = [read_bit(cell) for cell in split_cells(first)]
    is_numbers = bool(header) and all(word.lstrip("-").isdecimal() for word in header)
    is_labelled = first.lstrip().startswith((",", ";"))  # The corner above row labels is empty.
    if is_labelled or (bits and (None not in bits or set(header) <= {"0", "1"})):
        return MatrixFile(parse_dense(text))
    # The second line of a non-binary alist has two numbers, after three in its first.
    if is_numbers and len(header) == 3 and body and (len(body) != 2 or header[0] == "2"):
        matrix, z = parse_quasi_cyclic(text)
        return MatrixFile(matrix, z=z)
    if is_numbers and (len(header) <= 3 or not (len(header) == len(body) or "-1" in header)):
        return MatrixFile(parse_alist(text, transposed), is_alist=True)
    if is_numbers or any(read_bit(word) is not None for word in header + body):
        return MatrixFile(parse_dense(text))  # Its error names the cell that is wrong.
    raise text.error(number, f"expected a matrix; the formats that are read are {FORMATS}")


def _check_orientation(
    path: str | PathLike[str], matrix: ParityCheckMatrix, transposed: bool, overcomplete: bool
) -> None:
    row_count, column_count = matrix.shape
    if row_count > column_count and not overcomplete:
        verdict = "does not look" if transposed else "looks"
        cause = (
            f"{_name(path)}: with {row_count:,} rows and {column_count:,} columns the file "
            f"{verdict} transposed"
        )
        error = OrientationError(
            f"{cause}; read it with transposed={not transposed}, or with overcomplete=True if it "
            "is meant"
        )
        error.cause, error.transposed = cause, not transposed
        raise error


@contextlib.contextmanager
def _as_format_error(path: str | PathLike[str], verdict: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise FormatError(f"{_name(path)} {verdict}: {error}") from None


def _name(path: str | PathLike[str]) -> str:
    return repr(os.fsdecode(path))
