"""LDPC codes from parity-check matrices."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._native import engine
from ..arguments import check_integer
from .graph import GraphCode
from .tanner import ParityCheckMatrix

MAX_SIDE = 1 << 25


def code_from_matrix(matrix: Any, unsent: int = 0) -> GraphCode:
    """Return the binary code whose words `matrix` sends to zero, modulo 2.

    `matrix` is a dense array or a scipy.sparse matrix of zeros and ones, with one row per check.
    Rows may depend on each other. Its last `unsent` columns are punctured. It may also be the
    `parity_check_matrix()` of a code, which knows its unsent columns.
    """
    if isinstance(matrix, ParityCheckMatrix):
        unsent = unsent or int(matrix.unsent.sum())
        return code_from_ones(matrix.shape, matrix.rows, matrix.columns, unsent)
    is_sparse = hasattr(matrix, "tocoo")
    if not is_sparse:
        try:
            matrix = np.asarray(matrix)
        except ValueError as error:
            raise ValueError("the rows of matrix must have one length, got several") from error
    if matrix.dtype.kind not in "biuf":
        raise TypeError(f"matrix must hold the numbers 0 and 1, got dtype {matrix.dtype}")
    if len(matrix.shape) != 2:
        raise ValueError(f"matrix must have 2 dimensions, got shape {matrix.shape}")
    _check_shape(matrix.shape)
    if is_sparse:
        cells = matrix.tocoo(copy=True)
        cells.sum_duplicates()
        cells.eliminate_zeros()
        rows, columns, values = cells.row, cells.col, cells.data
    else:
        rows, columns = np.nonzero(matrix)
        values = matrix[rows, columns]
    if len(wrong := np.flatnonzero(values != 1)):
        i = wrong[0]
        raise ValueError(
            f"matrix must hold only 0 and 1, got {values[i]} at row {rows[i]}, column {columns[i]}"
        )
    return code_from_ones(matrix.shape, rows, columns, unsent)


def code_from_ones(
    shape: tuple[int, int], rows: NDArray[Any], columns: NDArray[Any], unsent: int = 0
) -> GraphCode:
    """Return the code of the matrix that has its ones at `(rows[i], columns[i])`, each once."""
    _check_shape(shape)
    column_count = shape[1]
    sent_count = column_count - check_integer("unsent", unsent, 0, column_count - 1)
    used_rows, rows = np.unique(rows, return_inverse=True)  # An empty row says nothing.
    position = np.arange(column_count, dtype=np.uint32)
    position[sent_count:] = engine.NONE
    degrees = np.bincount(columns, minlength=column_count)
    native = engine.make_graph(
        upper=False,
        check_count=len(used_rows),
        parity_count=0,
        outer_count=0,
        edge_start=np.append(0, np.cumsum(degrees)).astype(np.uint32),
        edge_check=rows[np.lexsort((rows, columns))].astype(np.uint32),
        outer_mask=np.empty(0, np.uint64),
        position=position,
        message_index=None,
    )
    if not native.k:
        hint = "; it looks transposed" if shape[0] > column_count else ""
        raise ValueError(
            f"the matrix must have a rank below its {column_count} columns, or it leaves no "
            f"message, got rank {column_count} from {shape[0]} rows{hint}"
        )
    if native.k > sent_count:
        raise ValueError(
            f"the sent columns must be at least as many as the {native.k} message bits, "
            f"got {sent_count}"
        )
    return GraphCode(native)


def _check_shape(shape: tuple[int, int]) -> None:
    check_integer("the number of rows", shape[0], 0, MAX_SIDE)
    check_integer("the number of columns", shape[1], 1, MAX_SIDE)
