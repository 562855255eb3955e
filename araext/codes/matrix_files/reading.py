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

from ...base.arguments import check_integer, check_seed
from ...errors import FormatError, OrientationError
from ..graph import GraphCode
from ..matrix import (
    FIRSTS,
    MAX_SIDE,
    Columns,
    MessagePositions,
    code_from_matrix,
    find_ones,
    positions_error,
)
from ..tanner import ParityCheckMatrix, transpose
from .alist import parse_alist
from .arrays import (
    MAX_ARRAY_BYTES,
    SPREADSHEET,
    is_market,
    parse_market,
    parse_npy,
    parse_npz,
    refuse_variable,
)
from .grids import BITS, read_matrix_grid
from .matlab import is_matlab, parse_matlab
from .quasi_cyclic import parse_base, parse_quasi_cyclic
from .row_lists import guess_row_lists
from .tables import Table, read_number
from .text import Text

FORMATS = "alist, QC, Matrix Market, .npz, .npy, .mat, lists of columns, and dense text or CSV"
ORIENTATION_IS_A_GUESS = (
    "That is only a guess from its shape: a table that is no parity-check matrix, such as the "
    "addresses of a DVB-S2 code, gives a wrong code either way"
)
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
    protograph: bool = False,
    seed: int = 0,
) -> GraphCode:
    """Return the binary code of the parity-check matrix in a file.

    The formats are alist, AFF3CT's QC, Matrix Market, .npz, .npy, MATLAB's .mat, dense text or
    CSV, and each row's column numbers on a line. They are told apart by content, and nothing is
    ever unpickled.

    Args:
        path: The file, which may be a pipe.
        unsent: As for `code_from_matrix`. Anything but 0 replaces what the file says.
        message_positions: As for `code_from_matrix`. By default the message goes into the first
            `k` columns if they can carry it, as in the standards.
        transposed: Exchange rows and columns.
        overcomplete: Accept more rows than columns. Otherwise such a matrix is refused, since it
            has probably been read the wrong way round.
        variable: The name of the matrix in a file that has several. The default is H.
        z: The file is a base matrix of shifts, to be lifted by this block size, as by `lift`.
        protograph: With `z`, its entries count edges instead, as for `lift_protograph`.
        seed: Chooses the shifts of a protograph.

    Returns:
        The code whose words the matrix sends to zero.

    Raises:
        FormatError: The file holds no usable matrix. The message names the line and the cause.
        OSError: The file cannot be read.
        TypeError, ValueError: Another argument is wrong.
    """
    matrix = load_matrix(path, transposed, overcomplete, variable, z, protograph, seed).matrix
    return code_of_file(path, matrix, unsent, message_positions)


def read_alist(
    path: str | PathLike[str], *, transposed: bool = False, overcomplete: bool = False
) -> GraphCode:
    """Read the binary code of a parity-check matrix in MacKay's alist format.

    Args:
        path: The file.
        transposed: The file gives its rows before its columns.
        overcomplete: Accept more rows than columns. Otherwise such a matrix is refused, since it
            has probably been read the wrong way round.

    Returns:
        A `GraphCode`. The library chooses its message positions, where `read_matrix` takes the
        first ones.

    Raises:
        FormatError: The file holds no usable matrix. The message names the line and the cause.
        OSError: The file cannot be read.
    """
    with open(path, "rb") as file, contextlib.closing(Text(_name(path), file)) as text:
        table = Table(text)
        if is_market(table):
            raise table.error(1, "this is a Matrix Market file, which read_matrix reads")
        matrix = parse_alist(table, transposed)
    _check_orientation(path, matrix, transposed, overcomplete)
    return code_of_file(path, matrix, 0, None)


def load_matrix(
    path: str | PathLike[str],
    transposed: bool = False,
    overcomplete: bool = False,
    variable: str | None = None,
    z: int | None = None,
    protograph: bool = False,
    seed: int = 0,
) -> MatrixFile:
    """Return what a file holds. A pipe is read only once."""
    z = None if z is None else check_integer("z", z, 1, MAX_SIDE)
    if protograph and z is None:
        raise ValueError("--protograph (protograph=True) needs --z (z=), the size of its blocks")
    protograph_seed = check_seed(seed) if protograph else None
    with open(path, "rb") as file, _as_format_error(path, "holds no usable matrix"):
        if matrix := _parse_binary(file, variable, z):
            found = MatrixFile(matrix)
        else:
            with contextlib.closing(_open_text(path, file)) as text:
                refuse_variable(variable)
                if z:
                    found = MatrixFile(parse_base(Table(text), z, protograph_seed), z=z)
                else:
                    found = _parse_table(Table(text), transposed)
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


def _parse_table(table: Table, transposed: bool) -> MatrixFile:
    if is_market(table):
        return MatrixFile(parse_market(table))
    row_lists = guess_row_lists(table)
    try:
        return _parse_by_first_rows(table, transposed)
    except FormatError:
        if row_lists is None:
            raise
    return MatrixFile(row_lists)


def _parse_by_first_rows(table: Table, transposed: bool) -> MatrixFile:
    rows = list(itertools.islice(table.preview(), 2))
    header, body = (rows[at].words if at < len(rows) else [] for at in (0, 1))
    numbers = list(map(read_number, header))
    is_run_of_bits = len(header) == 1 and set(header[0]) <= {"0", "1"}
    is_bits = bool(header) and (is_run_of_bits or set(numbers) <= {0, 1})
    # The corner above the labels of the rows is empty.
    is_labelled = len(rows) == 2 and not rows[0].cells[0] and bool(rows[1].cells[0])
    if header and None not in numbers and not (is_bits or is_labelled):
        # The second line of a non-binary alist has two numbers, after three in its first.
        if len(header) == 3 and body and (len(body) != 2 or numbers[0] == 2):
            matrix, z = parse_quasi_cyclic(table)
            return MatrixFile(matrix, z=z)
        if len(header) <= 3 or not (len(header) == len(body) or -1 in numbers):
            return MatrixFile(parse_alist(table, transposed), is_alist=True)
    if is_bits or any(read_number(word.split(",")[0]) is not None for word in header + body):
        # If it is no dense matrix either, the error names the cell that is wrong.
        return MatrixFile(find_ones(read_matrix_grid(table, BITS)))
    line = rows[0].line if rows else 1
    raise table.error(line, f"expected a matrix; the formats that are read are {FORMATS}")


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
            f"is meant. {ORIENTATION_IS_A_GUESS}"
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
