"""Telling the formats apart by their content, and making a code of any of them."""

from __future__ import annotations

import contextlib
import io
import itertools
import os
from collections.abc import Iterator
from os import PathLike

import numpy as np

from ...errors import FormatError, OrientationError
from ..graph import GraphCode
from ..matrix import Columns, MessagePositions, code_from_matrix
from ..tanner import ParityCheckMatrix
from .alist import parse_alist
from .arrays import MARKET_BANNER, MAX_ARRAY_BYTES, parse_market, parse_npy, parse_npz
from .dense import parse_dense, read_bit, split_cells
from .integers import split_words
from .matlab import is_matlab, parse_matlab
from .quasi_cyclic import parse_quasi_cyclic
from .text import Text

FORMATS = "alist, QC, Matrix Market, .npz, .npy, .mat, and dense text or CSV"


def read_matrix(
    path: str | PathLike[str],
    *,
    unsent: int | Columns = 0,
    message_positions: MessagePositions = "first",
    transposed: bool = False,
    overcomplete: bool = False,
    variable: str | None = None,
) -> GraphCode:
    """Return the binary code of the parity-check matrix in a file, or raise `FormatError`.

    The formats are alist, AFF3CT's QC, Matrix Market, .npz, .npy, MATLAB's .mat, and dense text or
    CSV. They are told apart by content, and nothing is ever unpickled. Of several matrices in a
    file, `variable` names one; the default is H.

    The message goes into the first `k` columns if they can carry it. `unsent` and
    `message_positions` are as for `code_from_matrix`, and any `unsent` but 0 replaces the file's.
    `transposed` exchanges rows and columns. A matrix with more rows than columns is refused as read
    the wrong way round, unless `overcomplete` says that it is meant.
    """
    matrix, _ = load_matrix(path, transposed, overcomplete, variable)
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
) -> tuple[ParityCheckMatrix, bool]:
    """Return the matrix in a file, and whether that is an alist file. A pipe is read only once."""
    with open(path, "rb") as file, _as_format_error(path, "holds no usable matrix"):
        matrix, is_alist = _parse_binary(file, variable), False
        if matrix is None:
            with contextlib.closing(_open_text(path, file)) as text:
                matrix = _parse_text(text)
                if matrix is None:
                    matrix, is_alist = parse_alist(text, transposed), True
    if transposed and not is_alist:
        matrix = ParityCheckMatrix.of_ones(matrix.shape[::-1], matrix.columns, matrix.rows)
    _check_orientation(path, matrix, transposed, overcomplete)
    return matrix, is_alist


def code_of_file(
    path: str | PathLike[str],
    matrix: ParityCheckMatrix,
    unsent: int | Columns,
    message_positions: MessagePositions,
) -> GraphCode:
    """Return the code of a file's matrix. Errors are the file's, unless columns were given."""
    if np.iterable(unsent) or unsent or not isinstance(message_positions, str | None):
        return code_from_matrix(matrix, unsent, message_positions)
    if message_positions not in (None, "first"):
        raise TypeError(f'message_positions must be columns or "first", got {message_positions!r}')
    with _as_format_error(path, "holds no usable code"):
        return code_from_matrix(matrix, unsent, message_positions)


def _parse_binary(file: io.BufferedReader, variable: str | None) -> ParityCheckMatrix | None:
    def content() -> bytes:
        chunks = itertools.islice(iter(lambda: file.read(1 << 20), b""), MAX_ARRAY_BYTES >> 20)
        if os.fstat(file.fileno()).st_size > MAX_ARRAY_BYTES:
            raise ValueError(f"a binary file may have at most {MAX_ARRAY_BYTES:,} bytes")
        return b"".join(chunks)

    head = file.peek()
    if head.startswith(b"PK\3\4"):
        return parse_npz(content(), variable)
    if head.startswith(b"\x93NUMPY"):
        return parse_npy(content())
    return parse_matlab(content(), variable) if is_matlab(head) else None


def _open_text(path: str | PathLike[str], file: io.BufferedReader) -> Text:
    try:
        return Text(_name(path), file)
    except FormatError as error:
        raise FormatError(f"{error}; the formats that are read are {FORMATS}") from None


def _is_market(text: Text) -> bool:
    return next(filter(str.strip, text.preview()), "").lstrip().lower().startswith(MARKET_BANNER)


def _parse_text(text: Text) -> ParityCheckMatrix | None:
    """Return the matrix of a text, or None if that is an alist file."""
    if _is_market(text):
        return parse_market(text)
    numbered = (each for each in enumerate(text.preview(), 1) if split_cells(each[1]))
    (number, first), (_, second), *_ = *itertools.islice(numbered, 2), (1, ""), (1, "")
    header, body = split_words(first), split_words(second)
    bits = [read_bit(cell) for cell in split_cells(first)]
    is_numbers = bool(header) and all(word.lstrip("-").isdecimal() for word in header)
    is_labelled = first.lstrip().startswith((",", ";"))  # The corner above row labels is empty.
    if is_labelled or (bits and (None not in bits or set(header) <= {"0", "1"})):
        return parse_dense(text)
    # The second line of a non-binary alist has two numbers, after three in its first.
    if is_numbers and len(header) == 3 and body and (len(body) != 2 or header[0] == "2"):
        return parse_quasi_cyclic(text)
    if is_numbers and (len(header) <= 3 or not (len(header) == len(body) or "-1" in header)):
        return None
    if is_numbers or any(read_bit(word) is not None for word in header + body):
        return parse_dense(text)  # Its error names the cell that is wrong.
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
