"""Matrix Market, .npz and .npy files, through the readers of scipy and numpy.

Those allocate what a header claims, and trust the indices of a sparse matrix. So both are checked.
"""

import contextlib
import io
import math
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from typing import IO, Any

import numpy as np

from ...base.extras import require
from ..matrix import check_shape, find_ones
from ..tanner import ParityCheckMatrix
from .tables import Table

MAX_ARRAY_BYTES = 1 << 31
SPREADSHEET = "it is a spreadsheet or another office file; save the matrix as CSV"

_SPARE_COLUMNS = 1 << 16
_MARKET_BANNER = "%matrixmarket"  # After the percent sign that makes it a comment.


@contextlib.contextmanager
def other_library() -> Iterator[None]:
    """Turn whatever a reader raises for a damaged file into ValueError."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (ImportError, MemoryError, ValueError):
        raise
    except Exception as error:
        raise ValueError(str(error) or type(error).__name__) from None


def ones_of(matrix: Any) -> ParityCheckMatrix:
    """Return the ones of a matrix that a reader has returned."""
    check_shape(matrix.shape)
    if hasattr(matrix, "check_format"):
        if np.any(np.diff(matrix.indptr) < 0):  # The full check lets this pass without any entry.
            raise ValueError("the index pointers of its sparse matrix must not fall")
        matrix.check_format(full_check=True)
    if hasattr(matrix, "nnz") and matrix.shape[1] > 2 * matrix.nnz + _SPARE_COLUMNS:
        raise ValueError(f"it has only {matrix.nnz:,} entries for {matrix.shape[1]:,} columns")
    return find_ones(matrix)


def choose_variable(names: Collection[str], wanted: str | None) -> str:
    """Return the name of the matrix to read: the one asked for, the only one, or H."""
    if wanted is None and len(names) == 1:
        return next(iter(names))
    if (name := "H" if wanted is None else wanted) in names:
        return name
    listed = ", ".join(map(repr, list(names)[:20])) or "none"
    raise ValueError(f"it has no matrix {name!r}; variable= or --variable takes one of: {listed}")


def refuse_variable(variable: str | None) -> None:
    if variable is not None:
        raise ValueError(
            f"it has one matrix, without a name, so {variable!r} names none; leave variable out"
        )


def check_array_bytes(claimed_bytes: int, present_bytes: int) -> None:
    if claimed_bytes > MAX_ARRAY_BYTES:
        raise ValueError(f"an array may have {MAX_ARRAY_BYTES:,} bytes, got {claimed_bytes:,}")
    if claimed_bytes > present_bytes:
        raise ValueError(
            f"it is cut short: expected {claimed_bytes:,} bytes, got {present_bytes:,}"
        )


def is_market(table: Table) -> bool:
    first_row = next(table.preview(), None)
    line, comment = next(iter(table.comments.items()), (0, ""))
    return comment.lower().startswith(_MARKET_BANNER) and not (first_row and first_row.line < line)


def parse_market(table: Table) -> ParityCheckMatrix:
    scipy_io = require("scipy.io", "research")
    kind = re.findall(r"[a-z-]+", next(iter(table.comments.values())).lower())[1:]
    lines = _market_lines(table, kind)
    content = "\n".join([*lines, ""]).encode()
    with other_library():
        row_count, column_count, entry_count, form, _, symmetry = scipy_io.mminfo(
            io.BytesIO(content)
        )
        check_shape((row_count, column_count))
        if not row_count or (symmetry != "general" and row_count != column_count):
            raise ValueError(
                f"no {symmetry} matrix has {row_count} rows and {column_count} columns"
            )
        if form == "array" and symmetry != "general":
            raise ValueError(f"a dense matrix must be general, got {symmetry}")
        if entry_count > len(lines):
            raise ValueError(f"it is cut short: it claims {entry_count:,} entries")
        return ones_of(scipy_io.mmread(io.BytesIO(content)))


def _market_lines(table: Table, kind: list[str]) -> list[str]:
    """Return the file as scipy wants it. Each line keeps its number, which scipy's errors give.

    scipy would skip what it does not expect on a line, so that is refused here.
    """
    lines = [" ".join(["%%MatrixMarket", *kind])]
    size_count, entry_count = (2, 1) if "array" in kind else (3, 2 if "pattern" in kind else 3)
    for index, row in enumerate(table):
        line, count = " ".join(row.words), entry_count if index else size_count
        if len(row.words) != count or line.strip("0123456789.eE+- "):
            raise ValueError(f"line {row.line} must hold {count} numbers alone, got {line[:40]!r}")
        lines += ["" if index else "%"] * (row.line - 1 - len(lines))
        lines.append(line)
    return lines


def parse_npy(content: bytes) -> ParityCheckMatrix:
    with other_library():
        _check_npy(io.BytesIO(content), len(content))
        return ones_of(np.load(io.BytesIO(content), allow_pickle=False))


def parse_npz(content: bytes, variable: str | None) -> ParityCheckMatrix:
    with other_library(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            raise ValueError(SPREADSHEET)
        check_array_bytes(sum(member.file_size for member in members), MAX_ARRAY_BYTES)
        shapes = {}
        for member in members:
            # Deflate shrinks nothing more than about 1,032 times.
            check_array_bytes(member.file_size, 1100 * len(content))
            with archive.open(member) as stream:
                if stream.read(len(np.lib.format.MAGIC_PREFIX)) != np.lib.format.MAGIC_PREFIX:
                    raise ValueError("it is a zip archive of other than numpy's arrays; unpack it")
                stream.seek(0)
                shapes[member.filename.removesuffix(".npy")] = _check_npy(stream, member.file_size)
        with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
            if {"format", "shape", "data"} <= shapes.keys():
                refuse_variable(variable)
                check_shape(tuple(arrays["shape"].tolist()))
                return ones_of(require("scipy.sparse", "research").load_npz(io.BytesIO(content)))
            matrices = [name for name, shape in shapes.items() if len(shape) == 2]
            return ones_of(arrays[choose_variable(matrices, variable)])


def _check_npy(stream: IO[bytes], length_bytes: int) -> tuple[int, ...]:
    """Return the shape of an array whose bytes are all there."""
    npy: Any = np.lib.format
    is_first_version = npy.read_magic(stream) == (1, 0)
    read = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read(stream)
    if dtype.hasobject:
        raise ValueError("it holds pickled objects, which are never read")
    check_array_bytes(math.prod(shape) * max(1, dtype.itemsize), length_bytes)
    return tuple(shape)
