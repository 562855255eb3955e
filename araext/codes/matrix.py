"""LDPC codes from parity-check matrices."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._native import engine, graphs
from ..base.arguments import check_integer
from ..errors import CodeWarning, warn_caller
from .code_warnings import warn_of_graph
from .graph import GraphCode, is_information_set
from .tanner import ParityCheckMatrix, ldpc_fields

MAX_SIDE = 1 << 25

Columns: TypeAlias = Iterable[int] | Iterable[bool]
MessagePositions: TypeAlias = Iterable[int] | Literal["first", "first-sent"] | None
FIRSTS = ("first", "first-sent")
_MOST_PARALLEL_EDGES = 3  # In the protographs that are in common use.


def code_from_matrix(
    matrix: Any, unsent: int | Columns = 0, message_positions: MessagePositions = None
) -> GraphCode:
    """Make the binary code of a parity-check matrix.

    Args:
        matrix: A dense array or a scipy.sparse matrix of zeros and ones, with one row per check.
            Rows may depend on each other. It may also be a `ParityCheckMatrix`, which knows its
            unsent columns.
        unsent: The punctured columns: a count of the last ones, their indices, or a boolean mask.
            The word is the other columns, in order, and at least `k` must remain.
        message_positions: The `k` columns that carry the message. `"first"` takes the first `k` if
            they can carry it, and otherwise the default. Some of those may be unsent, as in 5G,
            which makes the code not systematic. `"first-sent"` demands the first `k` that are sent.
            By default the library chooses those that are quickest to encode. The code's attribute
            of this name counts only the columns that are sent.

    Returns:
        A `GraphCode` whose words the matrix sends to zero, modulo 2.

    Raises:
        TypeError, ValueError: An argument is wrong, the matrix leaves no message, or the columns
            that were named cannot carry it.

    Warns:
        CodeWarning: The code loses data with nothing erased, or has an unprotected bit.
    """
    ones = find_ones(matrix)
    mask = read_unsent(unsent, ones.shape[1])
    if not (np.iterable(unsent) or mask.any()):
        mask = ones.unsent
    fields = ldpc_fields(ones)
    code = GraphCode(graphs.make_graph(**fields))
    _check_sizes(ones.shape, code.k, int(np.count_nonzero(~mask)))
    nodes = _read_message_nodes(message_positions, code, mask)
    if nodes is not None or mask.any():
        fields["position"] = np.where(mask, engine.NONE, np.cumsum(~mask) - 1)
        fields["message_index"] = np.full(len(mask), engine.NONE, np.uint32)
        fields["message_index"][code.message_positions if nodes is None else nodes] = range(code.k)
        code = GraphCode(graphs.make_graph(**fields))
    warn_of_graph(code, "send more columns, or other ones", "check the matrix")
    return code


def lift(base: ArrayLike, z: int) -> ParityCheckMatrix:
    """Return the matrix of a quasi-cyclic code, as `code_from_matrix` takes it.

    Each entry of `base` becomes a block of `z` by `z`: zeros for -1, and otherwise the identity
    with its ones shifted that many places to the right, modulo `z`. A matrix that has no -1 and
    only entries up to 3 gives a `CodeWarning`, since it may be meant for `lift_protograph`.

    Args:
        base: The shifts, as a 2-D array or a list of rows.
        z: The size of a block.

    Returns:
        A matrix with `z` times the rows and columns of `base`.

    Raises:
        TypeError, ValueError: An entry is no shift, or the result would pass a limit.
    """
    matrix, shifts = expand_shifts(base, z), np.asarray(base)
    if 0 <= shifts.min(initial=0) <= shifts.max(initial=0) <= _MOST_PARALLEL_EDGES:
        warn_caller(
            f"the base matrix is read as shifts, but it has no -1 and no entry above "
            f"{shifts.max(initial=0):g}, so it may count edges; if it does, lift it with "
            "--protograph, protograph=True or lift_protograph",
            CodeWarning,
        )
    return matrix


def expand_shifts(base: ArrayLike, z: int) -> ParityCheckMatrix:
    """`lift`, for a matrix that is known to hold shifts."""
    z, shifts = check_integer("z", z, 1, MAX_SIDE), as_matrix("base", base)
    if shifts.dtype.kind not in "iuf":
        raise TypeError(f"base must hold integers, got dtype {shifts.dtype}")
    shape = z * shifts.shape[0], z * shifts.shape[1]
    check_shape(shape)
    if len(
        wrong := np.argwhere(~((shifts >= -1) & (shifts < 2**53) & (shifts == np.floor(shifts))))
    ):
        row, column = wrong[0]
        raise ValueError(
            f"base must hold -1 or a shift, got {shifts[row, column]} at row {row}, column {column}"
        )
    rows, columns = np.nonzero(shifts >= 0)
    check_integer("the number of ones", z * len(rows), 0, engine.MAX_COUNT)
    return ParityCheckMatrix.of_circulants(shape, z, rows, columns, shifts[rows, columns])


def is_matrix(value: object) -> bool:
    """Whether an argument that may also be a code is meant as a matrix."""
    return isinstance(value, list | tuple) or hasattr(value, "shape")


def find_ones(matrix: Any) -> ParityCheckMatrix:
    """Return a dense or sparse matrix as a list of its ones."""
    if isinstance(matrix, ParityCheckMatrix):
        check_shape(matrix.shape)
        return matrix
    is_sparse = hasattr(matrix, "tocoo")
    matrix = as_matrix("matrix", matrix)
    if matrix.dtype.kind not in "biuf":
        raise TypeError(f"matrix must hold the numbers 0 and 1, got dtype {matrix.dtype}")
    check_shape(matrix.shape)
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
    return ParityCheckMatrix.of_ones(matrix.shape, rows, columns)


def check_shape(shape: tuple[int, ...]) -> None:
    if len(shape) != 2:
        raise ValueError(f"matrix must have 2 dimensions, got shape {shape}")
    check_integer("the number of rows", shape[0], 0, MAX_SIDE)
    check_integer("the number of columns", shape[1], 1, MAX_SIDE)


def as_matrix(name: str, matrix: Any) -> Any:
    try:
        matrix = matrix if hasattr(matrix, "tocoo") and name == "matrix" else np.asarray(matrix)
    except ValueError as error:
        raise ValueError(f"the rows of {name} must have one length, got several") from error
    if len(matrix.shape) != 2 and matrix.dtype.kind in "biuf":
        raise ValueError(f"{name} must have 2 dimensions, got shape {matrix.shape}")
    return matrix


def _check_sizes(shape: tuple[int, int], k: int, sent_count: int) -> None:
    if not k:
        hint = (
            "; it looks transposed, but that is a guess from its shape"
            if shape[0] > shape[1]
            else ""
        )
        raise ValueError(
            f"the matrix must have a rank below its {shape[1]} columns, or it leaves no "
            f"message, got rank {shape[1]} from {shape[0]} rows{hint}"
        )
    if k > sent_count:
        raise ValueError(
            f"the sent columns must be at least as many as the {k} message bits, got {sent_count}"
        )


def read_unsent(unsent: Any, column_count: int) -> NDArray[np.bool_]:
    mask = np.zeros(column_count, np.bool_)
    if isinstance(unsent, str) or not np.iterable(unsent):
        mask[column_count - check_integer("unsent", unsent, 0, column_count - 1) :] = True
        return mask
    values = _listed(unsent, column_count)
    if values.dtype == np.bool_:
        if values.shape != mask.shape:
            raise ValueError(f"unsent must have {column_count} flags, got {len(values)}")
        return values
    if len(values) == column_count and np.isin(values, (0, 1)).all():
        raise ValueError(
            "unsent has a 0 or 1 for each column, which could mean sent or not; "
            "give indices, or a mask of booleans that is True where a column is not sent"
        )
    mask[_check_columns("unsent", values, column_count)] = True
    return mask


def _read_message_nodes(
    positions: MessagePositions, code: GraphCode, unsent: NDArray[np.bool_]
) -> NDArray[np.intp] | None:
    """Return the columns of the message, or None for those that `code` has chosen."""
    if positions is None:
        return None
    if isinstance(positions, str) and positions == "first":
        return np.arange(code.k) if is_information_set(code, np.arange(code.k)) else None
    if isinstance(positions, str) and positions == "first-sent":
        positions = np.flatnonzero(~unsent)[: code.k]
    if isinstance(positions, str) or not np.iterable(positions):
        raise positions_error(positions)
    nodes = _check_columns("message_positions", _listed(positions, code.n), code.n)
    if len(nodes) != code.k:
        raise ValueError(f"message_positions must have k = {code.k} columns, got {len(nodes)}")
    if not is_information_set(code, nodes):
        raise ValueError(
            "message_positions cannot carry the message: the other columns must be independent"
        )
    return nodes


def positions_error(positions: object) -> TypeError:
    return TypeError(
        f'message_positions must be columns or "first" or "first-sent", got {positions!r}'
    )


def _listed(values: Iterable[Any], column_count: int) -> NDArray[Any]:
    """Return at most one value too many, however long `values` is."""
    if isinstance(values, np.ndarray):
        return values[: column_count + 1]
    return np.array(list(islice(values, column_count + 1)))


def _check_columns(name: str, values: NDArray[Any], column_count: int) -> NDArray[np.intp]:
    if values.ndim != 1 or (len(values) and values.dtype.kind not in "iu"):
        raise TypeError(f"{name} must list the indices of columns, got {values.dtype} values")
    if len(outside := values[(values < 0) | (values >= column_count)]):
        raise ValueError(f"{name} must be from 0 to {column_count - 1}, got {outside[0]}")
    columns = values.astype(np.intp)
    if len(repeated := np.flatnonzero(np.bincount(columns) > 1)):
        raise ValueError(f"{name} must differ from each other, got {repeated[0]} more than once")
    return columns
